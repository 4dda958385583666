"""The paper's algorithm: Eqs. 9-13 and Steps 1-6. Start at `evolve`, at the end.

Change any function here, and the next process compiles it again. docs/model.md says how we read what is unclear.
"""

import math
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
from numpy.random import Generator

from ..solvers.fronts import sort_into_fronts
from ..solvers.pairs import Array
from .fast import clip, copy, find_differing, lg, move_to_top, place_of_least, power, row_and_column
from .jit import hot_kernel, inlined_kernel, kernel
from .random import below, next_hit, two_below, two_random

OWN, SBX, NDX, REDRAW, ONE_GENE, POLYNOMIAL = range(6)  # operators; OWN is the reader's
ONE_SHOT, RECOMPUTED, DYNAMIC, ONE_SHOT_EQ13 = range(4)  # kinds of crowding


class Rules(NamedTuple):
    size: int  # N, of the population
    crossover: int
    mutation: int
    crowding: int
    crossover_rate: float
    mutation_rate: float
    sbx_index: float
    swap: bool  # Eq. 11's exchange of genes
    crossed_share: float = 1.0  # the chance that a crossover takes in a gene; the paper crosses all


class Coding(NamedTuple):
    """Step 1: gene i runs from `low[i]` to `high[i]`, and names a printer for order i."""

    low: Array
    high: Array
    real: bool  # genes are rounded only to be evaluated
    start: Array  # gene i's eligible values are those from `start[i]` up to `start[i + 1]`;
    eligible: Array  # on a real-valued test problem there are none
    nearest: Array  # for each gene and value, the nearest that is eligible; empty if all in range are


class Population(NamedTuple):
    """A row for each individual: N parents, then N children, then a spare for the twin of an odd child."""

    genes: Array
    scores: Array  # the two objectives
    rank: Array
    crowding: Array


@inlined_kernel
def draw_gene(coding: Coding, i: int, rng: Generator) -> float:
    """Step 2: one of order i's eligible printers at random, or any value in range on a test problem."""
    if len(coding.eligible):
        return coding.eligible[coding.start[i] + below(coding.start[i + 1] - coding.start[i], rng)]
    span = coding.high[i] - coding.low[i]
    if coding.real:
        return coding.low[i] + rng.random() * span
    return coding.low[i] + below(int(span) + 1, rng)


@inlined_kernel
def sbx_spread(u: float, index: float) -> float:
    """The `a` of Eq. 9 for a uniform u, as Deb and Agrawal (1995) define it. A large index keeps it near 1."""
    return power(1 - abs(2 * u - 1), math.copysign(1, 0.5 - u) / (index + 1))  # under 1 if u < 0.5, else over


@inlined_kernel
def ndx_spread(rng: Generator) -> float:
    """What takes the place of `a` in Eqs. 10-11."""
    return 1.481 * abs(rng.standard_normal())


@inlined_kernel
def cross(first: Array, second: Array, rules: Rules, rng: Generator, differing: Array) -> None:
    """Eqs. 9-11: two parents become two children, gene by gene. Equal genes would stay as they are."""
    for i in differing[: find_differing(first, second, differing)]:
        if rules.crossed_share < 1 and rng.random() >= rules.crossed_share:
            continue
        u, r = two_random(rng)
        a = ndx_spread(rng) if rules.crossover == NDX else sbx_spread(u, rules.sbx_index)
        if rules.swap:
            a = math.copysign(a, 0.5 - r)  # Eq. 10 if r ≤ 0.5; else Eq. 11, which exchanges the children's genes
        p1, p2 = first[i], second[i]
        first[i] = (p1 + p2) / 2 + a * (p1 - p2) / 2
        second[i] = (p1 + p2) / 2 - a * (p1 - p2) / 2


@inlined_kernel
def polynomial_step(u: float) -> float:
    """Deb's unbounded δ with index 20, for a uniform u: a share of the gene's range."""
    return power(2 * u, 1 / 21) - 1 if u < 0.5 else 1 - power(2 - 2 * u, 1 / 21)


@hot_kernel
def mutate(children: Array, coding: Coding, rules: Rules, rng: Generator) -> None:
    """The paper gives a rate but no operator. The rate is for each gene, or with ONE_GENE for each child."""
    by_child, log_miss = rules.mutation == ONE_GENE, math.log1p(-rules.mutation_rate)
    site = next_hit(-1, log_miss, rng)
    while site < (len(children) if by_child else children.size):
        child, i = (site, below(len(coding.low), rng)) if by_child else row_and_column(site, children)
        if rules.mutation == POLYNOMIAL:
            children[child, i] += polynomial_step(rng.random()) * (coding.high[i] - coding.low[i])
        else:
            children[child, i] = draw_gene(coding, i, rng)
        site = next_hit(site, log_miss, rng)


@inlined_kernel
def repair(genes: Array, coding: Coding) -> None:
    """Bring a child back within Step 1's coding: clip each gene, round it, and move it off an ineligible printer."""
    for i in range(len(genes)):
        gene = clip(genes[i], coding.low[i], coding.high[i])
        genes[i] = gene if coding.real else np.floor(gene + 0.5)
    for i in range(len(coding.nearest)):
        printer = int(genes[i] + 0.5)
        genes[i] = genes[i] if coding.nearest[i, printer] == printer else coding.nearest[i, printer]


