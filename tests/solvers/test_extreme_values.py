"""Very large values that stand for "forbidden", zero priorities, masks and infinities, against exact arithmetic."""

import itertools
from fractions import Fraction

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import paper_repro as pr
from tests.oracles import assert_real_plans, assert_same_points, seeds


def every_point(cost, hours, priority, due, time):
    """Return (cost, time) for every assignment and sequence, computed without rounding."""
    n, m = cost.shape
    points = set()
    for plan, sequence in itertools.product(itertools.product(range(m), repeat=n), itertools.permutations(range(n))):
        clock, ends = [0] * m, [0] * n
        for i in sequence:
            ends[i] = clock[plan[i]] = clock[plan[i]] + int(hours[i, plan[i]])
        late = [max(end - int(hour) * (time == "lateness"), 0) for end, hour in zip(ends, due, strict=True)]
        mean = Fraction(sum(int(w) * each for w, each in zip(priority, late, strict=True)), int(sum(priority)))
        value = {"total": sum(clock), "last-delivery": max(clock)}.get(time, mean)
        points.add((float(sum(int(cost[i, j]) for i, j in enumerate(plan))), float(value)))
    return np.array(list(points))


@settings(max_examples=120)
@given(seeds, st.sampled_from(["total", "last-delivery", "waiting", "lateness"]), st.sampled_from([1e9, 1e15, 1e30]))
def test_no_bound_is_above_a_plan(seed, time, forbidden):
    rng = np.random.default_rng(seed)
    n, m = rng.integers(2, 5), 2
    cost, hours = np.where(rng.random((2, n, m)) < 0.15, forbidden, rng.integers(1, 10, (2, n, m)))
    priority, due = np.append(rng.choice([0, 0, 1, 10], n - 1), 3), rng.integers(0, 9, n)
    problem = pr.Problem.from_arrays(cost, hours, priority=priority, due=due)
    options = {"solver": "bounded"} if time == "total" else {"solver": "search", "iterations": 30}
    front = pr.solve(problem, time=time, **options)
    proven = front.points if front.exact else front.bound
    for point in every_point(cost, hours, priority, due, time) if proven is not None else ():
        assert (proven <= point * (1 + 1e-8) + 1e-8).all(axis=1).any()


def test_a_very_long_job_of_no_priority_does_not_raise_the_bound():
    problem = pr.Problem.from_arrays([[9, 1], [3, 5], [5, 3]], [[1e15, 8], [1, 5], [2, 7]], priority=[0, 10, 10])
    front = pr.solve(problem, time="waiting", iterations=60)
    assert [9, 2] in front.points.tolist() and front.least_cost(2) <= 9


def test_a_masked_or_infinite_cell_is_ineligible():
    cost, hours = np.array([[0.0, 2], [3, 0]]), [[1, 2], [3, 4]]
    for each in (np.ma.masked_equal(cost, 0), np.where(cost, cost, np.inf), list(np.ma.masked_equal(cost, 0))):
        assert pr.solve(pr.Problem.from_arrays(each, hours)).points.tolist() == [[5, 5]]
    with pytest.raises(pr.InputError, match="no printer is eligible for the order in row 0"):
        pr.Problem.from_arrays([[np.inf, 1]], [[1, np.inf]])
    with pytest.raises(pr.InputError, match=r"available\[1\] is nan"):
        pr.Problem.from_arrays(cost, hours, available=np.ma.masked_equal([1, 0], 0))


def test_a_problem_takes_its_own_matrices(paper):
    again = pr.Problem.from_arrays(paper.cost, paper.print_time, paper.travel_time)
    assert_same_points(pr.solve(again).points, pr.solve(paper).points)


@pytest.mark.slow
def test_an_exact_front_of_a_quarter_of_a_million_points_equals_a_knapsack_table():
    hours = np.random.default_rng(0).integers(1, 1001, 500)
    least = np.full(hours.sum() + 1, np.inf)  # by hours saved, the least cost
    least[0] = 0
    for h in hours:
        least[h:] = np.minimum(least[h:], least[:-h] + h + 100)
    saved = np.flatnonzero(least < np.append(np.minimum.accumulate(least[::-1])[::-1][1:], np.inf))
    nothing = np.zeros(len(hours))
    problem = pr.Problem.from_arrays(np.column_stack([hours + 100, nothing]), np.column_stack([nothing, hours]))
    front = pr.solve(problem, "exact")
    assert_same_points(front.points, np.column_stack([least[saved], hours.sum() - saved]))
    assert len(front) > 200_000
    assert_real_plans(front, most=4)


def test_too_many_eligible_pairs_are_refused_before_they_are_priced():
    printers = pd.DataFrame({"Name": ["Bank"], "Count": [3000]})
    orders = pd.DataFrame({"Item": ["Visor"], "Qty": [7000], "Lot size": [1], "Print time": ["1h"]})
    with pytest.raises(pr.InputError, match=r"21,000,000 pairs .* over the limit of 20,000,000"):
        pr.read_problem(printers, orders)
