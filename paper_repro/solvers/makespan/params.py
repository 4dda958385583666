"""The tuning constants of the makespan search."""

from dataclasses import dataclass
from typing import NamedTuple


class Annealing(NamedTuple):
    """A printer may run past the deadline, at a penalty for each hour. After each stage the penalties adapt.

    Attributes:
        stages: the temperatures of one anneal.
        cooling: each temperature, as a share of the one before.
        penalty_decrease: the factor for all printers, after a stage that met a plan on time.
        penalty_increase: after any other stage, the factor for a printer that is late,
        penalty_of_others: and for one that is not. Below 1, lateness can pass from printer to printer for ever, if
            there are hundreds and all are full.
    """

    stages: int
    cooling: float
    penalty_decrease: float
    penalty_increase: float
    penalty_of_others: float


OVER_JOBS = Annealing(stages=100, cooling=0.97, penalty_decrease=0.9, penalty_increase=1.15, penalty_of_others=0.99)
OVER_COUNTS = Annealing(stages=40, cooling=0.92, penalty_decrease=0.85, penalty_increase=1.3, penalty_of_others=1.06)


@dataclass(frozen=True)
class ProofParams:
    """When branch and bound is tried. A group's size is in bits: the logarithm of its number of plans.

    Attributes:
        most_bits: no proof is tried for a larger group.
        tiny_bits, tiny_work: a group up to this size gets so much work before any anneal.
        easy_bits: up to this size a proof gets `easy_share` times the work of annealing, and above it `hard_share`.
        least_work, most_work: in one call.
    """

    most_bits: float = 160
    tiny_bits: float = 24
    tiny_work: int = 300_000
    easy_bits: float = 80
    easy_share: float = 4
    hard_share: float = 0.5
    least_work: int = 20_000
    most_work: int = 2_000_000


@dataclass(frozen=True)
class SearchParams:
    """How the work is shared out.

    Attributes:
        large: a group with more pairs is surveyed, that is, priced and rounded at many deadlines, before any anneal.
        survey_deadlines: how many, or `coarse_survey` if there is a limit to aim at.
        batch: surveys that run at once, on up to as many cores.
        sample: the pairs on which a large group's prices are found.
        sweeps: the anneals in each of the first passes along the front. They all start from a rounded plan.
        asked_length: an anneal at the user's limit is so many times as long as another.
        faster_share: of the anneals, for a faster plan at any cost; `settled_share` once little could be gained so.
        bound_steps: the deadlines at which the bound is reported.
        most_stored: jobs in all archives together, at 2 bytes each.
        most_points: plans in one group's archive.
        most_bounds: dual bounds that a group keeps.
        closed_gap: one that is not worth more time.
    """

    large: int = 20_000
    survey_deadlines: int = 64
    coarse_survey: int = 16
    batch: int = 4
    sample: int = 50_000
    sweeps: tuple[int, ...] = (3, 8, 13)
    asked_length: int = 4
    faster_share: float = 0.25
    settled_share: float = 0.05
    bound_steps: int = 1024
    most_stored: int = 100_000_000
    most_points: int = 4096
    most_bounds: int = 1000
    closed_gap: float = 1e-6

    @property
    def first_anneals(self) -> int:
        return sum(self.sweeps)


class Neighbourhood(NamedTuple):
    size: int  # pairs beyond those of the plan, at first
    growth: float  # the size's factor after a solve that reached its optimum, and its divisor after any other
    share: float  # of the time limit, for one solve


WHOLE = Neighbourhood(size=1000, growth=1.6, share=0.9)
LOCAL = Neighbourhood(size=100, growth=1.15, share=0.03)


@dataclass(frozen=True)
class CoreParams:
    """The MILPs at the user's deadline.

    Attributes:
        after: the share of the time limit that goes on annealing alone.
        pause: seconds for which annealing waits for each MILP, between two anneals.
        printers: the range of their number in a local neighbourhood.
        most_pairs: in a core. In a group with more jobs than this, annealing makes better use of the time.
    """

    after: float = 0.1
    pause: float = 0.05
    printers: tuple[int, int] = (3, 8)
    most_pairs: int = 5000


CORE = CoreParams()
PROOF = ProofParams()
SEARCH = SearchParams()
