"""`minimise`, against brute force, fronts known in closed form and pymoo."""

import itertools
import math
import re
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import moocore
import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymoo.algorithms.moo.nsga2 import NSGA2
from pymoo.optimize import minimize
from pymoo.problems import get_problem

import paper_repro as pr
from benchmarks import constrained
from paper_repro.solvers import stopping, user_objectives
from paper_repro.study.indicators import Scorer
from tests.oracles import seeds

either_path = pytest.mark.parametrize("prepare", [lambda f: f, numba.njit], ids=["plain", "compiled"])


def parabolas(x):
    """The best trade-offs have x[0] from 0 to 2, and x[1] at 1."""
    return x[0] ** 2 + (x[1] - 1) ** 2 - 5, (x[0] - 2) ** 2 + (x[1] - 1) ** 2 - 5


def test_it_finds_a_known_front_with_negative_objectives():
    x, f = pr.minimise(parabolas, [-9, -9], [9, 9], generations=100)
    assert len(x) == 100 and abs(x[:, 1] - 1).max() < 0.2
    assert x[:, 0] == pytest.approx(np.linspace(0, 2, 100), abs=0.15)
    assert np.array_equal(f, [parabolas(row) for row in x])
    assert (np.diff(f[:, 0]) > 0).all() and (np.diff(f[:, 1]) < 0).all()


@given(seeds, st.sampled_from(["improved", "nsga2"]))
def test_whole_number_genes_give_the_front_that_brute_force_gives(seed, solver):
    rng = np.random.default_rng(seed)
    table = rng.integers(-9, 9, (4, 2, 3, 2)).astype(float)
    table[rng.random(table.shape) < 0.15] = math.inf
    table[0, 0, 0] = 9
    low = np.array([-2, 0, 7])
    points = {tuple(point) for point in table.reshape(-1, 2) if np.isfinite(point).all()}
    best = [p for p in sorted(points) if not any(q != p and q[0] <= p[0] and q[1] <= p[1] for q in points)]
    result = pr.minimise(lambda x: table[tuple(x - low)], low, [1, 1, 9], True, solver, generations=10)
    assert list(map(tuple, result.f)) == best
    assert np.array_equal(table[tuple((result.x - low).T)], result.f)


def test_it_solves_a_knapsack_of_ones_and_zeros():
    weight, value = np.random.default_rng(0).integers(1, 50, (2, 12))
    rows = np.array(list(itertools.product([0, 1], repeat=12)))
    best = moocore.filter_dominated(np.column_stack([rows @ weight, -rows @ value]))
    result = pr.minimise(lambda x: (x @ weight, -x @ value), np.zeros(12), 1, integer=True, generations=200)
    assert set(map(tuple, result.f)) == set(map(tuple, best))


@pytest.mark.parametrize("integer", [False, True])
def test_every_row_is_within_its_bounds_and_the_first_ones_are_uniform(integer):
    rows = []
    pr.minimise(lambda x: rows.append(x) or x[:2], [-1.5, 3, 4], [2.5, 3, 5], integer, population=2000, generations=2)
    rows = np.array(rows)
    assert len(rows) == 6000 and (rows >= [-1.5, 3, 4]).all() and (rows <= [2.5, 3, 5]).all()
    assert np.histogram(rows[:2000, 0], np.arange(-1.5, 3))[0] == pytest.approx([500] * 4, rel=0.15)


@pytest.mark.parametrize("integer", [False, True])
@pytest.mark.parametrize("result", ["x[0], x[1] - x[0]", "[x[0], x[1] - x[0]]", "x * np.array([1, -1])", "x[0], 0.5"])
def test_a_compiled_function_gives_the_same_result_without_the_interpreter(result, integer, monkeypatch):
    function = eval(f"lambda x: ({result})")
    plain = pr.minimise(function, [0, 0], [9, 9], integer, generations=20)
    monkeypatch.setattr(user_objectives, "_two_numbers", None)
    compiled = pr.minimise(numba.njit(function), [0, 0], [9, 9], integer, generations=20)
    assert np.array_equal(plain.x, compiled.x) and np.array_equal(plain.f, compiled.f)


