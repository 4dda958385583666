from itertools import product

import numpy as np
import pandas as pd
import pytest
from pymoo.problems import get_problem
from scipy import stats

import paper_repro as pr
from benchmarks.control import run_pymoo
from paper_repro.study import factorial, replanning, zdt
from paper_repro.study.algorithms import VARIANTS
from paper_repro.study.indicators import Scorer
from paper_repro.study.stats import paired
from paper_repro.study.tables import latex
from tests.oracles import python
from tests.tables import assert_feasible

pytestmark = pytest.mark.slow


def test_the_interval_is_that_of_a_t_test():
    differences = np.random.default_rng(0).normal(0.3, 1, 30)
    effect = paired(differences)
    assert (effect["low"], effect["high"]) == pytest.approx(stats.ttest_1samp(differences, 0).confidence_interval())
    assert paired([0, 0, 0]) == {"effect": 0, "low": 0, "high": 0, "rank_biserial": 0, "p": 1}


def planted(instances=1):
    runs = pd.DataFrame(
        product(factorial.NAMES, range(30), range(instances)), columns=["algorithm", "seed", "instance"]
    )
    runs = runs.join(pd.DataFrame(VARIANTS).T, on="algorithm").assign(orders=50, mutation="1/n")
    return runs, runs.seed + np.random.default_rng(0).normal(0, 0.01, len(runs))


def test_planted_effects_are_found_and_no_others():
    runs, score = planted()
    score += 0.1 * (runs.crowding == "dynamic") - 0.3 * (runs.crossover == "ndx")
    table = factorial.effects(runs.assign(hv_wide=score, igd_plus=-score))
    assert list(table.effect[:8]) == pytest.approx([-0.2, -0.2, 0, -0.3, 0.1, 0, 0, 0.1], abs=0.01)
    none = "not detected"
    assert list(table.verdict) == ["worse", "worse", none, "worse", "better", none, none, "better"] * 2


def test_the_instance_is_the_unit_of_a_test():
    runs, score = planted(instances=12)
    score += (runs.crossover == "ndx") * np.where(runs.instance < 3, 1, -0.05) + 0.1 * (runs.crowding == "dynamic")
    table = factorial.effects(runs.assign(hv_wide=score)).set_index("contrast")
    assert table.verdict["NDX − SBX"] == "not detected"
    assert table.verdict["Dynamic − one-shot"] == "better" and table.p["Dynamic − one-shot"] == 2 / 2**12


def test_five_instances_are_too_few_however_many_seeds_they_have():
    runs, score = planted(instances=5)
    table = factorial.effects(runs.assign(hv_wide=score + (runs.crowding == "dynamic")))
    assert set(table.verdict) == {"too few to test"}


def test_a_verdict_that_one_score_alone_gives_names_that_score():
    runs, score = planted()
    both, one = 0.1 * (runs.crowding == "dynamic"), -0.1 * (runs.crossover == "ndx")
    table = factorial.effects(runs.assign(hv_wide=score + both + one, epsilon=-score - both))
    cells = factorial.agreement(table).set_index("Contrast")["50 orders, mutation 1/n"]
    assert (cells["Dynamic − one-shot"], cells["NDX − SBX"]) == ("better", "worse on hv_wide")


def test_the_wide_hypervolume_by_hand():
    score = Scorer(np.array([[0.0, 1], [1, 0]]), worst=np.array([4, 4]))(np.array([[2.0, 3]]))
    assert (score["hv_ratio"], score["hv_wide"]) == pytest.approx((0, 2 / 15))


@pytest.mark.parametrize("number", zdt.GENES)
def test_the_zdt_problems_and_fronts_are_pymoos(number):
    problem, scores = get_problem(f"zdt{number}"), np.empty((20, 2))
    genes = np.random.default_rng(0).uniform(problem.xl, problem.xu, (20, zdt.GENES[number]))
    zdt.evaluate(number, genes, scores)
    assert scores == pytest.approx(problem.evaluate(genes))
    ours, theirs = (
        zdt.true_front(number),
        problem.pareto_front(n_points=1000) if number == 3 else problem.pareto_front(1000),
    )
    assert zdt.igd(ours, theirs) < 0.002 and zdt.igd(theirs, ours) < 0.002


def test_standard_nsga2_agrees_with_pymoo_on_zdt():
    runs = zdt.run(seeds=10)
    medians = runs.pivot_table("igd", "problem", "algorithm", "median")
    assert list(medians["NSGA-II with exchange"]) == pytest.approx(list(medians["pymoo, matched"]), rel=0.25)
    stored = runs.query("algorithm == 'pymoo, matched' and problem == 'ZDT6'").igd
    assert 0.8 * stored.min() < zdt.igd(run_pymoo(6, seed=0, matched=True), zdt.true_front(6)) < 1.2 * stored.max()


def test_latex_escapes_its_special_signs():
    assert r"a\_b & 5\% $\pm$ 1 \\" in latex(pd.DataFrame({"x": ["a_b"], "y": ["5% ± 1"]}), "")


def test_a_long_latex_table_runs_over_pages_and_repeats_its_heading():
    text = latex(pd.DataFrame({"Cost, ¥": range(100)}), "Long")
    assert r"\begin{table}" not in text and "99 \\\\\n\\bottomrule\n\\end{longtable}" in text
    assert text.count(r"\shortstack[l]{Cost,\\\textyen{}}") == 2


@pytest.mark.parametrize("policy", replanning.POLICIES)
def test_every_policy_delivers_each_order_once_and_keeps_to_the_rules(policy):
    orders = replanning.Stream.simulate(seed=1)
    jobs = replanning.POLICIES[policy](orders)
    assert sorted(jobs.order) == sorted(orders.orders.id)
    assert (jobs.start_h >= jobs.order.map(orders.orders.set_index("id").arrival_h)).all()
    assert (jobs[jobs.printer == orders.failing].finish_h <= replanning.FAILURE_HOUR).all()
    assert_feasible(jobs, orders.printers.assign(available_h=0), orders.orders)


def test_make_study_runs_its_notebooks_and_writes_the_solvers_results(tmp_path):
    given = ["--sizes", "12,30", "--seeds", "3", "--generations", "20", "--streams", "1", "--workers", "2"]
    given += ["--grid-seeds", "2", "--suite-seeds", "2", "--evaluations", "200", "--larger-orders", "15"]
    result = python("-m", "paper_repro", "study", "--out", tmp_path, "--instances", 2, "--verdict-seeds", 2, *given)
    assert result.returncode == 0, result.stderr
    runs = pd.read_csv(tmp_path / "data/results/studies/sizes.csv")
    assert len(runs) == 2 * 2 * 2 * 7 * 3 and len(pd.read_csv(tmp_path / "data/results/studies/choices.csv")) == 396 * 6
    assert len(list((tmp_path / "build/runs").glob("*.npz"))) > len(runs) + 396 * 4
    problem = pr.generate(30, 20, seed=1)
    last = pr.solve(problem, "improved", preset="paper", seed=2, generations=20, mutation_rate=1 / 30)
    assert runs.igd_plus.iloc[-1] == pytest.approx(Scorer(pr.solve(problem).points).igd_plus(last.points), abs=1e-8)
    assert pd.read_csv(tmp_path / "figures/studies/sizes_verdicts.csv").shape == (8, 1 + 4) and runs.hv_wide.min() > 0
    assert len(pd.read_csv(tmp_path / "data/results/studies/rivals.csv")) == 2 * 6 * 3
    assert len(pd.read_csv(tmp_path / "data/results/studies/replanning.csv")) == len(replanning.POLICIES)
