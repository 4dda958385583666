"""The paper's folder, copied out of the package."""

import io
import os
import shutil

import numpy as np
import pandas as pd
import pytest

import paper_repro as pr
from paper_repro.options import Reading
from paper_repro.paper import model, nsga2
from paper_repro.solvers.genetic import Settings
from tests.oracles import ROOT, assert_same_points, python
from tests.tables import ORDERS, PRINTERS

# Runs the copy as `python -m paper` does, in a Python that has neither our package nor pandas.
ALONE = """
import runpy, sys
sys.modules.update(paper_repro=None, pandas=None, moocore=None)
{before}
runpy.run_module("paper", run_name="__main__", alter_sys=True)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder = tmp_path_factory.mktemp("alone")
    shutil.copytree(ROOT / "paper_repro/paper", folder / "paper")
    return folder


def run(folder, *arguments, before="", **environment):
    return python("-c", ALONE.format(before=before), *arguments, cwd=folder, env=os.environ | environment)


def front_of(result):
    assert result.returncode == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_the_copy_gives_the_first_run_of_table_5_and_compiles_only_once(folder, paper):
    result = run(folder, PRINTERS, ORDERS)
    front, stored = front_of(result), pd.read_csv(ROOT / "data/results/fronts.csv")
    stored = stored.query("algorithm == 'improved' and seed == 0")
    assert_same_points(front[["cost", "time_h"]].to_numpy(), stored[["cost", "time_h"]].to_numpy())
    for row in front.itertuples():
        assert pr.evaluate(paper, np.array(row.assignment.split(), int) - 1).cost == pytest.approx(row.cost)
    assert [line.split()[1] for line in result.stderr.splitlines()] == ["1", "3", "34"]
    assert "data saved" not in run(folder, PRINTERS, ORDERS, NUMBA_DEBUG_CACHE="1").stdout


def test_its_constants_are_those_of_the_package():
    assert Settings(**pr.options.PRESETS["paper"]["improved"]).rules == nsga2.IMPROVED
    assert (Reading.alpha, Reading.beta) == (model.ALPHA, model.BETA)


@pytest.mark.parametrize(
    "how",
    [
        {"NUMBA_DISABLE_JIT": "1"},
        {"before": "import numba.core.caching as private; del private.IndexDataCacheFile"},
    ],
    ids=["interpreted", "without numba's private parts"],
)
def test_it_gives_the_same_front_however_it_is_compiled(folder, paper, how):
    result = run(folder, PRINTERS, ORDERS, "--seed", 3, "--generations", 15, **how)
    expected = pr.solve(paper, "improved", preset="paper", seed=3, generations=15)
    assert_same_points(front_of(result)[["cost", "time_h"]].to_numpy(), expected.points)
    assert "Warning" not in result.stderr


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("weight_g", "weight", "orders.csv: there must be a column weight_g"),
        ("\n2,", "\n2,x,", "orders.csv, row 3: there are more cells than headers"),
        ("FDM", "wax", "no printer has the technology and accuracy"),
        (",0.3,", ",n/a,", "row 47, column height_m: 'n/a' is not a number above 0"),
    ],
)
def test_a_bad_table_gets_a_plain_error(folder, old, new, message):
    (folder / "orders.csv").write_text(ORDERS.read_text().replace(old, new))
    result = run(folder, PRINTERS, "orders.csv")
    assert result.returncode == 2 and message in result.stderr and "Traceback" not in result.stderr


def test_the_package_runs_the_papers_algorithms_in_the_interpreter_too():
    code = """
import paper_repro as pr
def nudge(genes, low, high, rng): genes[0] += rng.normal()
problem, small = pr.generate(70, 9), {"population": 7, "generations": 3}
for options in (
    {}, {"mutation_rate": 0}, {"mutation_rate": 1}, {"mutation": "one-gene"}, {"mutation": nudge},
    {"time": "last-delivery"}, {"record": True, "real_genes": True, "coding": "printer"},
):
    print([pr.solve(problem, solver, **small, **options).points.round(6).tolist() for solver in ("nsga2", "improved")])
print(pr.minimise(lambda x: (x[0], -x[0] * x[1]), [0, 0], 9, integer=True, **small).f.tolist())
"""
    interpreted, compiled = python("-c", code, env=os.environ | {"NUMBA_DISABLE_JIT": "1"}), python("-c", code)
    assert interpreted.returncode == 0, interpreted.stderr
    assert interpreted.stdout == compiled.stdout
