"""Many seeded runs through one executor, each stored as it finishes so that a study can resume."""

import hashlib
import tempfile
import zipfile
from collections.abc import Iterator, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from time import perf_counter
from typing import Any, NamedTuple

import numpy as np
from joblib import cpu_count
from tqdm import tqdm

from ..core.problem import Problem
from ..core.solve import solve
from ..errors import InputError, check_whole
from ..solvers.pairs import Array
from ..solvers.user_operators import fingerprint
from ..utils import shipped


@cache
def code_hash() -> str:
    """Changes with any line of the package, and with the version of NumPy or numba."""
    digest = hashlib.sha256(f"{version('numpy')} {version('numba')}".encode())
    for path in shipped.sources(shipped.PACKAGE):
        digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


@dataclass(frozen=True)
class Run:
    """One call of `solve(problem, solver, seed=seed, **options)`."""

    problem: Problem
    solver: str
    seed: int
    options: dict[str, Any] = field(default_factory=dict)

    @property
    def key(self) -> str:
        """Two runs share a key only if their values, settings and code are all the same."""
        options = sorted(
            (name, fingerprint(value) if callable(value) else value) for name, value in self.options.items()
        )
        digest = hashlib.sha256(repr((code_hash(), self.solver, self.seed, options)).encode())
        earlier = self.problem.earlier
        inherited = (earlier.printer, earlier.kept.select_dtypes("number").to_numpy(float)) if earlier else ()
        for part in map(
            np.asarray, (*self.problem.pairs, *inherited, *self.problem.urgency, *(self.problem.calendar or ()))
        ):
            digest.update(repr(part.shape).encode() + part.tobytes())
        return digest.hexdigest()


class RunResult(NamedTuple):
    points: Array  # rows of (cost, time)
    seconds: float


def perform(run: Run, code: str) -> RunResult:
    """What a worker does."""
    if code != code_hash():
        raise RuntimeError("this worker has another version of paper_repro, NumPy or numba than the caller")
    started = perf_counter()
    front = solve(run.problem, run.solver, seed=run.seed, progress=False, **run.options)
    return RunResult(front.points, perf_counter() - started)


@contextmanager
def executor(*, workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """Threads on this machine, one for each core by default; or the Dask cluster at `scheduler`."""
    if scheduler is None:
        check_whole("workers", 1 if workers is None else workers, 1)
        with ThreadPoolExecutor(workers or cpu_count()) as pool:
            yield pool
        return
    if workers is not None:
        raise InputError("give workers or a scheduler, not both: a cluster has its own workers")
    try:
        from distributed import Client
    except ImportError:
        raise InputError("a scheduler needs Dask: install this package with its [dask] extra") from None
    advice = "Check that it is running. Stored runs are kept, so a study resumes."
    try:
        client = Client(scheduler, set_as_default=False)
    except (OSError, ValueError):
        raise ConnectionError(f"No Dask scheduler answers at {scheduler}. {advice}") from None
    with client:
        try:
            yield client.get_executor(pure=False)
        except Exception:  # Dask raises many kinds, depending on what it was doing
            if client.status == "running":
                raise
            raise ConnectionError(f"The Dask scheduler at {scheduler} was lost. {advice}") from None


def _load(path: Path) -> RunResult | None:
    with suppress(OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile), path.open("rb") as file:
        stored = np.load(file)
        return RunResult(stored["points"], float(stored["seconds"]))
    return None  # absent or damaged: run it again


def _save(path: Path, result: RunResult) -> None:
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".part", delete=False) as file:
        np.savez(file, points=result.points, seconds=result.seconds)
    Path(file.name).replace(path)


def run_all(
    runs: Sequence[Run], pool: Executor | None = None, *, store: Path | None = None, progress: bool = True
) -> list[RunResult]:
    """The result of each run, in order. Those already in the folder `store` are not run again."""
    paths = dict(enumerate(Path(store, f"{run.key}.npz") for run in runs)) if store else {}
    results = {k: result for k, path in paths.items() if (result := _load(path))}
    if store:
        Path(store).mkdir(parents=True, exist_ok=True)
    with ExitStack() as stack:
        pool, waiting = pool or stack.enter_context(executor()), {}
        for k, run in enumerate(runs):
            if k not in results:
                future = pool.submit(perform, run, code_hash())
                waiting[future] = k
                stack.callback(future.cancel)  # on Ctrl-C or an error, drop what has not started
        bar = tqdm(desc="runs", total=len(runs), initial=len(results), delay=2, mininterval=1, disable=not progress)
        stack.enter_context(bar)
        for future in as_completed(waiting):
            k = waiting[future]
            results[k] = future.result()
            if store:
                _save(paths[k], results[k])
            bar.update()
    return [results[k] for k in range(len(runs))]