def test_it_is_the_loop_that_solves_the_papers_problem():
    cost, hours = np.random.default_rng(0).integers(1, 999, (2, 12, 5))
    options = {"seed": 3, "population": 10, "generations": 9, "mutation_rate": 0.1, "crossed_share": 1}
    front = pr.solve(pr.Problem.from_arrays(cost, hours), "improved", **options)
    result = pr.minimise(lambda x: (cost[range(12), x].sum(), hours[range(12), x].sum()), [0] * 12, 4, True, **options)
    assert np.array_equal(result.f, front.points)


@either_path
def test_infeasible_rows_are_never_in_the_result(prepare):
    def fenced(x):
        if x[0] < 0.9:
            return -1.0, math.inf
        if x[0] > 0.95:
            return -math.inf, 0.0
        return x[0], 1 - x[0]

    for generations in (0, 50):
        x, f = pr.minimise(prepare(fenced), 0, 1, generations=generations)
        assert np.isfinite(f).all() and 0.9 <= x.min() <= x.max() <= 0.95
    assert (len(x), x.min(), x.max()) == pytest.approx((100, 0.9, 0.95), abs=0.002)


def test_with_no_feasible_row_the_result_is_empty_and_says_so():
    with pytest.warns(RuntimeWarning, match="No feasible row"):
        result = pr.minimise(lambda x: (math.inf, 0), [0, 0, 0], 1, generations=3)
    assert (result.x.shape, result.f.shape) == ((0, 3), (0, 2))


@either_path
@pytest.mark.parametrize(
    ("function", "message"),
    [
        (lambda x: (math.inf, math.nan if x[0] == 3 else 1.0), r"f gave NaN for x = \[3\]"),
        (lambda x: (1, 2, 3), "two objectives, but gave 3"),
        (lambda x: np.ones(3), "two objectives, but gave 3"),
        (lambda x: x[0], "two objectives, but gave 1"),
        (lambda x: None, "two real numbers, but gave None"),
        (lambda x: ("1", "2"), "two real numbers"),
        (lambda x: (1j, 2j), "two real numbers"),
        (lambda x: (1, np.ones(2)), "two real numbers"),
    ],
)
def test_a_bad_result_gets_a_clear_error(prepare, function, message):
    with pytest.raises(pr.InputError, match=message):
        pr.minimise(prepare(function), [0], [5], integer=True)


def leave_alone(first, second, rng):
    pass


@pytest.mark.parametrize("options", [{}, {"crossover": leave_alone}])
@pytest.mark.parametrize("kind", [KeyError, ZeroDivisionError, StopIteration, KeyboardInterrupt])
def test_the_functions_own_exception_comes_through_unchanged(kind, options):
    error, cause, calls = kind("mine"), OSError(), itertools.count()

    def fails_later(x):
        if next(calls) == 250:
            raise error from cause
        return x

    with pytest.raises(kind) as caught:
        pr.minimise(fails_later, [0, 0], [1, 1], **options)
    assert caught.value is error and error.__cause__ is cause and error.__context__ is None
    assert caught.traceback[-1].name == "fails_later"


def test_a_compiled_functions_exception_comes_through_too():
    with pytest.raises(ZeroDivisionError):
        pr.minimise(numba.njit(lambda x: (1 / x[0], 1.0)), [0], [3], integer=True, crossover=leave_alone)


