"""Searches that aim at a deadline or a budget, and what they prove of that point."""

import itertools
import math

import numpy as np
import pytest
from hypothesis import given, settings

import paper_repro as pr
from benchmarks import assignment
from benchmarks.exact import time_indexed
from benchmarks.instances import long_queues, whole_hours, with_daily_hours
from paper_repro.solvers import repack
from paper_repro.solvers.makespan import bulk, strategies
from paper_repro.solvers.makespan.core_search import CoreSearch
from paper_repro.solvers.makespan.params import WHOLE
from paper_repro.solvers.makespan.strategies import make_group
from paper_repro.solvers.stopping import Clock
from tests.oracles import (
    ROOT,
    assert_bound_holds,
    assert_real_plans,
    assert_same_points,
    brute_front,
    needs_signals,
    python,
    seeds,
    small_problem,
)
from tests.planning.test_plan_command import plan
from tests.tables import ORDERS, PRINTERS

CASE = ROOT / "tests/cases/tight-deadline"
LAST = {"time": "last-delivery", "progress": False}


@given(seeds)
@settings(max_examples=40)
def test_a_small_problem_is_still_exact_and_its_bounds_are_the_true_answers(seed):
    problem = small_problem(seed)
    exact = brute_front(problem, "last-delivery")
    cost, time = exact[len(exact) // 2]
    for limit in ({"deadline": time + 1e-7}, {"budget": cost + 1e-7}):
        front = pr.solve(problem, **LAST, **limit)
        assert front.exact
        assert_same_points(front.points, exact)
    assert front.least_cost(time + 1e-7) == pytest.approx(cost, abs=1e-6)
    assert front.least_time(cost + 1e-7) == pytest.approx(time, abs=1e-6)
    assert not exact[-1, 1] or front.least_cost(exact[-1, 1] / 2) == math.inf


@pytest.mark.parametrize("kind", ["deadline", "budget"])
@pytest.mark.parametrize("place", [0, 30, 60, 95])
def test_the_bound_at_a_limit_holds_for_the_papers_exact_front(paper, kind, place, monkeypatch):
    exact = pr.solve(paper, **LAST)
    monkeypatch.setattr(strategies, "MOST_PAIRS_TO_PROVE", 0)
    cost, time = exact.points[place]
    front = pr.solve(paper, "search", **LAST, iterations=60, **{kind: time if kind == "deadline" else cost})
    assert_bound_holds(front, exact.points)
    assert_real_plans(front)
    assert 0.9 * cost < front.least_cost(time) <= cost * (1 + 1e-9) and front.least_time(cost) <= time * (1 + 1e-9)


def test_a_tight_deadline_on_hundreds_of_printers():
    """Without trips and whole lots the least is 195,014, and a search of 100 s along the front once found 223,655."""
    problem = pr.read_problem(CASE / "printers.csv", CASE / "orders.csv", transport="distance", beta=3.5)
    front = pr.solve(problem, **LAST, deadline=110, iterations=20)
    assert 195_014 <= front.least_cost(110) <= front.pick(deadline=110).cost <= 1.08 * 195_014
    assert_real_plans(front, 5)


@pytest.mark.parametrize("most_linear", [0, 10**6])
@pytest.mark.parametrize("orders", [20, 70])
def test_bulk_orders_on_both_sides_of_each_change_of_method(orders, most_linear, monkeypatch):
    problem = long_queues(orders, 6, 15)
    reference = pr.solve(problem, **LAST, iterations=30)
    for module in (bulk, strategies):
        monkeypatch.setattr(module, "MOST_LINEAR", most_linear)
    front = pr.solve(problem, **LAST, iterations=30, deadline=1.2 * reference.time[-1], seed=1)
    assert_real_plans(front, 5)
    assert_bound_holds(front, reference.points)
    assert_bound_holds(reference, front.points)


@pytest.mark.parametrize("kind", ["deadline", "budget"])
def test_aiming_beats_the_same_work_spread_over_the_front(kind):
    problem = pr.generate(300, 40, seed=3)
    spread = pr.solve(problem, **LAST, iterations=40)
    limit = {kind: 1.3 * spread.time[-1] if kind == "deadline" else np.median(spread.cost)}
    aimed, plain = pr.solve(problem, **LAST, iterations=40, **limit).pick(**limit), spread.pick(**limit)
    assert aimed.cost < plain.cost if kind == "deadline" else aimed.time < plain.time


@pytest.mark.parametrize("seed", range(6))
def test_repacking_finds_what_brute_force_does(seed):
    rng, (n, m) = np.random.default_rng(seed), (5, 2)
    cost, hours, trips = rng.uniform(1, 9, (3, n, m))
    pairs = pr.Problem.from_arrays(cost, hours, trips, available=[0, 2]).pairs
    promised = np.cumsum(hours[:, 0]) + trips[:, 0] + rng.uniform(0, 2, n)
    promised[-1] = np.inf

    def keeps_promises(printers, turns):
        free = [0, 2]
        for i in turns:
            free[printers[i]] += hours[i, printers[i]]
            if free[printers[i]] + trips[i, printers[i]] > promised[i]:
                return False
        return True

    plans = itertools.product(itertools.product(range(m), repeat=n), itertools.permutations(range(n)))
    least = min(cost[range(n), printers].sum() for printers, turns in plans if keeps_promises(printers, turns))
    found = repack.cheapest(pairs, pairs.start[:-1], promised[pairs.order] - pairs.travel_time, Clock())
    assert pairs.cost[found].sum() == pytest.approx(least, rel=1e-3)


@pytest.mark.parametrize("seed", range(2))
def test_a_limit_on_lateness_meets_a_milp(seed):
    problem = whole_hours(14, 3, seed)
    limit = pr.solve(problem, time="lateness", iterations=40).time[-1]
    front = pr.solve(problem, time="lateness", iterations=40, deadline=limit)
    best, _ = time_indexed(problem, 60, limit + 1e-9, 60)
    assert front.least_cost(limit) <= best + 1e-6 and front.pick(deadline=limit).cost == pytest.approx(best, rel=0.005)


@pytest.mark.parametrize("time", ["last-delivery", "waiting", "lateness"])
@pytest.mark.parametrize("limit", [{"deadline": 0}, {"deadline": 1e9}, {"budget": 0}, {"budget": 1e9}])
@pytest.mark.parametrize("closes", [False, True])
def test_a_limit_beyond_either_end_still_gives_a_front(time, limit, closes):
    problem = with_daily_hours(whole_hours(60, 4), 0)[0] if closes else whole_hours(60, 4)
    front = pr.solve(problem, time=time, iterations=12, **limit)
    assert len(front) > 1 and front.cost[0] == problem.cost.min(axis=1).sum()


@pytest.mark.parametrize("limit", [{"deadline": -1}, {"deadline": "soon"}, {"budget": math.nan}])
def test_a_bad_limit_is_refused(paper, limit):
    with pytest.raises(pr.InputError, match=next(iter(limit))):
        pr.solve(paper, **LAST, **limit)


def test_the_summary_answers_the_question_that_was_asked(tmp_path):
    def proven(*options):
        lines = plan(
            PRINTERS, ORDERS, tmp_path, "--oversize", "relax", "--beta", "3.5", "--no-turn", *options
        ).stdout.splitlines()
        return next((line for line in lines if line.startswith("Proven:")), "")

    assert proven() == ""
    assert "meets this deadline can cost less than 71,012.6" in proven("--deadline", "56.88")
    assert "can have a last delivery under 56.86 h, so this one is the best" in proven("--budget", "80000")
    assert "% over that" in proven("--deadline", "80", "--pick", "fastest")
    assert "there is no bound" in proven("--deadline", "200", "--solver", "nsga2")


def test_a_milp_on_a_core_finds_the_optimum_of_the_textbook_model():
    cost, hours, capacity = assignment.generate("c", 4, 30)
    problem = pr.Problem.from_arrays(cost.T, hours.T, available=capacity.max() - capacity)
    deadline = float(capacity.max())
    group = make_group(problem.pairs, np.full(30, -1), 100, Clock(), to_prove=False)
    group.start()
    assert group.times[0] <= deadline
    with CoreSearch(deadline, Clock(60), np.random.default_rng(0)) as cores:
        cores.step([group])
        assert cores.tasks[WHOLE].repack.is_done(60)
        cores.finish()
    assert group.costs[group.times <= deadline].min() == pytest.approx(assignment.textbook(cost, hours, capacity)[0])


@needs_signals
def test_ctrl_c_stops_a_search_while_highs_runs():
    code = """
import os, signal, paper_repro as pr
from benchmarks.assignment import generate
from paper_repro.solvers import repack
cost, hours, capacity = generate("d", 10, 200)
signal.signal(signal.SIGINT, signal.default_int_handler)  # a background job starts with it ignored
solve = repack.run
repack.run = lambda *arguments: (os.kill(os.getpid(), signal.SIGINT), solve(*arguments))
problem = pr.Problem.from_arrays(cost.T, hours.T, available=capacity.max() - capacity)
pr.solve(problem, time="last-delivery", deadline=float(capacity.max()), time_limit=5)
print("finished")
"""
    result = python("-c", code, cwd=ROOT)
    assert "KeyboardInterrupt" in result.stderr and "finished" not in result.stdout
