"""The paper's algorithms on any problem with two objectives."""

import warnings
from collections.abc import Callable
from contextlib import closing
from dataclasses import replace
from typing import Any, NamedTuple

import moocore
import numpy as np
from numpy.typing import ArrayLike

from ..errors import InputError, check_choice, check_number, check_whole
from ..options import ALGORITHMS
from ..paper.coding import make_coding
from ..paper.nsga2 import polynomial_step
from ..solvers import genetic, user_objectives
from ..solvers.pairs import Array
from ..solvers.stopping import Clock

OPTIONS = (
    "population",
    "generations",
    "crossover",
    "crossover_rate",
    "crossed_share",
    "sbx_index",
    "swap",
    "mutation",
    "mutation_rate",
    "mutation_index",
    "crowding",
)
LARGEST_REAL = 1e100
LARGEST_WHOLE = 1e15  # genes are floats in the loop, and beyond this a half can no longer be added exactly
JUST_UNDER = 2.0**-51  # as a share: so that the top of a whole gene's stretch does not round up


class Result(NamedTuple):
    """The distinct nondominated members of the last population, in the order of the first objective."""

    x: Array  # a row of genes for each
    f: Array  # its two objectives


def minimise(
    f: user_objectives.Function,
    low: ArrayLike,
    high: ArrayLike,
    integer: bool | ArrayLike = False,
    solver: str = "improved",
    seed: int = 0,
    *,
    constraints: user_objectives.Function | None = None,
    time_limit: float | None = None,
    progress: bool = True,
    **options: Any,
) -> Result:
    """Minimise two objectives at once, with the loop that solves the paper's problem.

    Args:
        f: takes one row of genes as a NumPy array, and gives two numbers. An infinite one marks the row as
            infeasible. It is called for each of `population * (generations + 1)` rows that meets the constraints.
            If numba compiled it, and the constraints too, the run never leaves compiled code.
        low, high: the least and the greatest value of each gene. A single number stands for all genes.
        integer: whether genes are whole numbers, for all at once or as a list with True or False for each.
        solver: `"improved"` or `"nsga2"`.
        seed: the same seed gives the same result.
        constraints: takes one row, and gives one number or several. The row is feasible if all are 0 or less. Of
            two rows that are not, the search prefers the one with the lesser sum of the numbers above 0.
        time_limit: seconds, not counting compilation. The run ends with the generation in which they are up.
        progress: show a bar once the work has taken two seconds.
        options: any of OPTIONS, as for `solve`. Three defaults differ from the paper's: `crossed_share` is 0.3,
            `mutation_rate` is 0.7 over the number of genes, and `mutation` is polynomial for real genes.
            With constraints, a crossover takes in at least two genes on average, and `mutation_index` is 5.

    Returns:
        `x` and `f`: the distinct nondominated rows of the last population, and their objectives. Both are empty, with
        a warning, if no row is feasible.

    Raises:
        InputError: for a bad argument, or if `f` gives NaN or anything but two numbers.
            Whatever `f` or `constraints` raises comes through unchanged.

    >>> result = minimise(lambda x: (x[0] ** 2, (x[0] - 2) ** 2), [-5], [5], integer=True, generations=5)
    >>> result.x.tolist(), result.f.tolist()
    ([[0], [1], [2]], [[0.0, 4.0], [1.0, 1.0], [4.0, 0.0]])
    """
    if not callable(f):
        raise InputError(f"f must be a function of one row, not {type(f).__name__}")
    if not (constraints is None or callable(constraints)):
        raise InputError(f"constraints must be one function of a row, not {type(constraints).__name__}")
    check_choice("solver", solver, ALGORITHMS)
    check_whole("seed", seed, 0)
    if time_limit is not None:
        check_number("time_limit", time_limit, positive=True)
    if unknown := sorted(set(options) - set(OPTIONS)):
        raise TypeError(f"minimise has no option {', '.join(unknown)}: its options are {', '.join(OPTIONS)}")

    low, high, whole = _bounds(low, high, integer)
    options = _defaults(len(low), bool(whole.all()), constraints is not None) | ALGORITHMS[solver] | options
    gene_type = np.int64 if whole.all() else np.float64
    rounded: tuple[int, ...] = ()
    if whole.any() and not whole.all():
        # The loop takes all genes as real. A whole one gets an equal stretch for each value, and is rounded later.
        rounded = tuple(np.flatnonzero(whole).tolist())
        low, high = (
            np.where(whole, low - 0.5, low),
            np.where(whole, high + 0.5 - JUST_UNDER * np.maximum(1, abs(high)), high),
        )
    coding = make_coding(low, high, real=not whole.all())
    settings = genetic.Settings(**options)
    if rounded and settings.mutation == "polynomial":
        settings = replace(settings, mutation=_mixed_mutation(whole, settings))

    scoring = user_objectives.objective_for(f, gene_type, constraints, rounded, np.where(whole, np.ceil(low), low))
    with closing(Clock(time_limit, progress)) as clock, scoring as objective:
        try:
            pop, _ = genetic.optimise(objective, user_objectives.NO_DATA, coding, settings, seed, clock, watchful=True)
        except user_objectives.FunctionError as carrier:
            error = carrier.original
        else:
            return _front(pop.genes.astype(gene_type), pop.scores, constraints is not None)
    raise error  # outside the handler, so that nothing is chained to it