@either_path
def test_a_function_that_changes_its_row_does_no_harm(prepare):
    def destructive(x):
        result = x[0], 1 - x[0]
        x[:] = 7
        return result

    x, f = pr.minimise(prepare(destructive), 0, 1, generations=3)
    assert np.array_equal(x[:, 0], f[:, 0])


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ({"low": [0, 5], "high": [1, 4]}, r"low\[1\] is 5, which is above high\[1\], 4"),
        ({"low": [0], "high": [1, 1]}, "low has 1 and high has 2"),
        ({"high": [1, math.inf]}, "high must hold finite numbers"),
        ({"low": [0, math.nan]}, "low must hold finite numbers"),
        ({"low": []}, "one number for each gene"),
        ({"low": "none"}, "low must be a number"),
        ({"low": 0.2, "high": 0.8, "integer": True}, "gene 0 has no whole number from 0.2 to 0.8"),
        ({"integer": [True, False, True]}, "high has 2 and integer has 3"),
        ({"integer": [0.5, 1]}, "integer must be True or False"),
        ({"constraints": [abs]}, "constraints must be one function"),
        ({"constraints": lambda x: x[0] < 1}, "0 or less where met, but gave"),
        ({"constraints": lambda x: None}, "constraints must give numbers"),
        ({"solver": "exact"}, "solver must be one of"),
        ({"population": 1}, "population must be"),
        ({"f": 3}, "f must be a function"),
    ],
)
def test_a_bad_argument_gets_a_clear_error(arguments, message):
    with pytest.raises(pr.InputError, match=message):
        pr.minimise(**{"f": parabolas, "low": [0, 0], "high": [1, 1]} | arguments)


def test_an_unknown_option_is_refused():
    with pytest.raises(TypeError, match="no option coding"):
        pr.minimise(parabolas, [0, 0], [1, 1], coding="printer")


def test_runs_in_two_threads_or_inside_one_another_keep_their_own_functions():
    def run(shift):
        return pr.minimise(lambda x: (x[0], shift - x[0]), 0, 1, generations=30).f.sum(axis=1)

    with ThreadPoolExecutor(2) as pool:
        for shift, sums in enumerate(pool.map(run, range(6))):
            assert sums == pytest.approx(shift)
    nested = pr.minimise(lambda x: (x[0], run(9)[0] - x[0] - 4), 0, 1, population=2, generations=1)
    assert nested.f.sum(axis=1) == pytest.approx(5)


@pytest.mark.parametrize("name", ["zdt1", "zdt3", "kursawe"])
def test_its_hypervolume_matches_pymoos_with_as_many_evaluations(name):
    problem = get_problem(name)
    theirs = minimize(problem, NSGA2(pop_size=40), ("n_gen", 101), seed=1).F
    ours = pr.minimise(problem.evaluate, problem.xl, problem.xu, population=40, generations=100).f
    reference = theirs.max(axis=0) + 0.1 * np.ptp(theirs, axis=0)
    assert moocore.hypervolume(ours, ref=reference) > 0.99 * moocore.hypervolume(theirs, ref=reference)


def shares(x):
    return x[0], 1 - x[0] + x[1:].sum()


def sum_is_at_most_one(x):
    return x.sum() - 1


@pytest.mark.parametrize("seed", range(3))
def test_a_violation_leads_the_search_to_a_tiny_feasible_region(seed):
    """One random row in 10! is feasible."""
    x, f = pr.minimise(shares, [0] * 10, 1, seed=seed, constraints=sum_is_at_most_one, generations=150)
    assert x.sum(axis=1).max() <= 1 and f.sum(axis=1).max() < 1.02 and np.ptp(f[:, 0]) > 0.95


@pytest.mark.parametrize("limits", ["x.sum() - 1", "(x[0] - 0.5, x[1] - 0.5)", "x - 0.5", "[x[0] - 0.5]"])
def test_compiled_constraints_give_the_same_result_without_the_interpreter(limits, monkeypatch):
    constraints = eval(f"lambda x: {limits}")
    options = {"integer": [False, False, True], "generations": 10, "mutation": "redraw"}
    plain = pr.minimise(shares, [0] * 3, 1, constraints=constraints, **options)
    monkeypatch.setattr(user_objectives, "_two_numbers", None)
    compiled = pr.minimise(numba.njit(shares), [0] * 3, 1, constraints=numba.njit(constraints), **options)
    assert len(plain.x) and np.array_equal(plain.x, compiled.x) and np.array_equal(plain.f, compiled.f)


def test_a_lesser_violation_ranks_first_over_the_whole_range_of_floats():
    violations = [5e-324, 1e-20, 1, 1 + 1e-9, 1e300, math.inf, math.nan]
    scores = [user_objectives._score_of_violation(np.array([-1e9, violation])) for violation in violations]
    assert scores[0] > user_objectives.INFEASIBLE and (np.diff(scores) > 0).all()


