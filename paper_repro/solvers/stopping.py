"""When a solver stops: at its time limit, or on Ctrl-C.

numba runs some Python as it hands arguments to a kernel, and does not always check whether that raised. A
KeyboardInterrupt there crashes Python, and with it a notebook. So Ctrl-C is held until the solver's next tick.
"""

import math
import signal
import threading
from collections.abc import Iterator
from contextlib import contextmanager
from time import perf_counter

from tqdm import tqdm

from .jit import waiting

MOST_SECONDS = 0.5  # it is held no longer, since the compiler and the user's own function do not tick

_held: list[threading.Timer] = []  # while a Ctrl-C is held, the timer that would send it again


@contextmanager
def held_interrupts() -> Iterator[None]:
    """Within this block, the first Ctrl-C waits for `let_through`. A second one acts at once."""
    usual = signal.getsignal(signal.SIGINT)
    may_raise_here = callable(usual) and _is_main_thread()
    is_nested = getattr(usual, "__module__", None) == __name__
    if is_nested or not may_raise_here:
        yield
        return

    def hold(*_: object) -> None:
        signal.signal(signal.SIGINT, usual)
        _held.append(threading.Timer(MOST_SECONDS, _send_again))
        _held[-1].start()

    try:
        signal.signal(signal.SIGINT, hold)
        yield
    except KeyboardInterrupt:
        _release()  # a second Ctrl-C came first, and one is enough
        raise
    finally:
        signal.signal(signal.SIGINT, usual)
        let_through()


def let_through() -> None:
    """Act on a Ctrl-C that is being held."""
    if _held and _is_main_thread() and _release():
        signal.raise_signal(signal.SIGINT)


def _release() -> bool:
    """Stop holding a Ctrl-C, and say whether one was held."""
    try:
        _held.pop().cancel()
    except IndexError:
        return False
    return True


def _send_again() -> None:
    if not _release():
        return
    if hasattr(signal, "pthread_kill"):  # this also wakes a main thread that sleeps or waits
        signal.pthread_kill(threading.main_thread().ident or 0, signal.SIGINT)
    else:
        signal.raise_signal(signal.SIGINT)


def _is_main_thread() -> bool:
    return threading.current_thread() is threading.main_thread()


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
