"""Benchmarks of last delivery for bulk orders and at national scale."""

import math
from pathlib import Path
from typing import Any

import highspy
import numpy as np

import paper_repro as pr

from .harness import duration, in_new_process, in_other_version, judge, pin, show, timed
from .instances import bulk, read_requests


def count_milp(
    problem: pr.Problem, deadline: float, seconds: float = math.inf, gap: float = 0.0
) -> tuple[float, float]:
    """The least cost found for a deadline, and HiGHS's bound. A variable counts the equal lots on one printer."""
    rows, lots = np.unique(
        np.hstack([problem.cost, problem.print_time, problem.travel_time]), axis=0, return_counts=True
    )
    (cost, hours, trip), highs = np.hsplit(rows, 3), highspy.Highs()
    for name, value in {"output_flag": False, "threads": 1, "mip_rel_gap": gap, "time_limit": seconds}.items():
        highs.setOptionValue(name, value)
    count = {(k, j): highs.addIntegral(0, lots[k], cost[k, j]) for k, j in np.argwhere(np.isfinite(cost)).tolist()}
    for k, total in enumerate(lots.tolist()):
        highs.addConstr(sum(each for (kind, _), each in count.items() if kind == k) == total)
    for (k, j), each in count.items():
        room = deadline - problem.pairs.available[j]
        ahead = sum(
            hours[kind, j] * other for (kind, at), other in count.items() if at == j and trip[kind, j] >= trip[k, j]
        )
        used = highs.addBinary()
        highs.addConstr(each <= max(min(lots[k], (room - trip[k, j]) // max(hours[k, j], 1e-9) + 1), 0) * used)
        highs.addConstr(ahead + trip[k, j] * used <= max(room, 0))
    highs.run()
    if highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible:
        return math.inf, math.inf
    found = highs.getInfo().primal_solution_status == highspy.kSolutionStatusFeasible
    return highs.getInfo().objective_function_value if found else math.inf, highs.getInfo().mip_dual_bound


def _solved(maker: Any, *arguments: Any) -> tuple[Any, float, float]:
    """The points, the gap and the seconds, with the default time limit and two cores."""
    pin(2)
    problem = maker(*arguments)
    pr.solve(problem, time="last-delivery", iterations=3, progress=False)
    seconds, front = timed(pr.solve, problem, time="last-delivery", progress=False)
    return front.points, front.gap, seconds


def _versions(against: Path | None, *work: Any) -> dict[str, Any]:
    results = {"ours": in_new_process(_solved, *work)}
    return results | ({against.name: in_other_version(against, _solved, *work)} if against else {})


def lots(against: Path | None = None) -> None:
    rows = []
    for orders in (1, 3, 10):
        results, problem = _versions(against, bulk, orders, 1000), bulk(orders, 1000)
        times = results["ours"][0][0][:, 1]
        deadlines = times[-1] * 1.005 * (times[0] / times[-1]) ** np.linspace(0, 0.9, 6) ** 2
        best = [count_milp(problem, deadline, 2, 1e-4)[0] for deadline in deadlines]
        for name, ((points, gap, seconds), _) in results.items():
            ours = [points[points[:, 1] <= deadline, 0].min(initial=np.inf) for deadline in deadlines]
            excess = max(mine / theirs - 1 for mine, theirs in zip(ours, best, strict=True) if theirs < np.inf)
            rows.append(
                {
                    "Orders": orders,
                    "Version": name,
                    "Most over the MILP": f"{excess:+.2%}",
                    "Proven gap": f"{gap:,.2%}",
                    "Time": duration(seconds),
                }
            )
            if name == "ours":
                judge(f"{orders} orders within 0.3% of the MILP, and proven within 2%", excess <= 0.003 and gap <= 0.02)
    show("1,000 lots on 30 printers, beside a MILP over counts with 2 s at each of six deadlines", rows)


def national(against: Path | None = None) -> None:
    rows = []
    for orders, printers, target in ((20_000, 200, 0.01), (100_000, 500, 0.02)):
        for name, ((_, gap, seconds), memory) in _versions(against, pr.generate, orders, printers).items():
            row = {"Orders × printers": f"{orders:,} × {printers}", "Version": name, "Proven gap": f"{gap:.2%}"}
            rows.append(row | {"Time": duration(seconds), "Memory": f"{memory:.2f} GB"})
            if name == "ours":
                judge(f"{orders:,} orders within {target:.0%}, under 2 GB", gap <= target and memory < 2)
    show("Last delivery at national scale", rows)


def requests(folder: Path) -> None:
    (points, gap, seconds), _ = in_new_process(_solved, read_requests, folder)
    show(
        "The real requests, all at once",
        [{"Points": len(points), "Proven gap": f"{gap:.2%}", "Time": duration(seconds)}],
    )
    judge("proven within 1%", gap <= 0.01)
