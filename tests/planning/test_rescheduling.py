import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings

import paper_repro as pr
from paper_repro.planning.report.formats import csv_bytes
from paper_repro.planning.report.summary import Report
from tests.oracles import all_plans, assert_same_points, brute_front, seeds, small_problem
from tests.tables import assert_feasible, assert_no_overlap, random_tables, upload

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::paper_repro.InputWarning")]

PLACE = {"technology": "FDM", "accuracy_mm": 0.1, "length_m": 1, "width_m": 1, "height_m": 1, "x_km": 0, "y_km": 0}
HEADER = "order,printer,start_h,finish_h,delivered_h,cost\n"


def shop(printers, orders, **columns):
    """Every piece takes 10 h and costs 10, anywhere."""
    return pr.read_problem(
        pd.DataFrame({"id": list(printers), "cost_per_g": 1, "speed_g_per_h": 1, **PLACE}),
        pd.DataFrame({"id": list(orders), "weight_g": 10, **PLACE, **columns}),
    )


def fastest(problem, solver="auto"):
    return pr.solve(problem, solver, time="last-delivery").plan(-1)


def test_a_re_plan_worked_by_hand():
    rows = ["a,P,0,10,10,10", "b,P,10,20,20,10", "c,P,20,30,30,10", "d,Q,0,10,10,10", "e,Q,10,20,20,10"]
    earlier = upload(HEADER + "\n".join(rows))
    plan = fastest(pr.replan(shop("PR", "abdef"), earlier, now=15))  # Q left, R joined, c is cancelled, f is new
    jobs = plan.jobs.set_index("order")
    assert jobs.loc[["a", "b", "d"], ["printer", "start_h"]].values.tolist() == [["P", 0], ["P", 10], ["Q", 0]]
    assert sorted(jobs.loc[["e", "f"], ["printer", "start_h"]].values.tolist()) == [["P", 20], ["R", 15]]
    assert (plan.cost, plan.last_delivery) == (50, 30)
    assert plan.changes[["order", "change"]].values.tolist() == [
        ["c", "cancelled"],
        ["e", "printed again"],
        ["f", "new"],
    ]


def test_a_job_that_ends_now_is_done_and_one_that_starts_now_is_free():
    plan = fastest(pr.replan(shop("Q", "ab"), upload(HEADER + "a,P,0,10,10,10\nb,P,10,20,20,10"), now=10))
    assert plan.changes[["order", "change"]].values.tolist() == [["b", "moved"]]


def test_a_started_job_that_holds_up_the_last_delivery_is_named():
    front = pr.solve(pr.replan(shop("PQ", "b"), upload(HEADER + "a,P,0,100,100,10"), now=1), time="last-delivery")
    reason = "order a, already started on printer P, arrives at 100.00 h"
    summary = Report(front, front.pick()).summary
    assert (summary["No sooner"], summary["Cancelled"]) == (reason, "but still printing: order a")
    with pytest.raises(pr.NoPlanError, match=reason):
        front.pick(deadline=24)


def test_a_front_is_not_taken_for_a_plan_or_a_problem(paper):
    front = pr.solve(paper)
    with pytest.raises(pr.InputError, match=r"previous must be a Plan, .* not Front"):
        pr.replan(paper, front, 3)
    for call in (lambda: pr.replan(front, front.pick(), 3), lambda: pr.evaluate(front, [0]), lambda: pr.solve(front)):
        with pytest.raises(pr.InputError, match="problem must be a Problem, not Front"):
            call()


@pytest.mark.parametrize(("quantity", "pieces"), [(7, [3, 3, 1]), (9, [3, 3, 3]), (4, [3, 1]), (2, [3])])
def test_only_the_pieces_still_missing_are_printed(quantity, pieces):
    first = fastest(shop("P", "a", quantity=7, lot_size=3))
    again = fastest(pr.replan(shop("P", "a", quantity=quantity, lot_size=3), first, now=5))
    assert list(again.jobs.quantity) == pieces and again.jobs.lot.is_unique


@pytest.mark.parametrize("solver", ["auto", "search", "improved"])
def test_among_identical_printers_nothing_moves(solver):
    problem = shop("PQR", "abcdefghi")
    first = pr.evaluate(problem, [2, 0, 1, 1, 2, 0, 0, 2, 1], time="last-delivery")
    options = {"iterations": 50} if solver == "search" else {}
    assert pr.solve(pr.replan(problem, first, now=5), solver, time="last-delivery", **options).pick().changes.empty


@pytest.mark.parametrize("time", ["total", "last-delivery"])
@given(seed=seeds)
def test_a_heuristics_plan_is_tidied_until_no_order_can_go_back_for_free(time, seed):
    problem, rng = small_problem(seed), np.random.default_rng(seed)
    first = pr.evaluate(problem, [rng.choice(np.flatnonzero(row)) for row in problem.eligible])
    rest = pr.replan(problem, first, now=0)
    front, plans = pr.solve(rest, "nsga2", time=time, population=2, generations=0), all_plans(rest, time)
    chosen = front.assignment(0)
    assert plans[tuple(chosen)] == pytest.approx(front.points[0])
    for i in np.flatnonzero(chosen != first.assignment):
        assert plans[(*chosen[:i], first.assignment[i], *chosen[i + 1 :])] != plans[tuple(chosen)]


