"""The paper's algorithm: NSGA-II (Deb et al. 2002), with a new crossover and a new measure of crowding.

A plan has a gene for each order, which names its printer. One plan *dominates* another if it is no worse in cost or
time, and better in one. The plans that no other dominates form the *Pareto front*, or front for short.

NSGA-II keeps N plans, the parents. In each generation it breeds N children from the better parents, and then keeps
the best N of all 2N. "Better" means, first, a lower *rank*: the front has rank 0, the front of the rest has rank 1,
and so on. Within a rank it means a greater *crowding distance*, the gap between a plan's two neighbours, so that the
plans spread along the front.

The paper changes how children are crossed (Eqs. 10-11 for Eq. 9), and the crowding distance (Eq. 13 for Eq. 12).

This file reads from the top down: the rules, `run`, the loop, breeding, survival, and last the random numbers.
Change any function here, and the next process compiles it again.
"""

import math
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from numpy.typing import ArrayLike

from . import Array, Kernel, by_pointer, compiled, inlined, model
from .coding import Coding, Genes

OWN, SBX, NDX, REDRAW, ONE_GENE, POLYNOMIAL = range(6)  # operators; OWN is the reader's
ONE_SHOT, RECOMPUTED, DYNAMIC, ONE_SHOT_EQ13 = range(4)  # kinds of crowding; see `truncate_front`


class Rules(NamedTuple):
    """All that makes one algorithm differ from another."""

    size: int  # N, of the population
    crossover: int  # SBX or NDX
    mutation: int  # REDRAW, ONE_GENE or POLYNOMIAL
    crowding: int
    crossover_rate: float
    mutation_rate: float
    sbx_index: float
    swap: bool  # Eq. 11: the two children swap genes at random
    crossed_share: float = 1.0  # the chance that a crossover takes in a gene; the paper crosses all
    mutation_index: float = 20.0
    redraw_ineligible: bool = False  # or else such a gene moves to the nearest eligible printer
    penalty: float = 0.0  # if above 0, such a gene stays, and adds this to both objectives


# The three algorithms of our Table 5.
IMPROVED = Rules(100, NDX, POLYNOMIAL, DYNAMIC, crossover_rate=0.9, mutation_rate=0.05, sbx_index=20.0, swap=True)
WITH_EXCHANGE = IMPROVED._replace(crossover=SBX, crowding=ONE_SHOT)
WITHOUT_EXCHANGE = WITH_EXCHANGE._replace(swap=False)


class ParetoSet(NamedTuple):
    """The distinct nondominated plans of a run, cheapest first."""

    cost: Array
    time: Array
    printer: Array  # a row for each plan, with the 0-based printer of each order


def run(
    cost: ArrayLike, time: ArrayLike, rules: Rules = IMPROVED, *, generations: int = 500, seed: int = 0
) -> ParetoSet:
    """Give each order a printer, for least total cost and least total time.

    Args:
        cost, time: matrices of orders × printers, with infinity where an order may not go. `model.load` works
            them out from the paper's two tables.
        rules: IMPROVED, WITH_EXCHANGE or WITHOUT_EXCHANGE, or a change to one, such as `IMPROVED._replace(size=50)`.
        generations: how often to breed.
        seed: the same seed gives the same front.

    >>> front = run(cost=[[1, 2], [3, 5]], time=[[9, 5], [8, 6]])
    >>> front.cost.tolist(), front.time.tolist(), front.printer.tolist()
    ([4.0, 5.0, 7.0], [17.0, 13.0, 11.0], [[0, 0], [1, 0], [1, 1]])
    """
    rules = _checked(rules, generations)
    genes, values = Genes.of_matrices(cost, time)
    problem = tuple(values)  # numba confuses named tuples from two copies of this folder
    pop = new_population(rules.size, len(genes.coding.low))
    span, no_history = (0, generations + 1), np.empty((0, 0, 2))
    objective = by_pointer(model.evaluate, problem, pop.genes, pop.scores)
    evolve(objective, problem, pop, genes.coding, rules, None, None, generator(seed), span, no_history)

    best = np.flatnonzero(pop.rank[: rules.size] == 0)
    points, distinct = np.unique(pop.scores[best], axis=0, return_index=True)
    return ParetoSet(points[:, 0], points[:, 1], pop.genes[best[distinct]].astype(int))


