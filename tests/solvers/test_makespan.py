import pickle
from concurrent.futures import ThreadPoolExecutor
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.optimize import linear_sum_assignment

import paper_repro as pr
from benchmarks.baselines import epsilon_constraint, score
from benchmarks.bulk import bulk, count_milp
from benchmarks.instances import equal_orders
from paper_repro.solvers.makespan import lagrangian, search, strategies
from paper_repro.solvers.makespan.knapsack_bound import Knapsacks
from paper_repro.solvers.makespan.linear_relaxation import LinearRelaxation
from paper_repro.solvers.makespan.lots import Kinds
from paper_repro.solvers.makespan.params import SearchParams
from paper_repro.study.indicators import Scorer
from tests.oracles import (
    ROOT,
    assert_bound_holds,
    assert_real_plans,
    assert_same_points,
    brute_front,
    expected_front,
    seeds,
    small_problem,
)


def solve(problem, solver="auto", **options):
    return pr.solve(problem, solver, time="last-delivery", **options)


def test_the_papers_instance_has_the_reference_front(paper):
    front = solve(paper, iterations=100_000)
    assert front.exact
    assert_same_points(front.points, expected_front("last_delivery"))
    assert_real_plans(front, most=96)


@settings(max_examples=150)
@given(seeds)
def test_the_exact_front_matches_brute_force(seed):
    problem = small_problem(seed, most_orders=7, most_printers=4)
    front = solve(problem, "exact")
    assert front.exact
    assert_same_points(front.points, brute_front(problem, "last-delivery"))
    assert_real_plans(front)


@pytest.mark.parametrize("seed", range(2))
def test_the_exact_front_matches_a_milp(seed):
    problem = pr.generate(12, 20, seed=seed)
    points, ended = epsilon_constraint(problem, queued=True)
    assert ended
    assert_same_points(solve(problem, "exact").points, points)


@given(seeds)
def test_a_search_cut_short_has_a_true_bound_and_claims_no_false_proof(seed):
    problem = small_problem(seed, most_orders=7, most_printers=4)
    front, expected = solve(problem, "search", iterations=seed % 40), brute_front(problem, "last-delivery")
    assert_bound_holds(front, expected)
    assert_real_plans(front)
    if front.exact:
        assert_same_points(front.points, expected)


def test_the_search_alone_comes_near_the_papers_front(paper):
    front, expected = solve(paper, "search", iterations=1000), expected_front("last_delivery")
    assert not front.exact and Scorer(expected).hv_ratio(front.points) >= 0.999
    assert_bound_holds(front, expected)


def test_an_iteration_budget_and_a_seed_repeat_exactly():
    problem = pr.generate(200, 40)
    first, again, other = (solve(problem, iterations=30, seed=seed) for seed in (0, 0, 1))
    assert np.array_equal(first.points, again.points) and not np.array_equal(first.points, other.points)
    assert np.array_equal(first.assignment(-1), again.assignment(-1))
    assert_real_plans(first)
    assert score(problem, first.plan(-1).chosen[None], queued=True)[0] == pytest.approx(first.points[-1])


def test_without_costs_it_is_pure_makespan():
    hours = np.repeat([[3], [3], [2], [2], [2]], 2, axis=1)  # longest first gives 7; 3+3 and 2+2+2 give 6
    assert solve(pr.Problem.from_arrays(0 * hours, hours)).points.tolist() == [[0, 6]]


def test_exact_refuses_what_it_cannot_prove_and_warns_when_cut_short(paper):
    with pytest.raises(pr.TooLargeError, match="compete for the same"):
        solve(pr.generate(500, 100), "exact")
    with pytest.warns(RuntimeWarning, match="not proven"):
        assert not solve(paper, "exact", iterations=3).exact


