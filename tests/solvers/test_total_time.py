import numpy as np
import pytest
from hypothesis import given

import paper_repro as pr
from benchmarks.baselines import epsilon_constraint, numpy_minkowski
from tests.oracles import (
    assert_bound_holds,
    assert_real_plans,
    assert_same_points,
    brute_front,
    expected_front,
    seeds,
    small_problem,
)


@pytest.mark.parametrize(
    ("transport", "oversize", "rotate", "points", "ends"),
    [
        ("volume", "relax", False, 49, [67326.88, 70148.01, 989.779, 962.691]),
        ("distance", "relax", False, 20, [76525.56, 79525.50, 973.512, 962.691]),
        ("volume", "skip", False, 32, [62259.25, 64744.83, 916.562, 894.849]),
        ("distance", "skip", False, 15, [70717.66, 73335.99, 902.629, 894.849]),
        ("volume", "skip", True, 66, [64454.53, 67588.24, 968.483, 930.864]),
    ],
)
def test_each_reading_gives_its_reference_front(transport, oversize, rotate, points, ends):
    front = pr.solve(pr.load_paper(transport=transport, oversize=oversize, rotate=rotate))
    assert front.exact and len(front) == points
    assert [*front.cost[[0, -1]].round(2), *front.time[[0, -1]].round(3)] == ends
    assert_real_plans(front)


def test_the_papers_front_matches_the_reference_and_a_milp(paper):
    front, (milp, ended) = pr.solve(paper, "exact"), epsilon_constraint(paper, queued=False)
    assert ended
    assert_same_points(front.points, milp)
    assert_same_points(front.points, expected_front("total"))


@given(seeds)
def test_exact_and_bounded_fronts_agree_with_brute_force(seed):
    problem = small_problem(seed, most_printers=4)
    exact, bounded, expected = pr.solve(problem, "exact"), pr.solve(problem, "bounded"), brute_front(problem, "total")
    assert_same_points(exact.points, expected)
    assert_bound_holds(bounded, expected)
    assert not bounded.exact or len(bounded) == len(expected)
    assert_real_plans(exact)
    assert_real_plans(bounded)


def _large(kind, seed):
    rng = np.random.default_rng(seed)
    if kind == "generated":
        return pr.generate(120, 40, seed=seed)
    cost, time = rng.integers(0, 30, (2, 150, 6)) if kind == "ties" else rng.random((2, 70, 12))
    rows = rng.integers(12, size=70) if kind == "twins" else slice(None)
    return pr.Problem.from_arrays(cost[rows], time[rows])


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize("kind", ["generated", "ties", "twins", "uniform"])
def test_fronts_solved_in_windows_match_a_plain_minkowski_sum(kind, seed):
    problem = _large(kind, seed)
    front = pr.solve(problem, "exact")
    assert_same_points(front.points, numpy_minkowski(problem))
    assert_real_plans(front)


def test_too_large_is_refused_by_exact_and_bounded_by_auto():
    problem = pr.generate(60_000, 100)
    with pytest.raises(pr.TooLargeError, match="'auto' gives a bounded front"):
        pr.solve(problem, "exact")
    front = pr.solve(problem)
    assert front.solver == "bounded" and not front.exact and 0 < front.gap < 1e-4
    assert_real_plans(front, most=3)


def test_an_exponential_front_is_bounded_too():
    powers = 2.0 ** np.arange(40)[:, None]  # all 2**40 plans are nondominated
    front = pr.solve(pr.Problem.from_arrays(powers * [0, 1], powers * [1, 0]))
    assert front.solver == "bounded" and not front.exact