@inlined_kernel
def crowding_distance(gap1: float, gap2: float) -> float:
    """Eq. 12, from the gap between an individual's two neighbours in each objective, as a share of its range."""
    return gap1 + gap2


@inlined_kernel
def dynamic_distance(gap1: float, gap2: float) -> float:
    """Eq. 13, from the same gaps."""
    d = crowding_distance(gap1, gap2)
    r = ((gap1 - d) ** 2 + (gap2 - d) ** 2) / 2
    return 0.0 if r == 0 else math.inf if r >= 1 else d / lg(1 / r)


@inlined_kernel
def room(scores: Array, front: Array, before: int, after: int, kind: int) -> float:
    """The crowding of the individual between these two places of a front. The two ends have infinite room."""
    if before < 0 or after == len(front):
        return math.inf
    a, b, first, last = front[before], front[after], front[0], front[-1]
    gap1 = (scores[b, 0] - scores[a, 0]) / max(scores[last, 0] - scores[first, 0], 1e-300)
    gap2 = (scores[a, 1] - scores[b, 1]) / max(scores[first, 1] - scores[last, 1], 1e-300)
    return dynamic_distance(gap1, gap2) if kind in (DYNAMIC, ONE_SHOT_EQ13) else crowding_distance(gap1, gap2)


@kernel
def thin(scores: Array, front: Array, keep: int, kind: int) -> Array:
    """Remove the most crowded of a front until `keep` are left. Gives the crowding of each, or NaN if it is removed."""
    n = len(front)
    before, after, crowding = np.arange(-1, n - 1), np.arange(1, n + 1), np.empty(n)  # each place's neighbours
    for k in range(n):
        crowding[k] = room(scores, front, k - 1, k + 1, kind)
    for left in range(n, keep, -1):
        k = 1 + place_of_least(crowding[1:-1]) if left > 2 else n - 1
        crowding[k] = math.nan
        if kind in (RECOMPUTED, DYNAMIC) and left > 2:  # measure again; only the two neighbours can change
            after[before[k]], before[after[k]] = after[k], before[k]
            for near in (before[k], after[k]):
                crowding[near] = room(scores, front, before[near], after[near], kind)
    return crowding


@kernel
def survive(pop: Population, count: int, rules: Rules) -> None:
    """Steps 3 and 6: sort the first `count` rows into fronts, and make the best N of them the parents."""
    rows, starts = sort_into_fronts(pop.scores[:count], rules.size)
    stays = np.zeros(count, np.bool_)
    for rank in range(len(starts) - 1):
        front = rows[starts[rank] : starts[rank + 1]]
        crowding = thin(pop.scores, front, rules.size - starts[rank], rules.crowding)
        for k, row in enumerate(front):
            pop.rank[row], pop.crowding[row], stays[row] = rank, crowding[k], not math.isnan(crowding[k])
    move_to_top(stays, rules.size, pop.genes, pop.scores, pop.rank, pop.crowding)


@inlined_kernel
def tournament(pop: Population, size: int, rng: Generator) -> int:
    """The better of two random parents: the lower rank, then the more room, then the first drawn."""
    a, b = two_below(size, rng)
    roomier = (pop.rank[b] == pop.rank[a]) & (pop.crowding[b] > pop.crowding[a])
    return b if (pop.rank[b] < pop.rank[a]) | roomier else a


@hot_kernel
def breed(
    pop: Population, coding: Coding, rules: Rules, own_cross: Any, own_mutate: Any, rng: Generator, scratch: Array
) -> None:
    """Step 4: N children, by tournament, crossover and mutation."""
    n, children = rules.size, pop.genes[rules.size : 2 * rules.size]
    for k in range(n, 2 * n, 2):
        first, second = pop.genes[k], pop.genes[k + 1]
        copy(pop.genes[tournament(pop, n, rng)], first)
        copy(pop.genes[tournament(pop, n, rng)], second)
        if rng.random() < rules.crossover_rate:
            own_cross(first, second, rng) if rules.crossover == OWN else cross(first, second, rules, rng, scratch)
    if rules.mutation != OWN:
        mutate(children, coding, rules, rng)
    for k in range(n):
        if rules.mutation == OWN:
            own_mutate(children[k], coding.low, coding.high, rng)
        repair(children[k], coding)


@kernel
def evolve(
    objective: Callable[[Any, Array, Array], None],  # (problem, genes, scores): fills in the scores of some rows
    problem: Any,
    pop: Population,
    coding: Coding,
    rules: Rules,
    own_cross: Any,  # the reader's operators, used where the rules say OWN
    own_mutate: Any,
    rng: Generator,
    generations: tuple[int, int],  # from, and up to
    history: Array,  # unless it is empty, gets the parents' scores after each of them
) -> None:
    n, scratch = rules.size, np.empty(len(coding.low) + 1, np.uint32)
    for step, generation in enumerate(range(*generations)):
        if generation == 0:
            for k, i in np.ndindex(n, len(coding.low)):
                pop.genes[k, i] = draw_gene(coding, i, rng)  # Steps 1-2
            objective(problem, pop.genes[:n], pop.scores[:n])
            survive(pop, n, rules)  # Step 3
        else:
            breed(pop, coding, rules, own_cross, own_mutate, rng, scratch)  # Step 4
            objective(problem, pop.genes[n : 2 * n], pop.scores[n : 2 * n])  # Step 5
            survive(pop, 2 * n, rules)  # Step 6
        if len(history):
            copy(pop.scores.ravel(), history[step].ravel())
