"""Lower bounds and good starting plans, by putting a price on each printer's hours.

To meet a deadline, a printer's jobs must fit the hours from when it is free to the deadline less its
shortest trip. Charge for those hours instead of enforcing them (a Lagrangian relaxation), and each
order simply takes its cheapest printer. Whatever the prices, the result bounds the true cost from below.
"""

import math
from typing import NamedTuple

import numpy as np

from ..jit import kernel, u64
from ..pairs import Array, Pairs


class Market(NamedTuple):
    pairs: Pairs
    alone: Array  # each pair's delivery time if it were its printer's only job
    lead: Array  # each printer's hours that cannot be spent printing: until free, and its shortest trip
    lots: Array  # the lots that each order stands for


@kernel
def relax(
    market: Market, cost: Array, prices: Array, deadline: float, blur: float, plan: Array, booked: Array
) -> float:
    """The bound at these prices; infinite if some order cannot be on time even alone.

    Fills in the relaxed `plan`. With a `blur`, also fills in the hours `booked` on each printer when
    an order is shared among all whose charge is within about `blur` an hour of its least.
    """
    pairs, bound = market.pairs, 0.0
    charges = np.empty(len(prices))
    for j in range(len(prices)):
        booked[j] = 0
        bound -= prices[j] * max(deadline - market.lead[j], 0.0)
    for i in range(len(plan)):
        first, count = np.uint64(pairs.start[i]), np.uint64(pairs.start[i + 1] - pairs.start[i])
        least, best = math.inf, first
        for k in range(first, first + count):
            charge = cost[k] + prices[np.uint64(pairs.printer[k])] * pairs.print_time[k]
            charge = charges[k - first] = charge if market.alone[k] <= deadline else math.inf
            least, best = min(least, charge), np.uint64(k) if charge < least else best
        plan[i] = best
        bound += least * market.lots[i]
        if blur and least < math.inf:
            sharpness, total = 1 / max(16 * blur * pairs.print_time[best], 1e-200), 0.0
            for k in range(count):
                share = max(1 - (charges[k] - least) * sharpness, 0.0) ** 16  # near enough to exp
                charges[k], total = share, total + share
            for k in range(first, first + count):
                booked[np.uint64(pairs.printer[k])] += (
                    charges[k - first] * pairs.print_time[k] * (market.lots[i] / total)
                )
    return bound


@kernel
def ascend(market: Market, cost: Array, best: Array, deadline: float, steps: int, blur: float, base: float) -> float:
    """Improve the prices in `best`, and give their bound.

    Each price follows the logarithm of how overbooked its printer is, with momentum, as in Sinkhorn's
    scaling. The blur, a share of `base` plus the mean price, shrinks tenfold on the way. A `base` of 0
    says that there are no costs: then only the prices' ratios matter, and their mean stays 1.
    """
    m = len(best)
    prices, plan = best.copy(), np.empty(len(market.pairs.start) - 1, np.int64)
    pull, speed, record = np.empty(m), np.zeros(m), -math.inf
    for step in range(steps):
        level = prices.sum() / m
        width = (base + level) * blur * 0.1 ** (step / steps)
        bound = relax(market, cost, prices, deadline, width, plan, pull)
        common = 0.0
        for j in range(m):
            best[j] = prices[j] if bound > record else best[j]
            ratio = pull[j] / max(deadline - market.lead[j], 1e-200)
            pull[j] = math.log(min(max(ratio, 0.1), 10.0))
            common += 0.0 if base else pull[j] * prices[j] / (m * level)
        record, agreement = max(record, bound), 0.0
        for j in range(m):
            agreement += (pull[j] - common) * speed[j]
        for j in range(m):
            speed[j] = (0.9 * speed[j] if agreement > 0 else 0.0) + width * (pull[j] - common)
            speed[j] = max(speed[j], -prices[j])
            prices[j] = min(prices[j] + speed[j], 1e120)
        scale = 1.0 if base else m / prices.sum()
        for j in range(m):
            prices[j] *= scale
    return record


@kernel
def pack(market: Market, cost: Array, prices: Array, deadline: float, orders: Array, clock: Array, plan: Array) -> None:
    """Round and repair: each of `orders` in turn takes its cheapest printer, at these prices, that still has room.

    If none has, it takes the one that would end soonest. `clock` has the hours from which they are free.
    """
    pairs, trip = market.pairs, np.empty(len(clock))
    for j in range(len(trip)):
        trip[j] = math.inf  # each printer's shortest so far, which is that of its last job
    for turn in range(len(orders)):
        least, soonest, cheap, soon = math.inf, math.inf, -1, -1
        for k in range(pairs.start[orders[turn]], pairs.start[orders[turn] + 1]):
            j, hours = u64(pairs.printer[k]), pairs.print_time[u64(k)]
            end, charge = clock[j] + hours + min(trip[j], pairs.travel_time[u64(k)]), cost[u64(k)] + prices[j] * hours
            end = end if end > market.alone[u64(k)] else market.alone[u64(k)]
            if charge < least and end <= deadline:
                least, cheap = charge, k
            if end < soonest:
                soonest, soon = end, k
        k = plan[turn] = cheap if cheap >= 0 else soon
        clock[pairs.printer[k]] += pairs.print_time[k]
        trip[pairs.printer[k]] = min(trip[pairs.printer[k]], pairs.travel_time[k])


def make_market(pairs: Pairs, count: Array, lead: Array | None = None) -> Market:
    if lead is None:
        shortest = np.full(len(pairs.available), np.inf)
        np.minimum.at(shortest, pairs.printer, pairs.travel_time)
        lead = pairs.available + shortest
    alone = pairs.available.take(pairs.printer)
    alone += pairs.print_time
    alone += pairs.travel_time
    return Market(pairs, alone, lead, count.astype(float))


def sample(market: Market, size: int) -> Market:
    """About so many of its orders, evenly spread by their choices and hours, each standing for those around it."""
    pairs = market.pairs
    if pairs.n_orders <= size:
        return market
    hours = np.maximum(pairs.print_time[pairs.start[:-1]], 1e-12)
    line = np.lexsort((hours, pairs.printer[pairs.start[:-1]], pairs.choices))
    edges = np.arange(0, len(line), len(line) / size).astype(int)
    chosen = line[(edges + np.append(edges[1:], len(line))) // 2]
    return make_market(
        pairs.only(chosen), np.add.reduceat((hours * market.lots)[line], edges) / hours[chosen], market.lead
    )
