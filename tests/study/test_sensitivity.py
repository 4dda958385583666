"""The grid of settings, and the predictions that it tests."""

import numpy as np
import pandas as pd
import pytest

import paper_repro as pr
from paper_repro.instances import renumber
from paper_repro.study import predictions, sensitivity
from paper_repro.study.algorithms import CONTROL, IMPROVED, WITH, WITHOUT
from paper_repro.study.figures.studies import ROWS, curve
from paper_repro.study.indicators import Scorer
from paper_repro.study.runs import executor
from paper_repro.study.sensitivity import Setting

SMALL = {"population": 30, "generations": 120}


def test_each_cell_is_what_solve_gives():
    problems = sensitivity.simulated(15, 2)
    settings = [Setting(), Setting(sbx_index=2.0), Setting(mutation_index=5.0, repair="redraw", numbering="random")]
    with executor(workers=2) as pool:
        runs = sensitivity.run(problems, settings, SMALL, pool)
    assert len(runs) == 6
    calls = {
        IMPROVED: {"solver": "improved"},
        WITHOUT: {"solver": "nsga2"},
        WITH: {"solver": "nsga2", "swap": True},
        CONTROL: {"solver": "nsga2", "crossover_rate": 0},
    }
    for row in runs.to_dict("records"):
        problem = renumber(problems[row["seed"]], row["numbering"], row["seed"])
        given = {name: row[name] for name in ("seed", "sbx_index", "mutation_index", "repair")}
        for name, call in calls.items():
            front = pr.solve(problem, preset="paper", **call, **given, **SMALL)
            assert row[name] == pytest.approx(Scorer(pr.solve(problem).points).hv_ratio(front.points), abs=1e-6)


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


@pytest.fixture
def planted():
    """Every prediction holds, but for one setting each. The third fails on the mean, and not clearly."""
    grid = sensitivity.grid()
    runs = pd.DataFrame([setting._asdict() | {"seed": seed} for setting in grid for seed in range(4)])
    runs = runs.assign(instances=sensitivity.PAPER, **dict.fromkeys(sensitivity.VARIANTS, 0.96))
    runs.loc[0:3, [IMPROVED, WITH]] = 0.99
    runs.loc[4:7, [WITHOUT, CONTROL]] = 0.3, 0.5
    runs.loc[8, WITH] = 0.92
    return runs


def test_planted_failures_are_counted_and_no_others(planted):
    counts = predictions.count_failures(planted)
    assert counts[["settings", "fails", "fails_clearly"]].values.tolist() == [[287, 1, 1], [288, 1, 1], [288, 1, 0]]
    assert list(counts.worst) == pytest.approx([0.03, -0.2, 0.01])
    assert list(predictions.clear_failures(planted).sbx_index) == [20, 5]


def test_the_curve_marks_each_setting_under_its_own_lead(planted):
    leads, _, choices = curve(planted).axes
    assert max(line.get_ydata()[-1] for line in leads.lines if len(line.get_ydata()) > 2) == pytest.approx(0.66)
    labels = [(choice, label) for choice, rows in ROWS.items() for label in rows]
    marks = [[segment[0, 0] for segment in row.get_segments()] for row in choices.collections]
    last = [label for label, columns in zip(labels, marks, strict=True) if 287 in columns]
    assert [label for _, label in last] == ["step, index 50", "a place in a list", "as in Table 3", "rounded", "5"]
