"""The bounds on waiting and lateness, against brute force and exact methods."""

import itertools
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import paper_repro as pr
from benchmarks.exact import horn, time_indexed
from benchmarks.instances import like_the_papers, whole_hours, with_daily_hours
from paper_repro.solvers.calendar import Calendar, last_open
from paper_repro.solvers.tardiness import bounds, convex_bound
from paper_repro.solvers.tardiness.time_indexed_bound import Grid
from tests.oracles import ROOT, assert_bound_holds, seeds
from tests.solvers.test_tardiness import every_plan, simulator, urgent_problem

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::paper_repro.InputWarning")]
MEANS = st.sampled_from(["waiting", "lateness"])


@settings(max_examples=80)
@given(seeds, MEANS, st.sampled_from([1, 5, 60]))
def test_no_plan_is_under_the_bound(seed, time, iterations):
    problem, days = urgent_problem(seed, closing=False)
    points = {(each["cost"], each[time]) for each in every_plan(problem, simulator(problem, days))}
    front = pr.solve(problem, time=time, iterations=iterations)
    if front.bound is None:
        assert front.time.min() == 0 and len(front) == 1
    else:
        assert_bound_holds(front, np.array(list(points)))


@settings(max_examples=20)
@given(seeds, MEANS)
def test_no_re_plan_is_under_the_bound_with_travel_set_up_late_printers_and_jobs_that_stay(seed, time):
    rng = np.random.default_rng(seed)
    printers = pd.DataFrame({"id": list("PQ")})
    printers[["cost_per_g", "speed_g_per_h", "x_km", "y_km", "setup_min", "available_h"]] = rng.uniform(1, 30, (2, 6))
    orders = pd.DataFrame({"id": list("ABCDEF")})
    orders[["weight_g", "x_km", "y_km", "priority", "due_h"]] = rng.uniform(1, 60, (6, 5))
    problem = pr.read_problem(printers, orders, transport="distance", beta=3.5, columns={"priority": "priority"})
    first = pr.solve(problem, time=time, iterations=5).plan(0)
    later = pr.replan(problem, first, now=np.sort(first.jobs.start_h)[2] + 1e-3)
    assert len(later.earlier.kept) >= 3
    n, points = later.n_orders, []
    for assignment, sequence in itertools.product(
        itertools.product((0, 1), repeat=n), itertools.permutations(range(n))
    ):
        plan = pr.evaluate(later, assignment, time=time, sequence=sequence)
        points.append((plan.cost, plan.time))
    assert_bound_holds(pr.solve(later, time=time, iterations=60), np.array(points))


def one_printer(seed):
    """Seven jobs, their rewards, and the least of cost and tardiness less rewards over all queues of any of them."""
    rng = np.random.default_rng(seed)
    figures = rng.integers(0, 9, (3, 7)) if seed % 2 else rng.uniform(0, 9, (3, 7))
    due = rng.integers(0, 30, 7) * (seed % 3 > 0)
    problem = pr.Problem.from_arrays(*figures[:, :, None], available=[2], due=due, priority=rng.integers(0, 4, 7))
    cost, hours, trip = figures
    weight, rewards = problem.urgency.weight, rng.uniform(0, 40, 7)
    least = {(): 0.0}  # for each set, in its best order
    for size in range(1, 8):
        for jobs in itertools.combinations(range(7), size):
            end = 2 + hours[list(jobs)].sum()
            own = cost - rewards + weight * np.maximum(end + trip - due, 0)
            least[jobs] = min(least[tuple(i for i in jobs if i != last)] + own[last] for last in jobs)
    return problem, rewards, rewards.sum() + min(least.values())


@given(seeds)
def test_the_best_set_for_waiting_is_that_of_brute_force(seed):
    problem, rewards, expected = one_printer(3 * seed)
    relaxation = convex_bound.ConvexRelaxation(problem.pairs, problem.urgency.weight, np.arange(7))
    found, unmade = relaxation.dual(1.0, rewards)
    assert found == pytest.approx(expected)
    assert relaxation.dual(1.0, rewards + unmade)[0] <= found + unmade @ unmade + 1e-9  # it is a subgradient


@settings(max_examples=200)
@given(seeds, st.sampled_from([3, 20, 80]), st.sampled_from([4, 30, 500]))
def test_the_best_queue_on_any_grid_is_no_worse_than_that_of_brute_force(seed, horizon, steps):
    problem, rewards, exact = one_printer(seed)
    grid = Grid.of(problem.pairs, problem.tardiness_terms(), np.full(1, horizon), steps, round_down=True)
    assert grid.dual(1.0, rewards)[0] <= exact + 1e-9


