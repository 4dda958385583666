"""The tuning constants of the search for sequences."""

from dataclasses import dataclass


@dataclass(frozen=True)
class Params:
    """The search's tuning constants.

    Attributes:
        most_points, most_stored: the archive's room, in plans and in their jobs in all.
        stages: the temperatures of one anneal. The last two are 0.
        cooling: the last temperature above 0, as a share of the first.
        most_work: in one call of the kernel, which is a few hundredths of a second.
        by_ratio: the share of moves that place a job by Smith's rule, where that rule is not optimal anyway.
        by_due: the share of moves that place a job by earliest due date.
        longest: the most moves in one anneal, times the square of the number of jobs.
        just_sooner: the share of deadlines that lie just before a known point, to find its neighbour on the front.
        most_sooner: the others are earlier by up to this share.
        least_penalty: for missing a deadline, against the front's own weight of time. It is drawn from here to 100
            times as much. After each stage,
        penalty_increase: it is multiplied by this if the plan is late,
        penalty_decrease: and by this if not (strategic oscillation; Glover and Laguna 1997).
        reach: the weights at the user's limit are those of the front over up to so many points on each side.
        slides, slide_factor: above `offer_all` jobs, an anneal ends with so many descents, each at a rate that
            differs by this factor.
        tiny: up to this many jobs, random walks are added. They find the points that no weighted sum favours.
        offer_all: up to this many jobs, every plan on the way is offered to the archive.
        most_pooled: up to this many jobs × printers, identical printers are annealed as one list.
        patience: the search ends after this many moves, times the square of the number of jobs, without a gain.
        before_bound: the share of the time limit for finding plans, before tardiness is bounded near them.
        bound_share: the greatest share of the time limit that the bound may take,
        one_line_share: or on tardiness, if the front is one point or there is a limit to aim at.
        most_repacked: up to this many pairs, the plan at a limit on tardiness is repacked by a MILP,
        repackings: so many times,
        before_repacking, repacking_share: each after annealing for one share of the time limit, and for the other.
        most_lines: in a bound on tardiness. With `iterations`, there is at most one for every ten.
    """

    most_points: int = 1024
    most_stored: int = 30_000_000
    stages: int = 24
    cooling: float = 0.02
    most_work: int = 8_000_000
    by_ratio: float = 0.1
    by_due: float = 0.6
    longest: int = 300
    just_sooner: float = 0.5
    most_sooner: float = 0.3
    least_penalty: float = 4
    penalty_increase: float = 1.3
    penalty_decrease: float = 0.7
    reach: int = 6
    slides: int = 24
    slide_factor: float = 1.03
    tiny: int = 12
    offer_all: int = 300
    most_pooled: int = 5000
    patience: int = 6000
    before_bound: float = 0.2
    bound_share: float = 0.45
    one_line_share: float = 0.2
    most_repacked: int = 500
    repackings: int = 2
    before_repacking: float = 0.1
    repacking_share: float = 0.22
    most_lines: int = 60


PARAMS = Params()
# Tight deadlines need high temperatures and loose ones low, and each point needs anneals of its own.
FOR_DEADLINES = Params(cooling=0.005, by_due=0, longest=120, patience=30_000)