def _checked(rules: Rules, generations: int) -> Rules:
    """Return the rules with the types of IMPROVED's. Compiled code checks nothing itself."""
    rules = Rules._make(type(usual)(given) for usual, given in zip(IMPROVED, rules, strict=True))
    if rules.size < 2 or generations < 0:
        raise ValueError("a run needs a size of 2 or more, and 0 or more generations")
    if not all(0 <= rate <= 1 for rate in (rules.crossover_rate, rules.mutation_rate, rules.crossed_share)):
        raise ValueError("crossover_rate, mutation_rate and crossed_share must be from 0 to 1")
    if not all(0 <= value < math.inf for value in (rules.sbx_index, rules.mutation_index, rules.penalty)):
        raise ValueError("sbx_index, mutation_index and penalty must be finite, and 0 or more")
    if rules.crossover not in (SBX, NDX) or not REDRAW <= rules.mutation <= POLYNOMIAL or not 0 <= rules.crowding <= 3:
        raise ValueError("crossover, mutation and crowding must each be one of the names above Rules")
    return rules._replace(mutation_rate=abs(rules.mutation_rate))  # -0.0 would pass for a rate of 1


# The loop


class Population(NamedTuple):
    """A row for each plan: N parents, then N children, then a spare for the twin of an odd child."""

    genes: Array
    scores: Array  # the two objectives
    rank: Array
    crowding: Array  # its crowding distance


def new_population(size: int, genes: int) -> Population:
    rows = 2 * size + 1
    return Population(np.zeros((rows, genes)), np.zeros((rows, 2)), np.zeros(rows, np.int64), np.zeros(rows))


@compiled
def evolve(
    objective: Kernel,  # (problem, genes, scores): fills in the scores of some rows
    problem: object,
    pop: Population,
    coding: Coding,
    rules: Rules,
    own_cross: Kernel,  # the reader's operators, or None
    own_mutate: Kernel,
    rng: Generator,
    generations: tuple[int, int],  # from, and up to: a long run can go in parts
    history: Array,  # unless it is empty, gets the parents' scores after each of them
) -> None:
    """The paper's Steps 2 to 6."""
    n = rules.size
    first, end = generations
    scratch = np.empty(len(coding.low), np.uint32)  # for `cross` to work in
    for generation in range(first, end):
        if generation == 0:
            for k in range(n):
                for i in range(len(coding.low)):
                    pop.genes[k, i] = draw_gene(coding, i, rng)  # Step 2
            objective(problem, pop.genes[:n], pop.scores[:n])
            survive(pop, n, rules)  # Step 3
        else:
            breed(pop, coding, rules, own_cross, own_mutate, rng, scratch)  # Step 4
            objective(problem, pop.genes[n : 2 * n], pop.scores[n : 2 * n])  # Step 5
            if rules.penalty:
                penalise(pop.genes[n : 2 * n], pop.scores[n : 2 * n], coding, rules.penalty)
            survive(pop, 2 * n, rules)  # Step 6
        if len(history):
            for k in range(n):
                copy(pop.scores[k], history[generation - first, k])


@inlined
def draw_gene(coding: Coding, i: int, rng: Generator) -> float:
    """Step 2: one of order i's eligible printers at random, or on another problem any value in range."""
    if len(coding.eligible):
        return coding.eligible[coding.start[i] + below(coding.start[i + 1] - coding.start[i], rng)]
    span = coding.high[i] - coding.low[i]
    if coding.real:
        return coding.low[i] + rng.random() * span
    return coding.low[i] + below(int(span) + 1, rng)


# Step 4: breeding


@compiled
def breed(
    pop: Population, coding: Coding, rules: Rules, own_cross: Kernel, own_mutate: Kernel, rng: Generator, scratch: Array
) -> None:
    """Children start as copies of two good parents. They are then crossed, mutated and repaired."""
    n = rules.size
    for k in range(n, 2 * n, 2):
        first, second = pop.genes[k], pop.genes[k + 1]
        copy(pop.genes[tournament(pop, n, rng)], first)
        copy(pop.genes[tournament(pop, n, rng)], second)
        if rng.random() < rules.crossover_rate:
            if own_cross is None:
                cross(first, second, rules, rng, scratch)
            else:
                own_cross(first, second, rng)

    children = pop.genes[n : 2 * n]
    if own_mutate is None:
        mutate(children, coding, rules, rng)
    for k in range(n):
        if own_mutate is not None:
            own_mutate(children[k], coding.low, coding.high, rng)
        if rules.redraw_ineligible:
            redraw_ineligible(children[k], coding, rng)
        clip_and_round(children[k], coding)
        if not rules.penalty:
            move_to_nearest(children[k], coding)


