"""Lower bounds and good starting plans, by Lagrangian relaxation of the printers' capacity (Fisher 1981).

To meet a deadline, a printer's jobs must fit the hours from when it is free to the deadline less its shortest trip.
Charge a price for those hours instead of enforcing them, and each order simply takes its cheapest printer.
Whatever the prices, the result bounds the true cost from below.
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import inlined_kernel, kernel, u64
from ..pairs import Array, Pairs

MOMENTUM = 0.9


class Subproblem(NamedTuple):
    """What is left once capacity is priced."""

    pairs: Pairs
    alone: Array  # each pair's delivery time if it were its printer's only job
    lead: Array  # each printer's hours that cannot be spent printing: until free, and its shortest trip
    lots: Array  # the lots that each order stands for

    @classmethod
    def of(cls, pairs: Pairs, lots: Array, lead: Array | None = None) -> "Subproblem":
        if lead is None:
            shortest = np.full(len(pairs.available), np.inf)
            np.minimum.at(shortest, pairs.printer, pairs.travel_time)
            lead = pairs.available + shortest
        alone = pairs.available.take(pairs.printer)
        alone += pairs.print_time
        alone += pairs.travel_time
        return cls(pairs, alone, lead, lots.astype(float))

    def capacity(self, deadline: float) -> Array:
        """Each printer's hours for printing."""
        return np.maximum(deadline - self.lead, 0)


def sample(whole: Subproblem, size: int) -> Subproblem:
    """About so many of its orders, evenly spread by their choices and hours, each standing for those around it."""
    pairs = whole.pairs
    if pairs.n_orders <= size:
        return whole
    hours = np.maximum(pairs.print_time[pairs.start[:-1]], 1e-12)
    line = np.lexsort((hours, pairs.printer[pairs.start[:-1]], pairs.choices))
    begins = np.arange(0, len(line), len(line) / size).astype(int)
    ends = np.append(begins[1:], len(line))
    chosen = line[(begins + ends) // 2]
    hours_around = np.add.reduceat((hours * whole.lots)[line], begins)
    return Subproblem.of(pairs.only(chosen), hours_around / hours[chosen], whole.lead)


@kernel
def relax(
    problem: Subproblem, cost: Array, prices: Array, deadline: float, smoothing: float, plan: Array, booked: Array
) -> float:
    """The dual bound at these prices; infinite if some order cannot be on time even alone.

    Fills in the relaxed `plan`. With `smoothing`, also fills in the hours `booked` on each printer when an order is
    shared among all whose charge is within about `smoothing` an hour of its least.
    """
    pairs, bound = problem.pairs, 0.0
    charges = np.empty(len(prices))
    for j in range(len(prices)):
        booked[j] = 0
        bound -= prices[j] * max(deadline - problem.lead[j], 0.0)
    for i in range(len(plan)):
        first, count = u64(pairs.start[i]), u64(pairs.start[i + 1] - pairs.start[i])
        least, best = math.inf, first
        for k in range(first, first + count):
            charge = cost[k] + prices[u64(pairs.printer[k])] * pairs.print_time[k]
            charge = charge if problem.alone[k] <= deadline else math.inf
            charges[k - first] = charge
            best = u64(k) if charge < least else best
            least = min(least, charge)
        plan[i] = best
        bound += least * problem.lots[i]
        if smoothing and least < math.inf:
            total = _to_shares(charges[:count], least, smoothing * pairs.print_time[best])
            for k in range(first, first + count):
                booked[u64(pairs.printer[k])] += charges[k - first] * pairs.print_time[k] * (problem.lots[i] / total)
    return bound


@inlined_kernel
def _to_shares(charges: Array, least: float, width: float) -> float:
    """Replace each charge by its weight in a soft minimum. Returns their sum."""
    sharpness, total = 1 / max(16 * width, 1e-200), 0.0
    for k in range(len(charges)):
        charges[k] = max(1 - (charges[k] - least) * sharpness, 0.0) ** 16  # near enough to exp
        total += charges[k]
    return total


@kernel
def ascend(
    problem: Subproblem, cost: Array, best: Array, deadline: float, steps: int, smoothing: float, base: float
) -> float:
    """Improve the prices in `best`, and give their bound.

    Each price follows the logarithm of how overbooked its printer is, as in Sinkhorn's (1967) scaling, with momentum.
    The smoothing is a share of `base` plus the mean price, and shrinks tenfold on the way. A `base` of 0 says that
    there are no costs: then only the prices' ratios matter, and their mean stays 1.
    """
    m = len(best)
    prices = best.copy()
    plan = np.empty(len(problem.pairs.start) - 1, np.int64)
    booked, excess, velocity = np.empty(m), np.empty(m), np.zeros(m)
    best_bound = -math.inf
    for step in range(steps):
        level = prices.sum() / m
        width = (base + level) * smoothing * 0.1 ** (step / steps)
        bound = relax(problem, cost, prices, deadline, width, plan, booked)
        mean_excess = 0.0
        for j in range(m):
            if bound > best_bound:
                best[j] = prices[j]
            ratio = booked[j] / max(deadline - problem.lead[j], 1e-200)
            excess[j] = math.log(min(max(ratio, 0.1), 10.0))
            if not base:
                mean_excess += excess[j] * prices[j] / (m * level)
        best_bound = max(best_bound, bound)
        agreement = 0.0
        for j in range(m):
            agreement += (excess[j] - mean_excess) * velocity[j]
        momentum = MOMENTUM if agreement > 0 else 0.0
        for j in range(m):
            velocity[j] = max(momentum * velocity[j] + width * (excess[j] - mean_excess), -prices[j])
            prices[j] = min(prices[j] + velocity[j], 1e120)
        scale = 1.0 if base else m / prices.sum()
        for j in range(m):
            prices[j] *= scale
    return best_bound


@kernel
def pack(
    problem: Subproblem, cost: Array, prices: Array, deadline: float, orders: Array, free: Array, plan: Array
) -> None:
    """Round and repair: each of `orders` in turn takes its cheapest printer, at these prices, that still has room.

    If none has, it takes the one that would end soonest. `free` has the hours from which the printers are free.
    """
    pairs = problem.pairs
    last_trip = np.empty(len(free))  # each printer's shortest so far, which is that of its last job
    for j in range(len(free)):
        last_trip[j] = math.inf
    for turn in range(len(orders)):
        least_charge, cheapest = math.inf, -1
        least_end, soonest = math.inf, -1
        for k in range(pairs.start[orders[turn]], pairs.start[orders[turn] + 1]):
            j, hours = u64(pairs.printer[k]), pairs.print_time[u64(k)]
            end = free[j] + hours + min(last_trip[j], pairs.travel_time[u64(k)])
            end = end if end > problem.alone[u64(k)] else problem.alone[u64(k)]
            charge = cost[u64(k)] + prices[j] * hours
            if charge < least_charge and end <= deadline:
                least_charge, cheapest = charge, k
            if end < least_end:
                least_end, soonest = end, k
        pair = cheapest if cheapest >= 0 else soonest
        plan[turn] = pair
        printer = pairs.printer[pair]
        free[printer] += pairs.print_time[pair]
        last_trip[printer] = min(last_trip[printer], pairs.travel_time[pair])
