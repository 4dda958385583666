"""The experiment engine: seeded runs through one executor, each stored as it finishes, and then as one long table."""

import hashlib
import json
import tempfile
import threading
import zipfile
from collections.abc import Callable, Iterator, Mapping, Sequence
from concurrent.futures import Executor, ThreadPoolExecutor, as_completed
from contextlib import contextmanager, suppress
from dataclasses import KW_ONLY, dataclass, field
from functools import cache
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from joblib import cpu_count
from tqdm import tqdm

from ..core.problem import Problem
from ..errors import InputError, check_whole
from ..solvers.pairs import Array
from ..utils import shipped
from .calling import call_function, call_solver
from .fingerprint import fingerprint
from .indicators import CURVE, Scorer

PATIENCE = 30  # seconds for which a Dask cluster may have no worker
SERIAL = Executor()  # as a pool: one run after another, in the calling thread


@cache
def code_hash() -> str:
    """Return a hash that changes with any line of the package, and with the version of NumPy or numba."""
    digest = hashlib.sha256(f"{version('numpy')} {version('numba')}".encode())
    for path in shipped.sources(shipped.PACKAGE):
        digest.update(path.read_text(encoding="utf-8").encode())
    return digest.hexdigest()


@dataclass(frozen=True)
class Run:
    """One call of `solve(problem, solver, seed=seed, **options)`, or of a function as `compare` takes it.

    Attributes:
        evaluations: a budget. The result is then the nondominated set of all that was evaluated within it.
        scorer: if given, the result has scores, and a curve if there is a budget or the option `record`.
        keep_plans: whether the result has the plans too.
        name: of the algorithm, for error messages.
    """

    problem: Problem
    solver: str | Callable[..., Any]
    seed: int
    options: dict[str, Any] = field(default_factory=dict)
    _: KW_ONLY
    evaluations: int | None = None
    scorer: Scorer | None = None
    keep_plans: bool = False
    name: str = ""

    @property
    def key(self) -> str:
        """Two runs share a key only if their data, settings and code are all the same."""
        return _keys([self])[0]


def _keys(runs: Sequence[Run]) -> list[str]:
    shared: dict[int, str] = {}  # many runs have one problem or function

    def once(value: object) -> str:
        if id(value) not in shared:
            shared[id(value)] = fingerprint(value)
        return shared[id(value)]

    keys = []
    for run in runs:
        scaling = (once(run.scorer.exact), once(run.scorer.worst)) if run.scorer else None
        settings = run.seed, sorted(run.options.items()), run.evaluations, run.keep_plans
        keys.append(fingerprint((code_hash(), once(run.problem), once(run.solver), scaling, settings)))
    return keys


class RunResult(NamedTuple):
    points: Array  # rows of (cost, time)
    seconds: float  # not counting compilation
    scores: dict[str, float]
    curve: Array  # rows of `indicators.CURVE`
    plans: Array  # for some of the points: its row in `points`, and then the printer of each order


def perform(run: Run, code: str) -> RunResult:
    """Make one run and score it. This is what a worker does."""
    if code != code_hash():
        raise RuntimeError("this worker has another version of paper_repro, NumPy or numba than the caller")
    if callable(run.solver):
        who, time = f"algorithm {run.name!r}, seed {run.seed}", run.options.get("time", "total")
        outcome = call_function(run.problem, run.solver, run.seed, time, run.evaluations, who)
    else:
        outcome = call_solver(run.problem, run.solver, run.seed, run.options, run.evaluations)

    front, scores, curve = outcome.front, {}, np.empty((0, len(CURVE)))
    if run.scorer:
        scores = run.scorer(front.points) | {"evaluations": outcome.evaluations}
        if run.evaluations and outcome.trace is not None:
            curve = run.scorer.curve_of_trace(outcome.trace, run.evaluations)
        elif front.history:
            curve = run.scorer.curve_of_fronts(front.history, outcome.evaluations)
    plans = np.array([[k, *front.assignment(k)] for k in front.sample()] if run.keep_plans else [], np.int32)
    return RunResult(front.points, outcome.seconds, scores, curve, plans)


