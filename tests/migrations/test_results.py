"""Results of all four formats open under the settings that they were run with, and damaged ones are refused."""

import json
import shutil

import pandas as pd
import pytest

import paper_repro as pr
from paper_repro import migrations, options
from paper_repro.study import paper_tables, storage
from paper_repro.study.algorithms import IMPROVED, WITH, WITHOUT
from paper_repro.study.experiment import Experiment
from tests.oracles import ROOT

STORED = ROOT / "tests/migrations"
ALGORITHMS = {1: [IMPROVED, WITH], 2: [IMPROVED, WITHOUT], 3: [IMPROVED, WITHOUT, WITH], 4: [IMPROVED, WITHOUT, WITH]}


@pytest.mark.parametrize("number", ALGORITHMS)
def test_each_format_gives_the_table_5_that_it_gave(number):
    stored = pd.read_csv(STORED / f"format_{number}/table5.csv").query("source == 'regenerated'")
    table = paper_tables.table5_in_full(Experiment.load(STORED / f"format_{number}")).query("source == 'regenerated'")
    numbers = list(stored.dropna(axis=1).select_dtypes("number"))
    assert list(table.algorithm) == ALGORITHMS[number] and len(numbers) >= 6
    pd.testing.assert_frame_equal(table[numbers].infer_objects(), stored[numbers], check_dtype=False)


@pytest.mark.parametrize("number", ALGORITHMS)
def test_an_upgrade_states_every_option_and_keeps_every_digit(number, tmp_path):
    experiment = Experiment.load(STORED / f"format_{number}")
    assert set(vars(options.GeneticOptions())) - set(experiment.settings) == {"crossover", "crowding", "record"}
    typed = pd.read_csv(STORED / f"format_{number}/data/results/fronts.csv", dtype=str)
    assert experiment.fronts.cost.tolist() == [float(cell) for cell in typed.cost]
    experiment.save(tmp_path)
    assert json.loads((tmp_path / "data/results/settings.json").read_text())["format"] == migrations.FORMAT
    again = Experiment.load(tmp_path)
    assert (again.settings, again.note) == (experiment.settings, experiment.note)
    pd.testing.assert_frame_equal(again.fronts, experiment.fronts)


def test_what_a_format_left_out_has_the_default_of_its_time():
    first, second = (Experiment.load(STORED / f"format_{number}") for number in (1, 2))
    assert [first.settings[name] for name in ("swap", "coding", "mutation")] == [True, "index", "redraw"]
    assert "list of eligible printers" in first.note and "one gene" in second.note and "distance alone" in second.note


@pytest.mark.filterwarnings("ignore::paper_repro.MisfitWarning")
def test_results_for_ones_own_lists_open_with_their_instance():
    experiment = Experiment.load(STORED / "format_4/own-lists")
    assert experiment.algorithms == [IMPROVED, WITH] and not experiment.published
    assert pr.solve(experiment.problem, "exact").points == pytest.approx(experiment.exact)


def test_a_saved_comparison_keeps_its_users_names():
    tables = storage.load_tables(STORED / "format_4/comparison")
    assert list(tables["runs"].algorithm) == ["Improved", "nsga2"] * 3 and len(tables["exact_front"]) == 49


@pytest.fixture(params=["format_1", "format_4", "today"])
def results(request, tmp_path):
    if request.param == "today":
        Experiment.load(STORED / "format_4").save(tmp_path)
    else:
        shutil.copytree(STORED / request.param / "data", tmp_path / "data")
    return tmp_path


DAMAGE = {
    "half the rows": lambda lines: lines[: len(lines) // 2],
    "the last row": lambda lines: lines[:-1],
    "part of a row": lambda lines: [*lines[:-1], lines[-1][:-9]],
    "all rows": lambda lines: lines[:1],
    "everything": lambda lines: [],
    "a cell": lambda lines: [*lines[:2], lines[2].replace(".", "x"), *lines[3:]],
}


@pytest.mark.parametrize("damage", DAMAGE)
@pytest.mark.parametrize("name", storage.TABLES)
def test_a_table_that_lost_something_is_refused_by_name(results, name, damage):
    path = results / f"data/results/{name}.csv"
    path.write_text("".join(DAMAGE[damage](path.read_text().splitlines(keepends=True))))
    with pytest.raises(pr.InputError, match=rf"\b{name}\.csv is cut short or damaged"):
        Experiment.load(results)


@pytest.mark.parametrize("text", ["", "{", "[]", '{"format": 5}', '{"format": 99}'])
def test_damaged_or_later_settings_are_refused_by_name(results, text):
    (results / "data/results/settings.json").write_text(text)
    with pytest.raises(pr.InputError, match=r"settings\.json"):
        Experiment.load(results)
