"""The article and the README say what the stored results say. None of this needs Typst."""

import json
import re
import shutil
import sys

import pandas as pd
import pytest

import paper_repro as pr
from paper_repro.study import article
from paper_repro.study.algorithms import IMPROVED, WITH, WITHOUT
from paper_repro.study.notebooks import JOBS
from paper_repro.study.storage import load_result, save_result
from tests.oracles import ROOT, needs_make
from tests.test_packaging import make

pytestmark = pytest.mark.slow

SOURCE = (ROOT / "docs/article/article.typ").read_text(encoding="utf-8")


@pytest.fixture(scope="module")
def numbers():
    found = article.Article(ROOT)
    assert found.untrue == []
    return found.numbers


@pytest.fixture
def copy(tmp_path):
    for folder in ("data/results", "docs/article"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    return tmp_path


@pytest.mark.parametrize(
    "phrase",
    [
        "difference is small: over {verdicts[seeds]} seeds",
        "within {verdicts[improved]} of the exact front",
        "to lack the exchange, within {verdicts[without_exchange]}",
        "most of the {grid[settings]} settings",
    ],
)
def test_the_readme_has_the_numbers_of_the_results(numbers, phrase):
    assert phrase.format(**numbers) in " ".join((ROOT / "README.md").read_text(encoding="utf-8").split())


def test_the_headline_numbers_are_plain_means_of_the_stored_runs(numbers):
    means = pd.read_csv(ROOT / "data/results/verdict_runs.csv").groupby("algorithm_name").epsilon.mean()
    shown = [float(numbers["verdicts"][name].rstrip("%")) for name in ("improved", "with_exchange", "without_exchange")]
    assert shown == pytest.approx(list(100 * means[[IMPROVED, WITH, WITHOUT]]), abs=0.005)


def test_the_article_uses_every_number_and_names_notebooks_that_exist(numbers):
    given = {(section, name) for section, names in numbers.items() for name in names}
    used = set(re.findall(rf"\b({'|'.join(numbers)})\.(\w+)", SOURCE))
    assert used == given
    notebooks = re.findall(r'#exhibit\("[^"]+", "(.+?)"\)', SOURCE)
    assert notebooks and set(notebooks) <= {*JOBS["reproduce"], *JOBS["study"]}


def test_a_changed_result_changes_its_number(copy):
    runs = load_result(copy, "verdict_runs")
    save_result(runs.assign(epsilon=runs.epsilon.mask(runs.algorithm == WITHOUT, 0.25)), copy, "verdict_runs")
    article.write(copy)
    written = json.loads((copy / "docs/article/numbers.json").read_text(encoding="utf-8"))
    assert written["verdicts"]["without_exchange"] == "25.00%"


def test_results_that_contradict_the_prose_stop_the_build(copy):
    before = (copy / "docs/article/numbers.json").read_bytes()
    runs = load_result(copy, "verdict_runs")
    save_result(runs.assign(hv_ratio=runs.hv_ratio.mask(runs.algorithm == IMPROVED, 0.0)), copy, "verdict_runs")
    with pytest.raises(pr.InputError, match="the article says that every measure is better than without exchange"):
        article.write(copy)
    assert (copy / "docs/article/numbers.json").read_bytes() == before


@needs_make
def test_without_typst_make_says_how_to_get_it():
    result = make("article", "TYPST=no-such-program", CONDA_DEFAULT_ENV="paper-repro", CONDA_PREFIX=sys.prefix)
    assert result.returncode != 0 and "conda-forge typst" in result.stderr