@inlined
def tournament(pop: Population, size: int, rng: Generator) -> int:
    """The better of two random parents: the lower rank, then the greater crowding distance, then the first drawn."""
    x, y = two_random(rng)
    a, b = int(x * size), int(y * size)
    if pop.rank[a] != pop.rank[b]:
        return a if pop.rank[a] < pop.rank[b] else b
    return a if pop.crowding[a] >= pop.crowding[b] else b


@inlined
def cross(first: Array, second: Array, rules: Rules, rng: Generator, differing: Array) -> None:
    """Eqs. 9-11, the crossover. For each gene, the children lie on either side of their parents' mean.

    The spread `a` says how far: at 1 they are the parents again, and at -1 the parents with this gene exchanged.
    """
    count = list_differing(first, second, differing)  # no spread would change the other genes
    for k in range(count):
        i = differing[k]
        if rules.crossed_share < 1 and rng.random() >= rules.crossed_share:
            continue
        u, r = two_random(rng)
        a = ndx_spread(rng) if rules.crossover == NDX else sbx_spread(u, rules.sbx_index)
        if rules.swap:
            a = math.copysign(a, 0.5 - r)  # Eq. 10 if r ≤ 0.5, and otherwise Eq. 11
        p1, p2 = first[i], second[i]
        first[i] = (p1 + p2) / 2 + a * (p1 - p2) / 2
        second[i] = (p1 + p2) / 2 - a * (p1 - p2) / 2


@inlined
def list_differing(first: Array, second: Array, found: Array) -> int:
    """Put the genes in which two plans differ at the start of `found`, and give their number.

    It writes every gene and counts only some, because an `if` that the processor cannot foresee is slow.
    `sort_into_fronts` does the same, and together they save over a tenth of a run.
    """
    count = 0
    for i in range(len(first)):
        found[np.uint64(count)] = i
        count += int(first[i] != second[i])
    return count


@inlined
def sbx_spread(u: float, index: float) -> float:
    """The `a` of Eq. 9 for a uniform u, as Deb and Agrawal (1995) define it. A large index keeps it near 1."""
    return power(1 - abs(2 * u - 1), math.copysign(1, 0.5 - u) / (index + 1))  # under 1 if u < 0.5, else over


@inlined
def ndx_spread(rng: Generator) -> float:
    """What takes the place of `a` in Eqs. 10-11. It too is under 1 half the time, but it varies far more."""
    return 1.481 * abs(rng.standard_normal())


@compiled
def mutate(children: Array, coding: Coding, rules: Rules, rng: Generator) -> None:
    """The paper gives a rate but no operator. The rate is for each gene, or with ONE_GENE for each child."""
    count, length = children.shape
    sites = count if rules.mutation == ONE_GENE else count * length  # where a mutation may strike, laid end to end
    log_miss = np.log1p(-rules.mutation_rate)
    site = next_hit(np.int64(-1), log_miss, rng)
    while site < sites:
        if rules.mutation == ONE_GENE:
            child, i = site, below(length, rng)
        else:
            child, i = divmod(site, length)
        if rules.mutation == POLYNOMIAL:
            step = polynomial_step(rng.random(), rules.mutation_index)
            children[child, i] += step * (coding.high[i] - coding.low[i])
        else:
            children[child, i] = draw_gene(coding, i, rng)
        site = next_hit(site, log_miss, rng)


@inlined
def polynomial_step(u: float, index: float = 20.0) -> float:
    """Deb's unbounded δ for a uniform u: a share of the gene's range. A large index keeps it near 0."""
    return math.copysign(1 - power(1 - abs(2 * u - 1), 1 / (index + 1)), u - 0.5)  # downwards if u < 0.5


@inlined
def clip_and_round(genes: Array, coding: Coding) -> None:
    """Bring a child back within Step 1's range."""
    for i in range(len(genes)):
        gene = min(max(genes[i], coding.low[i]), coding.high[i])
        genes[i] = gene if coding.real else np.floor(gene + 0.5)


# The paper does not say what becomes of a gene that names an ineligible printer. Here are three ways.


@inlined
def move_to_nearest(genes: Array, coding: Coding) -> None:
    """Move it to the nearest eligible number."""
    for i in range(len(coding.nearest)):
        printer = np.uint32(genes[i] + 0.5)
        nearest = coding.nearest[i, printer]
        if not coding.real or nearest != printer:
            genes[i] = nearest


@inlined
def redraw_ineligible(genes: Array, coding: Coding, rng: Generator) -> None:
    """Draw it again."""
    for i in range(len(coding.nearest)):
        printer = int(min(max(genes[i], coding.low[i]), coding.high[i]) + 0.5)
        if coding.nearest[i, printer] != printer:
            genes[i] = draw_gene(coding, i, rng)


