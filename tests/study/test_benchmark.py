"""`compare` as a benchmark: the evaluator, budgets, the store, the suite, and mistakes that must not mislead."""

import itertools
import re
import shutil
import subprocess
import sys
import types

import moocore
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import rankdata

import paper_repro as pr
from paper_repro.study import suite
from paper_repro.study.algorithms import AS_IN_TABLE_5, IMPROVED
from paper_repro.study.fingerprint import fingerprint
from paper_repro.study.indicators import Scorer
from paper_repro.study.stats import paired
from tests.oracles import ROOT, all_plans, python, seeds, small_problem
from tests.study.test_comparison import AWKWARD, cheapest, random_plans

TIMES = st.sampled_from(["total", "last-delivery"])
OURS = AS_IN_TABLE_5[IMPROVED]


def sampling(problem, seed, evaluate):
    for batch in itertools.count():
        evaluate(random_plans(problem, 1000 * seed + batch, 7))


@given(seeds, TIMES)
def test_the_evaluator_agrees_with_brute_force(seed, time):
    problem = small_problem(seed)
    plans = all_plans(problem, time)
    np.testing.assert_allclose(pr.evaluator(problem, time)(list(plans)), list(plans.values()), atol=1e-8)


def test_a_run_is_scored_on_exactly_the_plans_within_its_budget(paper):
    found = pr.compare(paper, {"Sampling": sampling, "Ours": OURS}, [3], evaluations=100)
    plans = np.vstack([random_plans(paper, 3000 + batch, 7) for batch in range(15)])
    points = np.array([(each.cost, each.time) for each in (pr.evaluate(paper, plan) for plan in plans)])
    assert list(found.runs.evaluations) == [100, 100] and "seed (3)" in found.note
    for row in found.convergence.query("algorithm == 'Sampling'").itertuples():
        assert row.epsilon == pytest.approx(
            moocore.epsilon_mult(points[: int(row.evaluations)], found.exact) - 1, abs=1e-6
        )
    assert found.runs.epsilon[0] == pytest.approx(row.epsilon, abs=1e-6)


@pytest.mark.parametrize("time", ["total", "last-delivery"])
@pytest.mark.parametrize("repair", ["nearest", "penalty"])
def test_a_budget_follows_the_run_of_solve_and_its_curve_ends_at_its_scores(paper, time, repair):
    options = OURS | {"repair": repair}
    found = pr.compare(paper, {"Ours": options, "One": cheapest}, 1, time=time, evaluations=8100)
    last, kept = pr.solve(paper, time=time, generations=80, **options).points, found.pooled("Ours")
    kept = kept[["cost", "time_h"]].to_numpy()
    assert all((kept <= point + 1e-6).all(axis=1).any() for point in last)
    assert np.isclose(kept[:, None], last).all(axis=2).any(axis=0).mean() > 0.9
    columns = ["hv_ratio", "igd_plus", "epsilon"]
    assert list(found.convergence[columns].iloc[-1]) == pytest.approx(list(found.runs[columns].iloc[0]), abs=1e-6)
    assert "One are not counted" in found.note


@given(seeds)
def test_the_compiled_indicators_agree_with_moocore(seed):
    rng = np.random.default_rng(seed)
    exact, front = (np.sort(rng.uniform(1, 9, (rng.integers(1, 30), 2)) * [1, -1], axis=0) * [1, -1] for _ in range(2))
    score = Scorer(exact)
    expected = score.hv_ratio(front), score.igd_plus(front), moocore.epsilon_mult(front, exact) - 1
    assert list(score.curve_of_fronts([front], 1)[0, 1:]) == pytest.approx(expected, abs=1e-9)
    assert score.epsilon(front) == pytest.approx(expected[2], abs=1e-9)


@given(st.lists(st.integers(-3, 3).filter(bool), min_size=1, max_size=14))
def test_the_signed_rank_test_is_exact_with_ties(differences):
    ranks = rankdata(np.abs(differences))
    signs = np.array(list(itertools.product((-1, 1), repeat=len(ranks))))
    assert paired(differences)["p"] == pytest.approx(np.mean(abs(signs @ ranks) >= abs(ranks @ np.sign(differences))))


def test_a_generator_that_yields_one_array_is_scored_on_every_row(paper):
    def in_place(problem, seed):
        plan = np.zeros(problem.n_orders, int)
        for row in random_plans(problem, seed):
            plan[:] = row
            yield plan

    assert pr.compare(paper, {"A": in_place, "B": random_plans}, 2).runs.groupby("seed").epsilon.nunique().max() == 1


def test_a_function_cannot_change_the_problem():
    def vandal(problem, seed):
        plan = cheapest(problem, seed)
        problem.pairs.cost[:] *= 0.5
        problem.printers["id"] = "x"
        return plan

    problem = pr.load_paper()
    found = pr.compare(problem, {"Vandal": vandal, "Plain": cheapest}, 2)
    assert (
        found.fronts.cost.nunique() == found.fronts.assignment.nunique() == 1 and "x" not in found.fronts.assignment[0]
    )
    assert np.array_equal(problem.cost, pr.load_paper().cost)


