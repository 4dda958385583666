"""Builds data/suite: the instances, their reference fronts and the baselines. Run `python -m benchmarks.suite`.

The stored files define the suite. A new build can give other last-delivery fronts, since their search has a time limit.
"""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pandas as pd

import paper_repro as pr
from paper_repro.solvers.pareto import gap
from paper_repro.study.algorithms import AS_IN_TABLE_5
from paper_repro.study.evaluator import TIMES
from paper_repro.study.suite import FOLDER, MATRICES
from paper_repro.study.tables import save_csv

MOST_POINTS = 3000  # a longer front is thinned, and then has a gap
SECONDS = 10
EVALUATIONS = 10_000


def like_the_papers(orders: int, printers: int, seed: int) -> pr.Problem:
    problem = pr.generate(orders, printers, seed=seed)
    return pr.Problem.from_arrays(problem.cost.round(), problem.print_time.round(2), problem.travel_time.round(2))


def correlated(orders: int, printers: int, conflict: float, share: float, seed: int) -> pr.Problem:
    """`conflict` is the correlation of a pair's log price with its log speed, and `share` of the pairs fit."""
    rng = np.random.default_rng(seed)
    speed, other = (rng.normal(size=(2, 1, printers)) + rng.normal(size=(2, orders, printers))) / np.sqrt(2)
    price = conflict * speed + np.sqrt(1 - conflict**2) * other
    size = rng.uniform(2, 10, (orders, 1))
    fits = rng.random((orders, printers)).argsort(axis=1) < max(2, round(share * printers))
    cost, hours = (20 * size * np.exp(0.3 * price)).round(), (size * np.exp(-0.3 * speed)).round(1)
    return pr.Problem.from_arrays(cost, hours, rng.uniform(0, 2, (orders, printers)).round(1), fits)


def instances() -> dict[str, pr.Problem]:
    return {
        "paper": pr.load_paper(),
        "like-paper-100": like_the_papers(100, 20, 3001),
        "like-paper-200": like_the_papers(200, 40, 3002),
        "like-paper-500": like_the_papers(500, 100, 3003),
        "conflict-dense-50": correlated(50, 10, 0.9, 1.0, 3004),
        "conflict-sparse-200": correlated(200, 40, 0.9, 0.075, 3005),
        "independent-100": correlated(100, 20, 0.0, 0.5, 3006),
        "independent-sparse-150": correlated(150, 15, 0.0, 0.2, 3007),
        "aligned-dense-100": correlated(100, 20, -0.7, 1.0, 3008),
    }


def store(name: str, problem: pr.Problem) -> dict[str, object]:
    arrays = {each: getattr(problem, each) for each in MATRICES}
    row = {"instance": name, "orders": problem.n_orders, "printers": problem.n_printers}
    row["printers_per_order"] = round(problem.pairs.choices.mean(), 1)
    for time in TIMES:
        front = pr.solve(problem, time=time, time_limit=SECONDS, progress=False)
        kept = np.unique(np.linspace(0, len(front) - 1, MOST_POINTS).round().astype(int))
        proven = (
            0.0
            if front.exact and len(kept) == len(front)
            else gap(front.points[kept], front.points if front.exact else front.bound)
        )
        plans = np.array([front.assignment(k) for k in kept], np.uint8)
        arrays |= {f"{time} points": front.points[kept], f"{time} plans": plans, f"{time} gap": proven}
        row |= {f"{time} points": len(kept), f"{time} gap": float(f"{proven:.2g}")}
    np.savez_compressed(FOLDER / f"{name}.npz", **arrays)
    return row


def main() -> None:
    FOLDER.mkdir(exist_ok=True)
    problems = instances()
    with ThreadPoolExecutor(2) as pool:
        save_csv(pd.DataFrame(pool.map(store, problems, problems.values())), FOLDER / "instances.csv")
    tables = [
        pr.compare(pr.load_suite(), AS_IN_TABLE_5, time=time, evaluations=EVALUATIONS, workers=2).runs.assign(time=time)
        for time in TIMES
    ]
    columns = ["instance", "time", "algorithm", "seed", "evaluations", "hv_ratio", "igd_plus", "epsilon"]
    save_csv(pd.concat(tables)[columns].round(7), FOLDER / "baselines.csv")


if __name__ == "__main__":
    main()