@contextmanager
def executor(*, workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """Give threads on this machine, one for each core by default, or the Dask cluster at `scheduler`."""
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
        cluster, is_over, is_empty = client.get_executor(pure=False), threading.Event(), threading.Event()
        threading.Thread(target=_watch, args=(client, cluster, is_over, is_empty), daemon=True).start()
        try:
            yield cluster
        except Exception:  # Dask raises many kinds, depending on what it was doing
            if is_empty.is_set():
                raise ConnectionError(f"The Dask cluster at {scheduler} has no workers. Start one.") from None
            if client.status == "running":
                raise
            raise ConnectionError(f"The Dask scheduler at {scheduler} was lost. {advice}") from None
        finally:
            is_over.set()


def _watch(client: Any, cluster: Executor, is_over: threading.Event, is_empty: threading.Event) -> None:
    """Cancel the runs once the cluster has long had no worker."""
    idle = 0
    with suppress(Exception):  # the runs themselves notice a lost scheduler
        while idle < PATIENCE:
            if is_over.wait(1):
                return
            idle = 0 if client.nthreads() else idle + 1
        is_empty.set()
        cluster.shutdown(wait=False)


def _load(path: Path) -> RunResult | None:
    with suppress(OSError, ValueError, EOFError, KeyError, zipfile.BadZipFile), path.open("rb") as file:
        stored = np.load(file)
        seconds, scores = json.loads(str(stored["scores"]))
        return RunResult(stored["points"], seconds, scores, stored["curve"], stored["plans"])
    return None  # absent or damaged: run it again


def _save(path: Path, result: RunResult) -> None:
    scores = json.dumps([result.seconds, result.scores], default=float)
    with tempfile.NamedTemporaryFile(dir=path.parent, suffix=".part", delete=False) as file:
        np.savez(file, points=result.points, scores=scores, curve=result.curve, plans=result.plans)
    Path(file.name).replace(path)


def run_all(
    runs: Sequence[Run], pool: Executor | None = None, *, store: str | Path | None = None, progress: bool = True
) -> list[RunResult]:
    """Return the result of each run, in order. Those already in the folder `store` are not run again."""
    if pool is None:
        with executor() as threads:
            return run_all(runs, threads, store=store, progress=progress)
    paths = []
    if store:
        Path(store).expanduser().mkdir(parents=True, exist_ok=True)
        paths = [Path(store).expanduser() / f"{key}.npz" for key in _keys(runs)]
    results = {k: result for k, path in enumerate(paths) if (result := _load(path))}
    to_do = {k: run for k, run in enumerate(runs) if k not in results}

    with tqdm(desc="runs", total=len(runs), initial=len(results), delay=2, mininterval=1, disable=not progress) as bar:

        def keep(k: int, result: RunResult) -> None:
            results[k] = result
            if store:
                _save(paths[k], result)
            bar.update()

        if pool is SERIAL:
            for k, run in to_do.items():
                keep(k, perform(run, code_hash()))
        else:
            _in_parallel(to_do, pool, keep)
    return [results[k] for k in range(len(runs))]


def _in_parallel(runs: dict[int, Run], pool: Executor, keep: Callable[[int, RunResult], None]) -> None:
    """On Ctrl-C or an error, drop the runs that have not started, and keep those that have."""
    waiting = {}
    try:
        for k, run in runs.items():
            waiting[pool.submit(perform, run, code_hash())] = k
        for future in as_completed(waiting):
            keep(waiting.pop(future), future.result())
    finally:
        for future in [future for future in waiting if not future.cancel()]:
            if future.exception() is None:
                keep(waiting[future], future.result())


Labels = Sequence[Mapping[str, Any]]  # for each run, the cells that say which it is


def score_table(labels: Labels, results: Sequence[RunResult]) -> pd.DataFrame:
    """Return a row of scores for each run."""
    return pd.DataFrame([{**label, **result.scores} for label, result in zip(labels, results, strict=True)])


def curve_table(labels: Labels, results: Sequence[RunResult]) -> pd.DataFrame:
    """Return a row for each checkpoint of each run that has a curve."""
    table = pd.DataFrame(labels)
    table = table.loc[table.index.repeat([len(result.curve) for result in results])].reset_index(drop=True)
    return table.join(pd.DataFrame(np.concatenate([result.curve for result in results]), columns=CURVE))