def lots_problem(seed, kinds, most_lots, printers=3):
    """Equal lots of a few kinds, with ties, late printers and some pairs ruled out."""
    rng = np.random.default_rng(seed)
    figures = rng.integers(1, 9, (3, kinds, printers)) * rng.choice([1, 0.37])
    eligible = (rng.random((kinds, printers)) < 0.8) | (np.arange(printers) == 0)
    rows = np.repeat(np.arange(kinds), rng.integers(max(most_lots // 2, 2), most_lots + 1, kinds))
    return pr.Problem.from_arrays(*figures[:, rows], eligible[rows], available=rng.integers(0, 9, printers))


@given(seeds, st.booleans())
def test_one_order_has_the_front_of_brute_force_with_or_without_an_odd_lot(seed, odd):
    base = lots_problem(seed, 1, 6)
    share = np.where(odd & (np.arange(base.n_orders) == 0), 0.4, 1)[:, None] if base.n_orders > 2 else 1
    figures = base.cost * share, base.print_time * share, base.travel_time, base.eligible
    problem = pr.Problem.from_arrays(*figures, available=base.pairs.available)
    front = solve(problem, iterations=0)
    assert front.exact
    assert_same_points(front.points, brute_front(problem, "last-delivery"))
    assert_real_plans(front)


def test_a_closed_form_that_would_overrun_the_time_limit_gives_way_to_the_search():
    assert isinstance(solve(bulk(1, 50_000), time_limit=0.1).solution.plan.parts[0][1], strategies.Bulk)


def test_one_bulk_order_is_proven():
    front = solve(
        pr.read_problem(*(ROOT / f"tests/cases/one-bulk-order/{kind}.csv" for kind in ("printers", "orders")), beta=3.5)
    )
    assert front.exact and len(front) == 192 and front.time[-1] == pytest.approx(91.139, abs=1e-3)


@settings(max_examples=30)
@given(seeds)
def test_annealing_over_counts_gives_real_plans_and_a_bound_that_brute_force_obeys(seed):
    problem = lots_problem(seed, 2, 4)
    with patch.object(strategies, "FEWEST_LOTS", 0), patch.object(strategies, "LOTS_A_KIND", 0):
        front, expected = solve(problem, "search", iterations=seed % 60), brute_front(problem, "last-delivery")
    assert_bound_holds(front, expected)
    assert_real_plans(front)


@pytest.mark.parametrize("seed", range(3))
def test_bulk_orders_come_near_a_milp_over_counts_and_the_bound_stays_under_it(seed):
    problem = bulk(3, 200, printers=5, seed=seed)
    front = pickle.loads(pickle.dumps(solve(problem, iterations=600)))
    assert_real_plans(front)
    assert front.gap < 0.03
    for deadline in np.geomspace(front.time[-1] * 1.01, front.time[0], 4):
        best = count_milp(problem, deadline)[0]
        assert front.bound[front.bound[:, 1] <= deadline, 0].min() <= best * (1 + 1e-9)
        assert best * (1 - 1e-9) <= front.cost[front.time <= deadline].min() <= 1.01 * best
    assert count_milp(problem, front.bound[:, 1].min() * (1 - 1e-6))[0] == np.inf


@settings(max_examples=30)
@given(seeds)
def test_prices_from_a_sample_still_give_a_true_bound(seed):
    problem = small_problem(seed, most_orders=7)
    with (
        patch.object(search, "SEARCH", SearchParams(large=0)),
        patch.object(lagrangian, "sample", lambda whole, _, own=lagrangian.sample: own(whole, 2)),
    ):
        front = solve(problem, "search", iterations=seed % 40)
    assert_bound_holds(front, brute_front(problem, "last-delivery"))
    assert_real_plans(front)


def test_a_large_instance_has_a_small_gap_and_the_same_front_on_any_number_of_cores(monkeypatch):
    problem, fronts = pr.generate(6000, 100), []
    for count in (1, 3):
        monkeypatch.setattr(search, "cpu_count", lambda count=count: count)
        fronts.append(solve(problem, iterations=60))
    assert np.array_equal(fronts[0].points, fronts[1].points) and fronts[0].gap < 0.05
    assert_real_plans(fronts[0], most=5)


def test_bulk_orders_on_many_printers_are_planned_with_two_workers(monkeypatch):
    """The earliest last delivery is 15.45 h, by matching lots to places in queues."""
    monkeypatch.setattr(search, "cpu_count", lambda: 2)
    lists = [ROOT / f"tests/cases/bulk-on-many-printers/{kind}.csv" for kind in ("printers", "orders")]
    front = solve(pr.read_problem(*lists), iterations=200)
    assert 15.3 <= front.bound[:, 1].min() <= 15.45 <= front.time[-1] + 0.005 <= 15.45 * 1.015
    assert_real_plans(front, most=3)


@pytest.mark.parametrize(
    ("kinds", "printers", "shape"),
    [
        *[(10, printers, strategies.Bulk) for printers in (100, 101)],
        *[(64, printers, strategies.Bulk) for printers in (312, 313, 937, 938)],
        (65, 923, strategies.Bulk),
        (65, 924, strategies.Varied),
        (500, 39, strategies.Bulk),
        (501, 39, strategies.Varied),
        (501, 40, strategies.Varied),
    ],
)
def test_two_workers_give_the_front_of_one_on_each_side_of_a_change_of_method(kinds, printers, shape, monkeypatch):
    """The methods change above 1,000, 20,000 and 60,000 pairs.

    Counts are annealed up to 500 kinds, or up to 64 above 60,000 pairs.
    """
    problem, fronts = bulk(kinds, max(5 * kinds, 100), printers), []
    for workers in (1, 2):
        monkeypatch.setattr(search, "cpu_count", lambda workers=workers: workers)
        fronts.append(solve(problem, iterations=24))
    assert isinstance(fronts[1].solution.plan.parts[0][1], shape)
    assert np.array_equal(fronts[0].points, fronts[1].points)
    assert_real_plans(fronts[1], most=3)


@settings(max_examples=100)
@given(seeds)
def test_whole_lots_give_a_bound_that_brute_force_obeys(seed):
    problem, rng = lots_problem(seed, 2, 3), np.random.default_rng(seed)
    kinds = Kinds.find(problem.pairs)
    few = problem.pairs.only(kinds.first)
    for cost, deadline in brute_front(problem, "last-delivery"):
        knapsacks = Knapsacks.of(few, kinds.lots, few.cost, deadline + 1e-8)
        assert knapsacks.bound(rng.uniform(0, 20, few.n_orders), cost + 1).bound <= cost + 1e-6


def test_equal_lots_come_near_a_matching_of_lots_to_places_and_the_bound_stays_under_it():
    problem = equal_orders(12, 10, 40, one_item=True)
    front = solve(problem, iterations=400)
    printer, place = np.repeat(np.arange(40), 20), np.tile(np.arange(1, 21), 40)
    arrival = problem.print_time[:, printer] * place + problem.travel_time[:, printer]
    for deadline in front.time[-1] * np.array([1.001, 1.1, 1.5]):
        costs = np.where(arrival <= deadline, problem.cost[:, printer], np.inf)
        best = costs[linear_sum_assignment(costs)].sum()
        assert front.bound[front.bound[:, 1] <= deadline, 0].min() <= best <= front.pick(deadline=deadline).cost + 1e-6
    assert front.gap < 0.03


def test_an_unfinished_linear_program_gives_no_answer_and_the_search_goes_on_without_it(monkeypatch):
    problem = bulk(10, 400, printers=60)
    kinds = Kinds.find(problem.pairs)
    relaxation = LinearRelaxation(lagrangian.Subproblem.of(problem.pairs.only(kinds.first), kinds.lots))
    assert relaxation.solve(100.0, 0.0) is None
    assert relaxation.solve(100.0, np.inf).lots.sum() == pytest.approx(400)

    with_it = solve(problem, iterations=40)
    monkeypatch.setattr(LinearRelaxation, "solve", lambda *_: None)
    assert_bound_holds(solve(problem, iterations=40), with_it.points)


def test_bulk_problems_solved_in_two_threads_give_the_fronts_of_one():
    def points(seed):
        return solve(bulk(5, 200, printers=20, seed=seed), iterations=60).points.tolist()

    with ThreadPoolExecutor(2) as pool:
        assert list(pool.map(points, range(4))) == [points(seed) for seed in range(4)]


def test_the_bound_reaches_printers_that_are_far_away():
    trips = np.tile(np.arange(6) * 30.0, (60, 1))
    front = solve(pr.Problem.from_arrays(0 * trips, np.linspace(5, 6, 60)[:, None] + 0 * trips, trips), iterations=60)
    assert front.gap < 0.02


def test_the_search_stops_once_its_gap_is_nil(monkeypatch):
    hours, calls = np.full((400, 4), 1.1) * np.repeat([1, 2], 200)[:, None], []
    monkeypatch.setattr(
        strategies.Bulk, "seek_faster", lambda *given: calls.append(1) or strategies.Group.seek_faster(*given)
    )
    front = solve(pr.Problem.from_arrays(0 * hours, hours), iterations=5000)
    assert front.gap < 1e-6 and len(calls) < 200