def test_a_front_of_another_objective_is_refused(paper):
    with pytest.raises(pr.InputError, match="a front of total time, not of last delivery"):
        pr.compare(paper, {"A": lambda problem, seed: pr.solve(problem), "B": cheapest}, 1, time="last-delivery")


def test_unequal_efforts_ignored_seeds_and_a_forgotten_preset_get_remarks(paper):
    algorithms = {
        "Short": OURS | {"generations": 2},
        "Other": {"solver": "improved", "generations": 10},
        "One": cheapest,
    }
    note = pr.compare(paper, algorithms, 2).note
    assert "Short 300, Other 1,100" in note and "One gives the same front for every seed" in note
    assert "Other differs from the algorithm of Table 5: mutation is redraw, not polynomial" in note
    assert "Short differs" not in note


SCRIPT = """
import numpy as np, paper_repro as pr, helper
class Search:
    def start(self, problem): return helper.choose(problem, {order})
def mine(problem, seed):
    print("called")
    return [Search().start(problem) for _ in {{"a", "b", "c"}}]
pr.compare(pr.load_paper(), {{"Mine": mine, "{other}": {{}}}}, 1, store="runs")
"""


@pytest.mark.slow
def test_another_process_reuses_a_run_unless_some_code_behind_it_has_changed(tmp_path):
    def is_called(order=0, other="Exact", weight=1):
        helper = f"def choose(problem, order): return (problem.cost + {weight} * problem.print_time).argmin(axis=1)"
        (tmp_path / "helper.py").write_text(helper)
        result = python("-B", "-c", SCRIPT.format(order=order, other=other), cwd=tmp_path)
        assert result.returncode == 0, result.stderr
        return "called" in result.stdout

    assert [is_called(), is_called(other="Renamed"), is_called(order=1), is_called(weight=2)] == [
        True,
        False,
        True,
        True,
    ]


