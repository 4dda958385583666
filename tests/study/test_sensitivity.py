"""The grid of settings, and the predictions that it tests."""

from itertools import product

import numpy as np
import pandas as pd
import pytest

import paper_repro as pr
from paper_repro.instances import renumber
from paper_repro.study import predictions, sensitivity, speed
from paper_repro.study.algorithms import AS_IN_TABLE_5, IMPROVED, THREE
from paper_repro.study.figures.studies import ROWS, curve
from paper_repro.study.indicators import Scorer
from paper_repro.study.runs import RunResult
from paper_repro.study.sensitivity import Setting
from tests.oracles import assert_real_plans

SMALL = {"population": 30, "generations": 120}


def test_each_cell_is_at_least_as_good_as_what_solve_gives_then():
    problem = pr.generate(15, 20)
    settings = [Setting(), Setting(sbx_index=2.0), Setting(mutation_index=5.0, repair="redraw", numbering="random")]
    runs = sensitivity.table(sensitivity.run({"small": problem}, settings, 2, SMALL), SMALL["population"])
    assert len(runs) == 18
    score = Scorer(pr.solve(problem).points)
    for row in runs.to_dict("records"):
        numbered = renumber(problem, row["numbering"], row["seed"])
        given = {name: row[name] for name in ("seed", "sbx_index", "mutation_index", "repair")}
        front = pr.solve(numbered, **AS_IN_TABLE_5[row["algorithm"]], **given, **SMALL)
        assert -1e-6 < row["hv_ratio"] - score.hv_ratio(front.points) < 0.01


def test_the_measures_of_speed_by_hand():
    generations = np.arange(21)
    curve = np.column_stack([10 * (generations + 1), generations / 20, generations, 0.1 / (1 + generations)])
    found = speed.measures(RunResult(None, 0, {}, curve, None), 10)
    assert (found["hv_ratio_early"], found["hv_ratio_over_run"], found["generations_to_hv_ratio"]) == (0.1, 0.5, 18)
    assert found["generations_to_epsilon"] == 9
    assert speed.measures(RunResult(None, 0, {}, curve[:5], None), 10)["generations_to_epsilon"] == 5


def test_a_penalised_run_gives_only_feasible_plans_and_ends_further_off(paper):
    fronts = {each: pr.solve(paper, "improved", preset="paper", repair=each) for each in ("penalty", "nearest")}
    assert_real_plans(fronts["penalty"])
    score = Scorer(pr.solve(paper).points)
    assert score.epsilon(fronts["penalty"].points) > 2 * score.epsilon(fronts["nearest"].points)


def test_the_settings_that_the_grid_leaves_out_only_repeat_others(paper):
    def front(numbering="listed", **options):
        return pr.solve(renumber(paper, numbering), "improved", **SMALL, **options).points.tolist()

    assert front(coding="index") == front(coding="index", repair="redraw") == front("technology", coding="index")
    assert front(coding="index") != front("random", coding="index")
    for mutation in ("redraw", "one-gene"):
        assert front(mutation=mutation) == front(mutation=mutation, mutation_index=5)


def test_the_grid_holds_every_single_change():
    assert set(sensitivity.one_at_a_time(Setting()).values()) <= set(sensitivity.grid())
    assert "Mutation index 5" not in sensitivity.one_at_a_time(Setting(mutation_index=5.0))


def test_the_share_of_mutations_that_move_an_order_by_hand():
    """Of eleven printers, the two ends are eligible. A step moves the order if it goes inwards by half the range."""
    problem = pr.Problem.from_arrays(np.ones((9, 11)), np.ones((9, 11)), eligible=[[1, *[0] * 9, 1]] * 9)
    upwards, downwards = (1 - 0.55) ** 2 / 2, (1 - 0.45) ** 2 / 2  # a tie goes to the lower
    assert sensitivity.share_moved(problem, Setting(mutation_index=1.0)) == pytest.approx(
        (upwards + downwards) / 2, abs=0.01
    )


@pytest.fixture(scope="module")
def planted():
    """The improved algorithm is better by every measure in the first setting, and worse where genes are penalised."""
    rows = []
    for k, setting in enumerate(
        [Setting(), Setting(sbx_index=2.0), Setting(repair="penalty"), Setting(repair="redraw")]
    ):
        for name, seed in product(THREE, range(10)):
            gain = (name == IMPROVED) * ((k == 0) - (k == 2))
            scores = {measure: each.sign * gain + seed for measure, each in speed.CRITERIA.items()}
            rows.append(setting._asdict() | {"instance": "paper", "algorithm": name, "seed": seed} | scores)
    return pd.DataFrame(rows)


def test_planted_leads_are_counted_and_no_others(planted):
    counts = predictions.count(planted).drop(columns="measure").drop_duplicates()
    assert counts.iloc[:, 1:].values.tolist() == [[2, 1, 0], [1, 0, 0], [1, 0, 1], [4, 1, 1], [4, 0, 0]]


def test_the_curve_marks_each_setting_under_its_own_lead(planted):
    _, choices = curve(planted).axes
    labels = [label for rows in ROWS.values() for label in rows]
    marks = {
        label: [each[0, 0] for each in row.get_segments()]
        for label, row in zip(labels, choices.collections, strict=True)
    }
    assert marks["penalise"] == [0] and 3 in marks["take the nearest"] and 3 in marks["20"]
