import numpy as np
import pytest
from hypothesis import given, settings

import paper_repro as pr
from benchmarks.baselines import epsilon_constraint, score
from paper_repro.study.scores import Scorer

from .oracles import (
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
