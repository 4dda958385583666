"""Proof that a group's front is complete, by depth-first branch and bound (Land and Doig 1960).

Orders are placed one by one. A partial plan has a least cost; to beat the known front at that cost it
must meet a deadline; that deadline rules out printers and raises the least cost; and so on, until
the two settle or the partial plan can be pruned.
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import hot_kernel, i64
from ..pairs import Array, Pairs
from ..pareto import SAME
from ..queues import NONE, Queues, arrival_if, exchange
from .lots import Kinds

PAUSED, FOUND, FINISHED = range(3)


class Tree(NamedTuple):
    """The whole state of the walk, so that it can pause and go on against a better front."""

    orders: Array  # in the order of placing
    twin: Array  # whether the order at each depth is a copy of the one before
    by_cost: Array  # each order's pairs, cheapest first
    choice: Array  # at each depth, a place in that list
    depth: Array  # one number
    cost: Array  # of the orders above each depth
    time: Array
    queues: Queues
    lead: Array  # as in `prices.Subproblem`
    weights: Array  # prices for the test of whether the remaining work fits at all
    same: float
    grain: float  # the least step between two delivery times, where one is known


def size_in_bits(pairs: Pairs, kinds: Kinds) -> float:
    """The base-2 logarithm of the number of plans, counting identical orders as interchangeable."""
    counts = zip(pairs.choices[kinds.first].tolist(), kinds.lots.tolist(), strict=True)
    return sum(math.log2(math.comb(ways + n - 1, n)) for ways, n in counts)


def make_tree(pairs: Pairs, twins: Array, lead: Array, weights: Array, grain: float) -> Tree:
    n = pairs.n_orders
    orders = np.lexsort((twins, -pairs.least(pairs.print_time), pairs.choices > 1))
    return Tree(
        orders,
        np.diff(twins[orders], prepend=-1) == 0,
        np.lexsort((pairs.cost, pairs.order)),
        np.full(n, -1),
        np.zeros(1, np.int64),
        np.zeros(n + 1),
        np.zeros(n + 1),
        Queues.empty(pairs),
        lead,
        weights,
        SAME,
        grain,
    )


def plan_of(pairs: Pairs, tree: Tree) -> Array:
    plan = np.empty(pairs.n_orders, np.int64)
    plan[tree.orders] = tree.by_cost[pairs.start[tree.orders] + tree.choice]
    return plan


@hot_kernel
def _least_cost(pairs: Pairs, tree: Tree, depth: int, deadline: float, prices: Array) -> float:
    """A lower bound on the cost of the orders from `depth` on, if all must arrive by the deadline."""
    plain = priced = work = credit = capacity = 0.0
    for d in range(depth, len(tree.orders)):
        cheapest = best_buy = lightest = math.inf
        for k in range(pairs.start[tree.orders[d]], pairs.start[tree.orders[d] + 1]):
            j, hours = pairs.printer[k], pairs.print_time[k]
            if arrival_if(pairs, tree.queues, i64(j), NONE, k) <= deadline:
                cheapest = min(cheapest, pairs.cost[k])
                best_buy = min(best_buy, pairs.cost[k] + prices[j] * hours)
                lightest = min(lightest, tree.weights[j] * hours)
        if cheapest == math.inf:
            return math.inf
        plain += cheapest
        priced += best_buy
        work += lightest
    if deadline == math.inf:
        return plain
    for j in range(len(prices)):
        spare = max(deadline * (1 + 1e-12) - tree.lead[j] - (tree.queues.load[j] - pairs.available[j]), 0.0)
        credit += prices[j] * spare
        capacity += tree.weights[j] * spare
    return math.inf if work > capacity else max(plain, priced * (1 - 1e-12) - credit)


@hot_kernel
def _can_prune(
    pairs: Pairs, tree: Tree, depth: int, times: Array, costs: Array, prices: Array, floor: float
) -> tuple[bool, int]:
    """Whether the known front matches every way to finish this partial plan, and the work done."""
    point, rest, work = len(times), 0.0, 1
    for d in range(depth, len(tree.orders)):
        rest += pairs.cost[tree.by_cost[pairs.start[tree.orders[d]]]]
    while True:
        before = point
        while point and costs[point - 1] <= (tree.cost[depth] + rest) * (1 + tree.same):
            point -= 1
        if point == before:
            return False, work
        deadline = min(times[point] - tree.grain, times[point] * (1 - 2 * tree.same) - 1e-300)
        if max(tree.time[depth], floor) > deadline:
            return True, work
        rest = _least_cost(pairs, tree, depth, deadline, prices[point])
        work += len(tree.orders) - depth
        if rest == math.inf:
            return True, work


@hot_kernel
def walk(
    pairs: Pairs, tree: Tree, times: Array, costs: Array, prices: Array, floor: float, work: int
) -> tuple[int, int]:
    """Go on until a plan beats the front, the tree ends or `work` is spent; gives which, and the work left.

    The front is fastest first, with a row of `prices` for each point. Times below `floor` count as `floor`.
    """
    while work > 0:
        d = tree.depth[0]
        if d < 0:
            return FINISHED, work
        i = tree.orders[d]
        if tree.choice[d] >= 0:
            pair = tree.by_cost[pairs.start[i] + tree.choice[d]]
            exchange(pairs, tree.queues, i64(pairs.printer[pair]), pair, NONE)
            tree.choice[d] += 1
        else:
            tree.choice[d] = tree.choice[d - 1] if tree.twin[d] else 0
        if pairs.start[i] + tree.choice[d] == pairs.start[i + 1]:
            tree.choice[d], tree.depth[0] = -1, d - 1
            continue
        pair = tree.by_cost[pairs.start[i] + tree.choice[d]]
        tree.cost[d + 1] = tree.cost[d] + pairs.cost[pair]
        tree.time[d + 1] = max(tree.time[d], arrival_if(pairs, tree.queues, i64(pairs.printer[pair]), NONE, pair))
        exchange(pairs, tree.queues, i64(pairs.printer[pair]), NONE, pair)
        pruned, spent = _can_prune(pairs, tree, d + 1, times, costs, prices, floor)
        work -= spent
        if not pruned and d + 1 == len(tree.orders):
            return FOUND, work
        tree.depth[0] += not pruned
    return PAUSED, work