@pytest.mark.parametrize("time", ["total", "last-delivery"])
@given(seed=seeds)
def test_the_rest_is_planned_exactly_with_the_fewest_moves(time, seed):
    problem, rng = small_problem(seed), np.random.default_rng(seed)
    first = pr.evaluate(problem, [rng.choice(np.flatnonzero(row)) for row in problem.eligible])
    rest = pr.replan(problem, first, now=int(rng.integers(8)))
    front, kept, plans = pr.solve(rest, time=time), rest.earlier.kept, all_plans(rest, time)
    done = np.array([kept.cost.sum(), (kept.delivered_h - kept.start_h).sum() if time == "total" else 0])
    assert_same_points(front.points - done, brute_front(rest, time))
    for k, point in enumerate(front.points):
        ties = [plan for plan, figures in plans.items() if np.allclose(figures, point - done, rtol=0, atol=1e-7)]
        moves = [np.sum(plan != rest.earlier.printer) for plan in (front.assignment(k), *ties)]
        assert moves[0] == min(moves[1:])
        assert (front.plan(k).cost, front.plan(k).time) == pytest.approx(point)


@pytest.mark.parametrize("time", ["total", "last-delivery"])
@pytest.mark.parametrize("hours", [9, 0.1], ids=["never used", "used"])
def test_a_prohibitive_price_takes_no_point_from_a_re_plan(time, hours):
    problem = pr.Problem.from_arrays([[1, 2, 1e13], [1, 3, 1e13]], [[2, 1, hours], [5, 1, hours]])
    front = pr.solve(pr.replan(problem, pr.evaluate(problem, [1, 1]), now=0), time=time)
    expected = [[2, 7], [3, 6], [4, 3], [5, 2]] if time == "total" else [[2, 7], [3, 5], [4, 2]]
    assert front.exact and front.points[front.cost < 9].tolist() == expected
    assert [[front.plan(k).cost, front.plan(k).time] for k in range(len(expected))] == expected


def test_a_re_plan_at_hour_0_keeps_every_point_of_a_dense_front():
    problem = pr.generate(500, 100)
    first = pr.solve(problem, "exact")
    again = pr.solve(pr.replan(problem, first.pick(), now=0), "exact")
    assert np.array_equal(again.points, first.points) and again.pick().changes.empty


@settings(max_examples=30)
@given(seeds)
def test_a_chain_of_re_plans_through_files_loses_nothing_and_prints_nothing_twice(seed):
    rng = np.random.default_rng(seed)
    (printers, orders), rules = random_tables(rng), {"beta": 3.5, "rotate": False}
    jobs, now = pr.solve(pr.read_problem(printers, orders, **rules), time="last-delivery").plan(-1).jobs, 0
    for step in range(3):
        now += int(rng.integers(1, 9))
        joining, arriving = random_tables(rng, prefix=str(step + 1))
        printers = pd.concat([printers.sample(frac=0.7, random_state=rng), joining[:1]], ignore_index=True)
        orders = pd.concat([orders.sample(frac=0.8, random_state=rng), arriving[:1]], ignore_index=True)
        orders = orders.fillna({"quantity": 1})
        problem = pr.read_problem(printers, orders, previous=upload(csv_bytes(jobs)), now=now, **rules)
        plan = pr.solve(problem, time="last-delivery", iterations=30).plan(-1)

        stay = jobs[(jobs.start_h < now) & ((jobs.finish_h <= now + 1e-9) | jobs.printer.isin(printers.id))]
        old, new = plan.jobs[plan.jobs.start_h < now], plan.jobs[plan.jobs.start_h >= now]
        assert old[stay.columns].values.tolist() == stay.values.tolist()
        assert_feasible(new, printers, orders)
        assert_no_overlap(plan.jobs)
        for order in orders.itertuples():
            asked = np.nan_to_num(getattr(order, "quantity", 1), nan=1)
            made, planned = (
                sum(part[part.order == order.id].get("quantity", part.order == order.id)) for part in (old, new)
            )
            assert planned == (0 if order.id in set(problem.unassigned.order) else max(asked - made, 0))
        assert set(jobs.order) - set(plan.jobs.order) <= set(plan.changes.order)
        jobs = plan.jobs


@pytest.mark.parametrize(
    ("rows", "message"),
    [
        ("007,P,5,4,9,1", "row 2, column finish_h: is earlier than start_h"),
        ("007,P,0,1,1,1\n007,P,1,2,2,1", "row 3, column order: '007' is already in row 2"),
        ("007,P,soon,1,1,1", "row 2, column start_h: 'soon' is not a number"),
        ("7,P,0,10,10,10", "row 2, column order: '7' is '007' today"),
        ("ward-a,P,0,10,10,10", "row 2, column order: 'ward-a' is 'Ward  A' today"),
    ],
)
def test_a_faulty_earlier_plan_is_refused(rows, message):
    with pytest.raises(pr.InputError, match=message):
        pr.replan(shop("P", ["007", "Ward  A"]), upload(HEADER + rows), now=1)