@compiled
def penalise(children: Array, scores: Array, coding: Coding, penalty: float) -> None:
    """Leave it, and make its plan worse than any with fewer such genes."""
    for k in range(len(children)):
        for i in range(len(coding.nearest)):
            printer = int(children[k, i] + 0.5)
            if coding.nearest[i, printer] != printer:
                scores[k, 0] += penalty
                scores[k, 1] += penalty


# Steps 3 and 6: survival


@compiled
def survive(pop: Population, count: int, rules: Rules) -> None:
    """Make the best N of the first `count` rows the parents: whole fronts while they fit, and part of the next."""
    rows, starts = sort_into_fronts(pop.scores[:count], rules.size)
    stays = np.zeros(count, np.bool_)
    for rank in range(len(starts) - 1):
        front = rows[starts[rank] : starts[rank + 1]]
        crowding = truncate_front(pop.scores, front, rules.size - starts[rank], rules.crowding)
        for k in range(len(front)):
            row = front[k]
            pop.rank[row] = rank
            pop.crowding[row] = crowding[k]
            stays[row] = not math.isnan(crowding[k])
    replace_parents(pop, stays, rules.size)


@inlined
def replace_parents(pop: Population, stays: Array, size: int) -> None:
    """Each child that stays takes the row of a parent that does not."""
    parent = 0
    for child in range(size, len(stays)):
        if stays[child]:
            while stays[parent]:
                parent += 1
            copy(pop.genes[child], pop.genes[parent])
            copy(pop.scores[child], pop.scores[parent])
            pop.rank[parent] = pop.rank[child]
            pop.crowding[parent] = pop.crowding[child]
            parent += 1


@compiled
def sort_into_fronts(points: Array, enough: int) -> tuple[Array, Array]:
    """Nondominated sorting, until `enough` points have a rank. Front r is `rows[starts[r] : starts[r + 1]]`.

    With two objectives there is no need to compare every pair. Go through the points in the order of cost.
    Only an earlier one can dominate a point, so it is on the front if it is quicker than all before it, or
    is a copy of one on the front. Take that front out, and go through the rest again for the next.
    """
    waiting = sort_by_cost(points)
    rows = np.empty(len(points) + 1, np.uint32)
    starts = np.zeros(len(points) + 1, np.int64)
    rank = ranked = 0
    while ranked < enough:
        left = 0
        quickest = last_cost = last_time = math.inf
        on_front = False
        for row in waiting[: len(points) - ranked]:
            cost, time = points[row, 0], points[row, 1]
            is_copy = (cost == last_cost) & (time == last_time)
            on_front = (time < quickest) | (is_copy & on_front)
            rows[ranked] = waiting[left] = row  # it is written to both lists, and counted in one
            ranked += int(on_front)
            left += int(not on_front)
            quickest = time if time < quickest else quickest
            last_cost, last_time = cost, time
        rank += 1
        starts[rank] = ranked
    return rows, starts[: rank + 1]


@compiled
def sort_by_cost(points: Array) -> Array:
    """The rows in the order of cost, and then of time: `np.lexsort(points.T[::-1])`, as a bucket sort.

    Cut the range of costs into equal buckets, twice as many as there are points, and lay the points out bucket by
    bucket. Few share a bucket, so they are now almost in order, and an insertion sort has little left to do.
    With NumPy's sort in its place, a whole run takes a third to a half longer.
    """
    low, high = math.inf, -math.inf
    for k in range(len(points)):
        if not abs(points[k, 0]) + abs(points[k, 1]) < 1e300:
            raise ValueError("an objective is not a finite number")
        low, high = min(low, points[k, 0]), max(high, points[k, 0])

    buckets = 2 * len(points)
    scale = buckets / max(high - low, 1e-300)
    bucket = np.empty(len(points), np.uint32)
    place = np.zeros(buckets + 2, np.int64)  # will be, for each bucket, where its next point goes
    for k in range(len(points)):
        bucket[k] = int((points[k, 0] - low) * scale)
        place[bucket[k] + 1] += 1
    total = 0
    for b in range(len(place)):
        total += place[b]
        place[b] = total
    rows = np.empty(len(points), np.uint32)
    for k in range(len(points)):
        rows[place[bucket[k]]] = k
        place[bucket[k]] += 1

    for k in range(1, len(rows)):
        row = rows[k]
        cost, time = points[row, 0], points[row, 1]
        while k > 0:
            other = rows[k - 1]
            cheaper = cost < points[other, 0]
            as_cheap_and_quicker = (cost == points[other, 0]) & (time < points[other, 1])
            if not (cheaper | as_cheap_and_quicker):
                break
            rows[k] = other
            k -= 1
        rows[k] = row
    return rows