@pytest.mark.parametrize("workers", [None, 2])
def test_a_failure_in_the_last_run_loses_no_earlier_one(paper, tmp_path, workers):
    def fails(problem, seed):
        return cheapest(problem, 1 // (2 - seed))

    with pytest.raises(ZeroDivisionError):
        pr.compare(paper, {"Ours": OURS, "Fails": fails}, 3, store=tmp_path, workers=workers)
    assert len(list(tmp_path.glob("*.npz"))) == 5


@pytest.mark.parametrize("time", ["total", "last-delivery"])
def test_each_stored_reference_front_is_made_of_real_plans_and_no_baseline_has_changed(time):
    problems = pr.load_suite()
    assert len(problems) >= 8 and max(each.n_orders for each in problems.values()) == 500
    for problem in problems.values():
        front = suite.reference_front(problem, time)
        np.testing.assert_allclose(pr.evaluator(problem, time)(front.plans[:, 1:]), front.points, rtol=1e-12)
        assert len(front.points) > 1 and 0 <= front.gap < 0.1
    stored = pd.read_csv(suite.FOLDER / "baselines.csv").query("instance == 'independent-100' and time == @time")
    again = pr.compare(problems["independent-100"], AS_IN_TABLE_5, time=time, evaluations=10_000).runs
    assert again.epsilon.mean() == pytest.approx(stored.epsilon.mean(), rel=0.1)


def test_a_changed_instance_of_the_suite_gets_a_new_reference_front():
    problem = pr.load_suite()["independent-sparse-150"]
    before = suite.reference_front(problem, "total").points
    problem.pairs.cost[:] *= 2
    np.testing.assert_allclose(suite.reference_front(problem, "total").points, before * [2, 1])


def test_a_plan_that_beats_the_reference_is_remarked_on_and_not_clipped(paper, monkeypatch):
    monkeypatch.setattr(suite, "solve", lambda problem, **_: pr.solve(problem, "nsga2", generations=5))
    found = pr.compare(paper, {"Exact": {}, "One": cheapest}, 1)
    assert found.runs.epsilon[0] < 0 and "beat the reference front" in found.note


def test_exported_files_give_the_same_problem_and_replace_no_other_file(paper, tmp_path):
    pr.export(paper, tmp_path)
    matrices = [np.loadtxt(tmp_path / f"{name}.csv", delimiter=",") for name in suite.MATRICES]
    front = pd.read_csv(tmp_path / "reference_front.csv")
    np.testing.assert_allclose(pr.solve(pr.Problem.from_arrays(*matrices)).points, front)
    assert list(pd.read_csv(tmp_path / "scaling.csv").unit) == pytest.approx(list(front.max() - front.min()))
    with pytest.raises(pr.InputError, match="would be overwritten"):
        pr.export(paper, tmp_path, "last-delivery")


@pytest.fixture(scope="module")
def several():
    names = ["a_b", "50%", "$x$", "*y", *AWKWARD[:4]]
    problems = {name: pr.generate(12, 20, seed=k) for k, name in enumerate(names)}
    return pr.compare(problems, {"50% $x$": sampling, "a_b": OURS}, range(5, 11), evaluations=1500)


def test_with_several_instances_the_instance_is_the_unit(several):
    (row,) = several.verdicts("epsilon").itertuples()
    assert (row.algorithm, row.verdict, row.p) == ("a_b", "better", 2 / 2**8)
    table, means = several.summary(), several.runs.groupby(["instance", "algorithm"]).epsilon.mean()
    assert list(table.iloc[-1]) == ["2.00", "1.00 +"] and list(table.index[:-1]) == several.instances
    assert table.loc["50%", "a_b"].startswith(f"{means['50%', 'a_b']:.2%}")
    assert several.summary(target=0).iloc[0, 0] == "not reached" and several.summary(target=9).iloc[0, 0] == "3"
    with pytest.raises(pr.InputError, match="for one instance"):
        several.table5()
    assert len(several["$x$"].table5()) == 2


def test_a_saved_comparison_loads_whole_and_so_does_one_of_format_4(several, tmp_path):
    several.save(tmp_path)
    again = pr.Comparison.load(tmp_path)
    assert again.summary(over_run=True).equals(several.summary(over_run=True)) and again.note == several.note
    assert [axes.get_title("left") for axes in again.plot_convergence().axes] == several.instances
    older = pr.Comparison.load(ROOT / "tests/migrations/format_4/comparison")
    assert list(older.summary().columns) == ["Improved", "nsga2"] and older.runs.epsilon.between(0, 0.2).all()
    older.save(tmp_path / "older")
    assert pr.Comparison.load(tmp_path / "older").table5().equals(older.table5())


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("pdflatex"), reason="there is no LaTeX")
def test_every_latex_table_compiles(several, paper, tmp_path):
    several.save(tmp_path / "several")
    pr.compare(paper, dict.fromkeys(AWKWARD, random_plans), 2).save(tmp_path / "one")
    tables = [
        path.read_text(encoding="utf-8") for folder in (tmp_path, ROOT / "figures") for path in folder.rglob("*.tex")
    ]
    head = r"\documentclass{article}\usepackage{booktabs,longtable,tabularx}\begin{document}"
    (tmp_path / "all.tex").write_text(head + "\\clearpage\n".join(tables) + r"\end{document}", encoding="utf-8")
    command = ["pdflatex", "-halt-on-error", "-interaction=nonstopmode", "all.tex"]
    result = subprocess.run(command, cwd=tmp_path, capture_output=True, text=True, errors="replace")
    assert result.returncode == 0 and len(tables) > 20, result.stdout[-1500:]


@pytest.mark.parametrize(
    "source",
    [
        "import dataclasses\n@dataclasses.dataclass(slots=True)\nclass A:\n def __call__(self): return N\nmine = A()",
        "import types\nbox = types.SimpleNamespace(f=lambda: N)\ndef mine(): return box.f()",
        "import numpy\nf = numpy.vectorize(lambda: N)\ndef mine(): return f()",
        "class A(list):\n def __call__(self): return N\nmine = A()",
        "def mine(): return mine.n\nmine.n = N",
        "import functools\n@functools.cache\ndef f(): return N\nmine = functools.partial(lambda g: g(), f)",
        "import numba\n@numba.njit\ndef f(): return N\ndef mine(): return f()",
        "import sys, types\nsys.modules['own'] = own = types.ModuleType('own')\nown.n = N\n"
        "def mine():\n from own import n",
    ],
)
def test_a_fingerprint_follows_each_way_to_reach_code(source, monkeypatch):
    def of(number):
        module = types.ModuleType("users")
        monkeypatch.setitem(sys.modules, "users", module)
        exec(re.sub(r"\bN\b", str(number), source), vars(module))
        return fingerprint(module.mine)

    assert of(1) == of(1) != of(2)


def test_runs_that_share_a_random_generator_are_never_reused():
    rng = np.random.default_rng(0)
    assert (
        len({fingerprint(rng.random), fingerprint(rng.random), fingerprint(lambda: rng), fingerprint(lambda: rng)}) == 4
    )


def test_the_evaluator_may_be_a_keyword_and_a_wrong_signature_is_named(paper):
    def mine(problem, seed, *, evaluate):
        evaluate(cheapest(problem, seed))

    assert pr.compare(paper, {"A": mine, "B": cheapest}, 1, evaluations=5).runs.evaluations[0] == 1
    with pytest.raises(pr.InputError, match=r"it must take \(problem, seed\)"):
        pr.compare(paper, {"A": lambda problem: None, "B": cheapest}, 1)
