"""The cheapest plan by a deadline is the generalised assignment problem. Its peer is HiGHS on the textbook model."""

from pathlib import Path

import highspy
import numpy as np

import paper_repro as pr

from .harness import judge, pin, show

SECONDS = 10
# The best known costs of the instances of Chu and Beasley (1997) and Yagiura, Ibaraki and Glover (2004).
BEST = {"c10200": 2806, "c20400": 4782, "d05100": 6353, "d10200": 12430, "d20100": 6185, "d30900": 54838}
BEST |= {"e10100": 11577, "e20200": 22379, "e40400": 44561}
GENERATED = [
    ("c", 20, 200),
    ("c", 40, 400),
    ("d", 10, 100),
    ("d", 20, 400),
    ("d", 40, 1600),
    ("e", 10, 200),
    ("e", 30, 900),
]

Instance = tuple[np.ndarray, np.ndarray, np.ndarray]  # costs and hours, as printers × jobs, and capacities


def read(path: Path) -> Instance:
    m, n, *values = map(int, path.read_text().split())
    return *np.reshape(values[: 2 * m * n], (2, m, n)), np.array(values[2 * m * n :])


def generate(kind: str, m: int, n: int, seed: int = 100) -> Instance:
    """By the recipes of those papers for types C, D and E."""
    rng = np.random.default_rng(seed)
    if kind == "c":
        hours, cost = rng.integers(5, 26, (m, n)), rng.integers(10, 51, (m, n))
    elif kind == "d":
        hours = rng.integers(1, 101, (m, n))
        cost = 111 - hours + rng.integers(-10, 11, (m, n))
    else:
        hours = (1 - 10 * np.log(1 - rng.random((m, n)))).astype(int)
        cost = (1000 / hours - 10 * rng.random((m, n))).astype(int).clip(min=1)
    return cost, hours, (0.8 * hours.sum(axis=1) / m).astype(int)


def ours(cost: np.ndarray, hours: np.ndarray, capacity: np.ndarray) -> float:
    problem, deadline = (
        pr.Problem.from_arrays(cost.T, hours.T, available=capacity.max() - capacity),
        float(capacity.max()),
    )
    return pr.solve(problem, time="last-delivery", deadline=deadline, progress=False).pick(deadline=deadline).cost


def textbook(cost: np.ndarray, hours: np.ndarray, capacity: np.ndarray) -> tuple[float, float]:
    """Return the cost and the bound that HiGHS reaches, with every core and no tolerance on its gap."""
    highs, (m, n), columns = highspy.Highs(), cost.shape, np.arange(cost.size, dtype=np.int32)
    for name, value in {"output_flag": False, "time_limit": float(SECONDS), "mip_rel_gap": 0.0}.items():
        highs.setOptionValue(name, value)
    highs.addVars(cost.size, np.zeros(cost.size), np.ones(cost.size))
    highs.changeColsCost(cost.size, columns, cost.ravel().astype(float))
    highs.changeColsIntegrality(cost.size, columns, np.ones(cost.size, np.uint8))
    for i in range(n):
        highs.addRow(1, 1, m, columns[i::n].copy(), np.ones(m))
    for j in range(m):
        highs.addRow(-np.inf, float(capacity[j]), n, columns[j * n : (j + 1) * n], hours[j].astype(float))
    highs.resetGlobalScheduler(True)
    highs.run()
    highs.resetGlobalScheduler(True)  # or a later model with another number of threads would refuse to run
    return highs.getInfo().objective_function_value, highs.getInfo().mip_dual_bound


def assignment(folder: Path | None = None) -> None:
    """On generated instances, the excess is over the bound of HiGHS. `folder` may have the published ones."""
    instances = {f"{kind}, {m} × {n}": generate(kind, m, n) for kind, m, n in GENERATED}
    instances |= {path.stem: read(path) for path in sorted(folder.glob("*.txt")) if path.stem in BEST} if folder else {}
    rows, excess, behind = [], [], 0
    pin(2)
    for name, instance in instances.items():
        found, (theirs, bound) = ours(*instance), textbook(*instance)
        least = BEST.get(name, bound)
        rows.append({"Instance": name, "Ours": f"{found / least - 1:.3%}", "HiGHS": f"{theirs / least - 1:.3%}"})
        excess += [found / least - 1] * (name in BEST)
        behind += found > theirs * 1.0002
    pin(1)
    show(f"The cheapest plan by a deadline after {SECONDS} s: excess over the best known, or over the bound", rows)
    judge("HiGHS is nowhere ahead by more than 0.02%", not behind)
    if excess:
        judge(f"the mean excess over the best known, {np.mean(excess):.3%}, is within 0.15%", np.mean(excess) <= 0.0015)