def test_waiting_matches_horns_exact_points_and_its_bound_stays_under_them():
    problem = pr.generate(50, 20)
    front = pr.solve(problem, time="waiting", iterations=100)
    exact = np.array([horn(problem, rate) for rate in np.geomspace(1e-5, 1, 12)])
    assert_bound_holds(front, exact)
    assert front.gap < 0.01 and all((front.points <= 1.001 * point).all(axis=1).any() for point in exact)


def test_lateness_is_proven_within_a_few_percent():
    assert pr.solve(like_the_papers(50, 20), time="lateness", iterations=100).gap < 0.02


@pytest.mark.parametrize("seed", range(2))
def test_the_least_late_plan_is_as_cheap_as_a_milps(seed):
    problem = whole_hours(16, 3, seed, trips=True)
    front = pr.solve(problem, time="lateness", iterations=200)
    best, _ = time_indexed(problem, 60, front.time[-1])
    assert front.cost[-1] == pytest.approx(best)
    assert_bound_holds(front, np.array([[best, front.time[-1]]]))


@pytest.mark.parametrize(
    ("time", "limit", "at_the_limit"),
    [("lateness", "most_tardy_pairs", 60), ("waiting", "convex_work", 60 * 800)],
)
def test_a_problem_too_large_for_a_bound_gets_none(time, limit, at_the_limit, monkeypatch):
    for value, has_bound in ((at_the_limit, True), (at_the_limit - 1, False)):
        monkeypatch.setattr(bounds, "PARAMS", replace(bounds.BoundParams(), **{limit: value}))
        assert (pr.solve(whole_hours(20, 3), time=time, iterations=10).gap is not None) == has_bound


def test_sets_that_do_not_fit_leave_the_convex_bound():
    rewards, lines = np.full(900, 1e9), pr.Problem.from_arrays(*np.random.default_rng(0).uniform(1, 9, (2, 900, 1)))
    rewards *= lines.pairs.print_time**0.5
    relaxation = convex_bound.ConvexRelaxation(lines.pairs, np.ones(900), np.arange(900))
    assert relaxation.dual(0.0, rewards)[0] == -np.inf < relaxation.improve(0.0, 1)


@pytest.mark.parametrize("orders", [300, 301])
def test_the_gap_is_small_whether_or_not_every_plan_on_the_way_is_offered(orders):
    front = pr.solve(like_the_papers(orders, 20), time="waiting", iterations=30)
    assert front.gap < 0.01 and front.plan(len(front) // 2).time == pytest.approx(front.time[len(front) // 2])


def test_with_opening_hours_there_is_no_bound_and_it_says_so():
    front = pr.solve(with_daily_hours(whole_hours(12, 3), 0)[0], time="waiting", iterations=5)
    assert front.bound is None and front.gap is None and "no bound when printers close" in front.proof


def test_priorities_do_not_make_a_deadline_dearer_under_opening_hours():
    """The costs were proven by a MILP."""
    lists = [ROOT / f"tests/cases/opening-hours-with-priorities/{kind}.csv" for kind in ("printers", "orders")]
    problem = pr.read_problem(
        *lists, columns={"priority": "priority"}, start="2027-01-04 17:00", transport="distance", beta=0.05
    )
    front = pr.solve(problem, time="last-delivery", iterations=600)
    assert [front.pick(deadline=hour).cost for hour in (66, 102, 212)] == pytest.approx([323.2, 272.2, 243.2], abs=0.05)


@pytest.mark.parametrize("seed", range(2))
def test_other_deadlines_under_opening_hours_cost_what_a_milp_finds(seed):
    problem, next_open = with_daily_hours(whole_hours(14, 3, seed, trips=True), seed)
    front = pr.solve(problem, time="last-delivery", iterations=300)
    for deadline in front.time[-1] + np.array([-1, 0, 24]):
        best, _ = time_indexed(problem, int(deadline), leaves=next_open, deadline=deadline)
        assert front.cost[front.time <= deadline].min(initial=np.inf) == pytest.approx(best)


@pytest.mark.parametrize(("seed", "deadline"), [(5, 40), (7, 56)])
def test_a_deadline_is_met_that_leaves_hardly_an_open_hour_to_spare(seed, deadline):
    """`time_indexed` finds a plan for each."""
    problem, _ = with_daily_hours(whole_hours(24, 5, seed, trips=True), seed)
    assert pr.solve(problem, time="last-delivery", iterations=1000).time[-1] <= deadline


def test_the_last_open_hour_may_lie_in_the_week_before():
    calendar = Calendar.weekly([[(9, 17), (33, 41)], []])
    assert [last_open(calendar, 0, hour) for hour in (12.0, 20.0, 100.0, 170.0, 180.0)] == [12, 17, 41, 41, 180]
    assert last_open(calendar, 1, 20.0) == 20