def test_f_never_sees_an_infeasible_row_and_no_feasible_row_is_said():
    with pytest.warns(RuntimeWarning, match="each broke a constraint"):
        result = pr.minimise(lambda x: 1 / 0, [0], [1], constraints=lambda x: [x[0] + 1], generations=3)
    assert not len(result.x)


BEHIND = pytest.mark.xfail(strict=True, reason="pymoo gets nearer to the edge of TNK's constraint; see the benchmarks")


@pytest.mark.parametrize("name", [pytest.param("tnk", marks=BEHIND), "srn", "ctp2"])
def test_under_constraints_it_matches_pymoo_with_as_many_evaluations(name):
    problem = get_problem(name)
    runs = {"ours": [constrained.ours(problem, "improved", 0, 100)], "pymoo": [constrained.theirs(problem, 0, 100)]}
    ratios = constrained.median_volumes(runs)
    assert ratios["ours"] > ratios["pymoo"] - 0.01


def test_the_papers_model_with_limited_hours_comes_near_a_milps_front_and_never_passes_it():
    problem = pr.generate(14, 20, seed=1)
    most = 0.7 * pr.solve(problem).plan(0).jobs.finish_h.max()
    exact = constrained.milp_with_limited_hours(problem, most)
    found = constrained.with_limited_hours(problem, most, generations=100)
    assert exact[0, 0] > pr.solve(problem).cost[0] + 1  # the limit binds
    assert all((exact <= point + 1e-3).all(axis=1).any() for point in found)
    assert Scorer(moocore.filter_dominated(exact)).hv_ratio(found) > 0.97


def test_some_genes_may_be_whole_numbers_and_each_of_their_values_is_as_likely():
    rows = []

    def f(x):
        rows.append(x)
        return x[0] + abs(x[1] - 2) + x[2], 1 - x[0] + abs(x[1] - 2) + x[2]

    x, _ = pr.minimise(f, [0, -1.5, 0], [1, 2.2, 1], [False, True, True], population=2000, generations=12)
    rows = np.array(rows)
    assert np.unique(rows[:2000, 1], return_counts=True)[1] == pytest.approx([500] * 4, rel=0.15)
    assert set(rows[:, 1]) == {-1, 0, 1, 2} and set(rows[:, 2]) == {0, 1}
    assert np.mean((x[:, 1:] == [2, 0]).all(axis=1)) == 1 and len(set(x[:, 0])) > 1000


def test_a_lost_value_of_a_whole_gene_can_come_back():
    """Without crossover, and once every plan has 0, only mutation can find that 1 has become better."""
    calls = itertools.count()

    def f(x):
        return (x[1], x[1]) if next(calls) < 200 else (-x[1], -x[1])

    assert pr.minimise(f, 0, 1, [False, True], population=10, generations=23, crossover_rate=0).x[0, 1] == 1


@pytest.mark.parametrize("slow_from", [0, 500])
def test_the_time_limit_holds_to_one_generation_and_the_bar_moves(slow_from, monkeypatch, capsys):
    """The clock is one that only `f` moves."""
    calls = []
    monkeypatch.setattr(stopping, "perf_counter", lambda: max(0, len(calls) - slow_from) + stopping.waiting.seconds)
    monkeypatch.setattr(stopping, "tqdm", partial(stopping.tqdm, mininterval=0))
    pr.minimise(lambda x: calls.append(x) or (x[0], -x[0]), 0, 1, population=10, time_limit=45)
    assert len(calls) == slow_from + 50
    assert {"22%", "44%", "66%"} <= set(re.findall(r"\d+%", capsys.readouterr().err))


@pytest.mark.parametrize("compile", [lambda function: function, numba.njit])
def test_a_comparison_among_the_constraints_is_refused(compile):
    constraints = compile(lambda x: [x[0] > 1, x[1] - 4])
    with pytest.raises(pr.InputError, match="constraints must give numbers"):
        pr.minimise(compile(lambda x: (x[0], x[1])), [0, 0], [5, 5], constraints=constraints)
