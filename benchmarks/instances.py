"""The benchmarks' instances: bulk orders, priorities, due dates, opening hours, and the real requests."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import paper_repro as pr
from paper_repro.solvers.calendar import Calendar

from .baselines import dispatch

BETA = 3.5  # the paper's price of transport


def like_the_papers(orders: int, printers: int, seed: int = 0) -> pr.Problem:
    """`generate`, with random priorities, and due dates that cannot all be met."""
    base, rng = pr.generate(orders, printers, seed=seed), np.random.default_rng(seed)
    weight = rng.choice([0.5, 1, 3, 10], orders)
    due = rng.uniform(0.05, 1, orders) * dispatch(base, weight, weight, "earliest finish")[1].mean() * 1.5
    return pr.Problem.from_arrays(base.cost, base.print_time, base.travel_time, base.eligible, due=due, priority=weight)


def whole_hours(orders: int, printers: int, seed: int = 0, *, trips: bool = False) -> pr.Problem:
    """Any job may go to any printer, and the fast tend to be expensive. All values are whole, for the exact methods."""
    rng = np.random.default_rng(seed)
    speed, size = rng.uniform(0.6, 1.6, printers), rng.uniform(1, 8, (orders, 1))
    hours = np.ceil(size / speed * rng.uniform(0.8, 1.2, (orders, printers)))
    cost = (size * speed * rng.uniform(5, 15, (orders, printers))).round()
    due = np.ceil(rng.uniform(0.1, 0.9, orders) * hours.mean() * orders / printers)
    travel = rng.integers(0, 3 if trips else 1, hours.shape)
    return pr.Problem.from_arrays(cost, hours, travel, due=due, priority=rng.choice([1, 1, 3, 10], orders))


def with_daily_hours(problem: pr.Problem, seed: int) -> tuple[pr.Problem, Callable[[int, float], float]]:
    """Also gives a plain function for the hour at which a printer is next open."""
    rng = np.random.default_rng([seed, 1])
    opens = rng.integers(0, 12, problem.n_printers)
    closes = opens + rng.integers(4, 11, problem.n_printers)

    def next_open(printer: int, hour: float) -> float:
        midnight = hour // 24 * 24
        if hour >= midnight + closes[printer]:
            midnight += 24
        return max(hour, midnight + opens[printer])

    weeks = [[(24 * day + a, 24 * day + b) for day in range(7)] for a, b in zip(opens, closes, strict=True)]
    return replace(problem, calendar=Calendar.weekly(weeks)), next_open


def equal_orders(orders: int, lots: int, printers: int, seed: int = 0, *, one_item: bool = False) -> pr.Problem:
    """So many orders of so many lots of ten pieces each, on printers of any price and speed within 100 km."""
    rng = np.random.default_rng(seed)
    fleet = pd.DataFrame({"id": range(printers), "cost_per_g": rng.uniform(0.02, 0.08, printers)})
    fleet["speed_g_per_h"] = rng.uniform(20, 110, printers)
    fleet[["x_km", "y_km"]] = rng.uniform(0, 100, (printers, 2))
    wanted = pd.DataFrame({"id": range(orders), "quantity": 10 * lots, "lot_size": 10})
    wanted["weight_g"] = 40 if one_item else rng.uniform(5, 60, orders).round()
    wanted[["x_km", "y_km"]] = rng.uniform(0, 100, (orders, 2))
    return pr.read_problem(fleet, wanted, beta=BETA)


def long_queues(orders: int, lots: int, printers: int, seed: int = 0) -> pr.Problem:
    """Like `equal_orders`, but with slow printers, heavy pieces, and trips that are charged by distance."""
    rng = np.random.default_rng(seed)
    fleet = pd.DataFrame({"id": range(printers), "cost_per_g": rng.uniform(0.02, 0.1, printers)})
    fleet["speed_g_per_h"] = rng.uniform(10, 60, printers)
    fleet[["x_km", "y_km"]] = rng.uniform(0, 100, (printers, 2))
    wanted = pd.DataFrame({"id": range(orders), "quantity": 10 * lots, "lot_size": 10})
    wanted["weight_g"] = rng.uniform(10, 90, orders)
    wanted[["x_km", "y_km"]] = rng.uniform(0, 100, (orders, 2))
    return pr.read_problem(fleet, wanted, transport="distance", beta=BETA)


def bulk(orders: int, lots: int, printers: int = 30, seed: int = 0) -> pr.Problem:
    """Simulated: so many lots of ten pieces in all, and printers of any price and speed within 60 km."""
    rng = np.random.default_rng(seed)

    def places(n: int) -> dict[str, Any]:
        sides = dict.fromkeys(("length_m", "width_m", "height_m"), 0.1)
        return {
            "id": range(n),
            "technology": "FDM",
            "accuracy_mm": 0.1,
            **sides,
            "x_km": rng.uniform(0, 60, n),
            "y_km": rng.uniform(0, 60, n),
        }

    fleet = places(printers) | {
        "cost_per_g": rng.uniform(0.02, 0.08, printers),
        "speed_g_per_h": rng.uniform(25, 90, printers),
    }
    quantity = 10 * (1 + rng.multinomial(lots - orders, rng.dirichlet(np.ones(orders))))
    wanted = places(orders) | {"weight_g": rng.uniform(5, 60, orders).round(), "quantity": quantity, "lot_size": 10}
    return pr.read_problem(pd.DataFrame(fleet), pd.DataFrame(wanted), beta=BETA)


def read_requests(folder: Path) -> pr.Problem:
    return pr.read_problem(
        folder / "printers.csv", folder / "face_shields.csv", parts=folder / "parts.csv", beta=BETA, rotate=False
    )
