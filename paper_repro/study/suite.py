"""The benchmark suite, the reference front of any problem, and both as files for other programs."""

import io
from dataclasses import dataclass, fields
from functools import cache
from pathlib import Path

import numpy as np
import pandas as pd

from ..core.problem import Problem
from ..core.solve import solve
from ..errors import InputError
from ..instances import load_paper
from ..solvers.pairs import Array
from ..utils import shipped
from ..utils.staging import staged
from .evaluator import check_problem
from .indicators import REFERENCE, Scorer

FOLDER = shipped.ROOT / "data" / "suite"
MATRICES = ("cost", "print_time", "travel_time")
ANNEALS = 300  # for a reference front of last delivery. A count, unlike a time limit, gives the same front every time


@dataclass(frozen=True)
class ReferenceFront:
    points: Array
    plans: Array  # for some of the points: its row in `points`, and then the printer of each order
    gap: float  # 0 if it is exact


@dataclass(frozen=True, eq=False, repr=False)
class SuiteProblem(Problem):
    name: str = ""


@cache
def _stored(name: str) -> dict[str, Array]:
    with np.load(FOLDER / f"{name}.npz") as file:
        return dict(file)


def load_suite() -> dict[str, Problem]:
    """Return the fixed benchmark instances by name, from the paper's up to 500 orders.

    `compare` and `export` use their stored reference fronts. data/suite/README.md describes them.

    >>> load_suite()["paper"].n_orders
    50
    """
    suite: dict[str, Problem] = {}
    for name in pd.read_csv(FOLDER / "instances.csv")["instance"]:
        problem = load_paper() if name == "paper" else Problem.from_arrays(*(_stored(name)[each] for each in MATRICES))
        suite[name] = SuiteProblem(**{each.name: getattr(problem, each.name) for each in fields(Problem)}, name=name)
    return suite


def _is_as_stored(problem: SuiteProblem) -> bool:
    matrices = [(getattr(problem, name), _stored(problem.name)[name]) for name in MATRICES]
    is_same = all(ours.shape == theirs.shape and np.allclose(ours, theirs, 1e-13, 0) for ours, theirs in matrices)
    return is_same and not problem.pairs.available.any()


def reference_front(problem: Problem, time: str, *, progress: bool = False) -> ReferenceFront:
    """Return the stored front of an unchanged instance of the suite, and otherwise the best that `solve` finds."""
    if isinstance(problem, SuiteProblem) and _is_as_stored(problem):
        points, plans, gap = (_stored(problem.name)[f"{time} {part}"] for part in ("points", "plans", "gap"))
        return ReferenceFront(points.copy(), np.column_stack([np.arange(len(plans)), plans]), float(gap))
    front = solve(problem, time=time, progress=progress, **{} if time == "total" else {"iterations": ANNEALS})  # type: ignore[arg-type]
    plans = np.array([[k, *front.assignment(k)] for k in front.sample()])
    return ReferenceFront(front.points, plans, 0.0 if front.exact else front.gap or 1e-15)


def export(problem: Problem, folder: str | Path, time: str = "total") -> None:
    """Write a problem as plain CSV files, for MATLAB or any other program.

    `cost.csv`, `print_time.csv` and `travel_time.csv` are matrices of orders × printers, with Inf where an order may
    not go. `available.csv` has the hour from which each printer is free. `reference_front.csv` has rows of cost and
    time. `scaling.csv` has each objective's origin and unit, the hypervolume's reference point, and the front's gap.

    Args:
        problem: the instance.
        folder: where to write.
        time: the measure of time for the reference front, `"total"` or `"last-delivery"`.

    Raises:
        InputError: if the folder has another file of one of those names.
    """
    check_problem(problem, time)
    reference = reference_front(problem, time)
    origin, one, corner = Scorer(reference.points).unscale(np.array([[0], [1], [REFERENCE]]))
    scaling = {"origin": origin, "unit": one - origin, "reference_point": corner, "gap": reference.gap}
    texts = {name: _matrix(getattr(problem, name)) for name in MATRICES}
    texts["available"] = _matrix(problem.pairs.available[None])
    texts["reference_front"] = pd.DataFrame(reference.points, columns=["cost", "time_h"]).to_csv(index=False)
    texts["scaling"] = pd.DataFrame({"objective": ["cost", time], **scaling}).to_csv(index=False)

    folder = Path(folder).expanduser()
    for name, text in texts.items():
        if (path := folder / f"{name}.csv").exists() and path.read_bytes() != text.encode():
            raise InputError(f"{path} would be overwritten: choose another folder")
    with staged(folder) as stage:
        for name, text in texts.items():
            (stage / f"{name}.csv").write_bytes(text.encode())


def _matrix(values: Array) -> str:
    text = io.StringIO()
    np.savetxt(text, values, "%s", ",")
    return text.getvalue().replace("inf", "Inf")
