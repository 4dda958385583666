"""Orders that share no printer, even by way of other orders, are planned apart."""

import numpy as np

from ..pairs import Array, Pairs

MOST_FOR_A_TABLE = 4000  # printers


def split(pairs: Pairs) -> list[Array]:
    """The orders of each connected component. Each order links all its printers to its first."""
    m = len(pairs.available)
    first = pairs.printer[pairs.start[:-1]]
    one, other = np.divmod(_distinct(np.repeat(first * np.int64(m), pairs.choices) + pairs.printer, m), m)
    label, last = np.arange(m), np.empty(0, np.int64)
    while not np.array_equal(label, last):  # each printer takes the lowest label of those linked to it
        last = label.copy()
        np.minimum.at(label, np.append(one, other), last[np.append(other, one)])
        label = label[label]
    by_label = np.argsort(label[first], kind="stable")
    return np.split(by_label, np.flatnonzero(np.diff(label[first][by_label])) + 1)


def _distinct(links: Array, printers: int) -> Array:
    if printers > MOST_FOR_A_TABLE:
        return np.unique(links)
    is_linked = np.zeros(printers * printers, bool)  # much quicker than sorting
    is_linked[links] = True
    return np.flatnonzero(is_linked)


def part(whole: Pairs, known: Array | None, orders: Array) -> tuple[Pairs, Array]:
    """These orders with their printers numbered from 0, and their `known` printers in those numbers, or -1."""
    pairs = whole.only(orders)
    used = np.zeros(len(whole.available), bool)
    used[pairs.printer] = True
    numbers = np.append(np.where(used, np.cumsum(used) - 1, -1), -1).astype(np.int32)
    pairs = pairs._replace(printer=numbers.take(pairs.printer), available=whole.available[used])
    return pairs, np.full(len(orders), -1) if known is None else numbers[known[orders]]