def _defaults(genes: int, integer: bool, is_constrained: bool) -> dict[str, Any]:
    """Where the paper's settings suit other problems badly. docs/benchmarks.md has the evidence."""
    defaults = {
        "crossed_share": 0.3,
        # A polynomial step is a small share of the range, and would seldom reach the next whole number.
        "mutation": "redraw" if integer else "polynomial",
        "mutation_rate": 0.7 / genes,
    }
    if is_constrained:
        # A front then tends to lie along a limit, and moving along one takes two genes at once. And the search for
        # a first feasible row narrows the population, which longer steps make up for.
        defaults |= {"crossed_share": min(1.0, max(0.3, 2 / genes)), "mutation_index": 5.0}
    return defaults


def _mixed_mutation(whole: Array, settings: genetic.Settings) -> Callable[..., None]:
    """A polynomial step for a real gene. A whole-number one is drawn again, for the reason in `_defaults`."""
    rate, index = float(settings.mutation_rate), float(settings.mutation_index)

    def mutation(genes: Array, low: Array, high: Array, rng: np.random.Generator) -> None:
        for i in range(len(genes)):
            if rng.random() >= rate:
                continue
            if whole[i]:
                genes[i] = low[i] + rng.random() * (high[i] - low[i])
            else:
                genes[i] += polynomial_step(rng.random(), index) * (high[i] - low[i])

    return mutation


def _bounds(low: ArrayLike, high: ArrayLike, integer: bool | ArrayLike) -> tuple[Array, Array, Array]:
    """Three checked arrays of one length. The bounds of a whole-number gene are rounded inwards."""
    whole = _flags(integer)
    rows = {"low": _row("low", low), "high": _row("high", high), "integer": whole}
    lengths = {name: len(row) for name, row in rows.items() if row.ndim}
    if len(set(lengths.values())) > 1:
        found = " and ".join(f"{name} has {length}" for name, length in lengths.items())
        raise InputError(f"{' and '.join(lengths)} must have one length, but {found}")
    low, high, whole = np.atleast_1d(*np.broadcast_arrays(*rows.values()))
    largest = np.where(whole, LARGEST_WHOLE, LARGEST_REAL)
    for name, row in (("low", low), ("high", high)):
        for i in np.flatnonzero(~(abs(row) <= largest)):
            raise InputError(f"{name} must hold finite numbers, from {-largest[i]:g} to {largest[i]:g}")

    crossed = np.flatnonzero(low > high)
    if len(crossed):
        raise InputError(*(f"low[{i}] is {low[i]:g}, which is above high[{i}], {high[i]:g}" for i in crossed))
    empty = np.flatnonzero(whole & (np.ceil(low) > np.floor(high)))
    if len(empty):
        raise InputError(*(f"gene {i} has no whole number from {low[i]:g} to {high[i]:g}" for i in empty))
    return np.where(whole, np.ceil(low), low), np.where(whole, np.floor(high), high), whole


def _flags(integer: bool | ArrayLike) -> Array:
    flags = np.asarray(integer, object)
    if flags.ndim > 1 or not flags.size or not all(flag is not None and flag in (False, True) for flag in flags.flat):
        raise InputError(f"integer must be True or False, or a list with one of them for each gene, not {integer!r}")
    return flags.astype(bool)


def _row(name: str, values: ArrayLike) -> Array:
    try:
        row = np.asarray(values, float)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{name} must be a number, or a list with a number for each gene") from None
    if row.ndim > 1 or row.size == 0:
        raise InputError(f"{name} must have one number for each gene, but its shape is {row.shape}")
    return row


def _front(genes: Array, scores: Array, is_constrained: bool) -> Result:
    rows = np.flatnonzero(scores[:, 0] < user_objectives.INFEASIBLE)
    if len(rows):
        rows = rows[moocore.is_nondominated(scores[rows])]
    else:
        why = "each broke a constraint, or f gave infinity" if is_constrained else "f gave infinity for each"
        warnings.warn(f"No feasible row was found: {why}.", RuntimeWarning, stacklevel=3)
    rows = rows[np.argsort(scores[rows, 0])]
    return Result(genes[rows], scores[rows])