@compiled
def truncate_front(scores: Array, front: Array, keep: int, kind: int) -> Array:
    """Remove the most crowded plans until `keep` are left. Return each one's distance, or NaN if it is removed.

    NSGA-II measures the distances once, by Eq. 12: ONE_SHOT. A whole cluster then looks crowded, and all of it goes.
    The paper measures again after each removal, and by Eq. 13: DYNAMIC. The other two kinds make one change each.
    """
    n = len(front)
    before, after = np.empty(n, np.int64), np.empty(n, np.int64)  # each place's neighbours
    crowding = np.empty(n)
    for k in range(n):
        before[k], after[k] = k - 1, k + 1
        crowding[k] = crowding_distance(scores, front, k - 1, k + 1, kind)
    at_zero = 0
    for _ in range(n - max(keep, 2)):
        at_zero = next_at_zero_distance(crowding, at_zero)
        k = at_zero if at_zero < n else most_crowded(crowding)
        crowding[k] = math.nan
        if kind in (RECOMPUTED, DYNAMIC):  # only the two neighbours' distances can change
            after[before[k]] = after[k]
            before[after[k]] = before[k]
            for near in (before[k], after[k]):
                crowding[near] = crowding_distance(scores, front, before[near], after[near], kind)
    if keep == 1 < n:
        crowding[-1] = math.nan  # of the two ends, the cheap one stays
    return crowding


@inlined
def next_at_zero_distance(crowding: Array, place: int) -> int:
    """The first place from this one on whose distance is 0, or else the length of the front.

    Such a plan lies between two copies of itself, and none is more crowded. Late fronts are mostly copies, so finding
    them in one sweep, and not by a search for each, saves a sixth to a third of a run.
    """
    while place < len(crowding) and crowding[place] != 0:
        place += 1
    return place


@inlined
def most_crowded(crowding: Array) -> int:
    """The first place with the least distance, leaving out the two ends and those that are removed."""
    place, least = 0, math.inf
    for k in range(len(crowding) - 2, 0, -1):
        if crowding[k] <= least:  # never true of NaN
            place, least = k, crowding[k]
    return place


@inlined
def crowding_distance(scores: Array, front: Array, before: int, after: int, kind: int) -> float:
    """Return the crowding distance of the plan between these two places of a front. It is infinite at the ends."""
    if before < 0 or after == len(front):
        return math.inf
    a, b, first, last = front[before], front[after], front[0], front[-1]
    gap1 = (scores[b, 0] - scores[a, 0]) / max(scores[last, 0] - scores[first, 0], 1e-300)
    gap2 = (scores[a, 1] - scores[b, 1]) / max(scores[first, 1] - scores[last, 1], 1e-300)
    if kind in (DYNAMIC, ONE_SHOT_EQ13):
        return dynamic_distance(gap1, gap2)
    return static_distance(gap1, gap2)


@inlined
def static_distance(gap1: float, gap2: float) -> float:
    """Eq. 12, from the gap between a plan's two neighbours in each objective, as a share of its range."""
    return gap1 + gap2


@inlined
def dynamic_distance(gap1: float, gap2: float) -> float:
    """Eq. 13, from the same gaps."""
    d = static_distance(gap1, gap2)
    r = ((gap1 - d) ** 2 + (gap2 - d) ** 2) / 2
    if r == 0:
        return 0.0
    if r >= 1:
        return math.inf
    return d / math.log10(1 / r)


# Random numbers, and two small tools. The result of each seed rests on exactly these forms.


def generator(seed: int) -> Generator:
    return Generator(np.random.SFC64(seed))


@inlined
def below(n: int, rng: Generator) -> int:
    """A random whole number from 0 to n - 1."""
    return int(rng.random() * n)


@inlined
def two_random(rng: Generator) -> tuple[float, float]:
    """Two uniform numbers, from the first and the second half of the digits of one."""
    x = rng.random() * 2**27
    return np.floor(x) / 2**27, x - np.floor(x)


@inlined
def next_hit(place: int, log_miss: float, rng: Generator) -> int:
    """The next place that mutates. The gap is geometric, so one draw stands for a toss at every place between."""
    return place + 1 + int(min(1e15, rng.standard_exponential() * (-1 / log_miss)))


@inlined
def power(x: float, y: float) -> float:
    """`x ** y`, to seven digits."""
    return float(np.float32(x) ** np.float32(y))


@inlined
def copy(source: Array, target: Array) -> None:
    """`target[:] = source`, which numba makes slow."""
    for i in range(len(target)):
        target[i] = source[i]
