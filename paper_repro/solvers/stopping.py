"""What every solver gives, and the clock that it works to."""

import math
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from time import perf_counter

from tqdm import tqdm

from .interrupts import let_through
from .jit import waiting
from .pairs import Array


@dataclass(frozen=True)
class Solution:
    """Distinct nondominated points, cheapest first, with `plan(k)` for the plan behind each."""

    cost: Array
    time: Array
    plan: Callable[[int], Array]
    method: str
    exact: bool = False
    bound: Array | None = None  # rows of (cost, time); every plan is no better than one of them
    history: list[Array] | None = None
    in_turn: bool = False  # a plan's pairs come in the order of printing, and not in that of the orders
    least_late: "Callable[[], Solution] | None" = None  # seeks cost against waiting among the least late plans


class Clock:
    """The time limit of one solve, and its progress bar, which shows once work has taken a while.

    Solvers return to Python every few hundredths of a second to `tick`, which lets Ctrl-C through.
    """

    PATIENCE = 2.0  # seconds before the bar shows

    def __init__(self, limit: float | None = None, progress: bool = False) -> None:
        self.limit = math.inf if limit is None else limit
        self._until = self.limit
        self._progress = progress
        self._bar: tqdm | None = None
        self._started = perf_counter() - waiting.seconds
        self._announced, waiting.announce = waiting.announce, progress

    @property
    def seconds(self) -> float:
        """Since the start, not counting compilation."""
        return perf_counter() - waiting.seconds - self._started

    @property
    def used(self) -> float:
        """The share of the time limit that has passed."""
        return self.seconds / self.limit

    @property
    def left(self) -> float:
        """Seconds."""
        return self.limit - self.seconds

    def tick(self, done: float = 0.0) -> bool:
        """Show that this share of the work is done, and say whether there is time for more."""
        let_through()
        if self._progress and self.seconds > self.PATIENCE:
            if self._bar is None:
                self._bar = tqdm(total=100, desc="solving", bar_format="{l_bar}{bar}|", leave=False)
            self._bar.update(int(100 * min(1, max(done, self.used))) - self._bar.n)
        return self.seconds < self._until

    @contextmanager
    def part(self, share: float) -> Iterator[None]:
        """Within this block, the time is up once this share of the limit has passed from now."""
        whole = self._until
        self._until = min(whole, self.seconds + share * self.limit)
        try:
            yield
        finally:
            self._until = whole

    def close(self) -> None:
        waiting.announce = self._announced
        if self._bar is not None:
            self._bar.close()
