"""The paper's folder, copied out of the package."""

import io
import os
import shutil
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest
from numba.extending import is_jitted

import paper_repro as pr
from paper_repro.options import ModelOptions
from paper_repro.paper import model, nsga2
from paper_repro.solvers.genetic import Settings
from tests.oracles import ROOT, assert_same_points, python
from tests.tables import ORDERS, PRINTERS

pytestmark = pytest.mark.slow

# Runs the copy as `python -m paper` does, in a Python that has neither our package nor pandas.
ALONE = """
import runpy, sys
sys.modules.update(paper_repro=None, pandas=None, moocore=None)
{before}
runpy.run_module("paper", run_name="__main__", alter_sys=True)
"""


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """With the package's cache files in it, and with what editors and Macs leave behind."""
    folder = tmp_path_factory.mktemp("alone")
    nsga2.run([[1]], [[1]])
    shutil.copytree(ROOT / "paper_repro/paper", folder / "paper")
    (folder / "paper/._model.py").write_bytes(b"\0\5\26\7\xff")
    return folder


def run(folder, *arguments, before="", **environment):
    return python("-c", ALONE.format(before=before), *arguments, cwd=folder, env=os.environ | environment)


def front_of(result):
    assert result.returncode == 0, result.stderr
    return pd.read_csv(io.StringIO(result.stdout))


def test_the_copy_gives_the_first_run_of_table_5_and_compiles_only_once(folder, paper):
    result = run(folder, PRINTERS, ORDERS)
    front, stored = front_of(result), pd.read_csv(ROOT / "data/results/fronts.csv")
    stored = stored.query("algorithm_name == 'Improved NSGA-II' and seed == 0")
    assert_same_points(front[["cost", "time_h"]].to_numpy(), stored[["cost", "time_h"]].to_numpy())
    for row in front.itertuples():
        assert pr.evaluate(paper, np.array(row.assignment.split(), int) - 1).cost == pytest.approx(row.cost)
    assert [line.split()[1] for line in result.stderr.splitlines()] == ["1", "3", "34"]
    assert "data saved" not in run(folder, PRINTERS, ORDERS, NUMBA_DEBUG_CACHE="1").stdout


def test_a_copy_and_the_package_work_in_one_process(folder):
    code = f"""
import paper, paper_repro as pr
instance = paper.load({str(PRINTERS)!r}, {str(ORDERS)!r})
for _ in range(2):
    print(pr.solve(pr.load_paper(), "improved", preset="paper").cost.round(5).tolist())
    print(paper.run(instance.cost, instance.time).cost.round(5).tolist())
    print(pr.paper.run(instance.cost, instance.time).cost.round(5).tolist())
"""
    result = python("-W", "error", "-c", code, cwd=folder)
    assert len(result.stdout.splitlines()) == 6 and len(set(result.stdout.splitlines())) == 1, result.stderr


def test_an_edit_to_the_evaluator_takes_effect_without_compiling_the_loop_again(folder, tmp_path):
    before = front_of(run(folder, PRINTERS, ORDERS, "--generations", 0))
    source = shutil.copytree(folder / "paper", tmp_path / "paper") / "model.py"
    source.write_text(source.read_text(encoding="utf-8").replace("= f1, f2", "= 2 * f1, f2"), encoding="utf-8")
    result = run(tmp_path, PRINTERS, ORDERS, "--generations", 0)
    assert list(front_of(result).cost) == pytest.approx(list(2 * before.cost))
    assert (
        [path.name for path in (tmp_path / "paper/__pycache__").glob("nsga2.paper.evolve*.nbc")]
        == [path.name for path in (folder / "paper/__pycache__").glob("nsga2.paper.evolve*.nbc")]
        != []
    )


def test_no_kernel_calls_into_another_file():
    for module in (model, nsga2):
        for kernel in filter(is_jitted, vars(module).values()):
            named = [vars(module).get(name) for name in kernel.py_func.__code__.co_names]
            assert model not in named and {each.__module__ for each in filter(is_jitted, named)} <= {module.__name__}


def test_it_writes_utf_8_under_any_locale_and_ends_quietly_when_its_pipe_is_closed(folder):
    printers = pd.read_csv(PRINTERS)
    printers.assign(id="打印机" + printers.id.astype(str)).to_csv(folder / "named.csv", index=False)
    command = [sys.executable, "-m", "paper", "named.csv", ORDERS, "--generations", "3"]
    plain = os.environ | {"LC_ALL": "C", "PYTHONCOERCECLOCALE": "0", "PYTHONUTF8": "0"}
    assert "打印机" in subprocess.run(command, cwd=folder, env=plain, capture_output=True).stdout.decode()
    with subprocess.Popen(command, cwd=folder, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as process:
        process.stdout.close()
        assert [line[:5] for line in process.stderr] == ["Order"] * 3
    assert process.returncode == 0


def test_its_constants_are_those_of_the_package():
    assert Settings(**pr.options.PRESETS["paper"]["improved"]).rules == nsga2.IMPROVED
    assert (ModelOptions.alpha, ModelOptions.beta) == (model.ALPHA, model.BETA)


def test_it_gives_the_same_front_in_the_interpreter(folder, paper):
    result = run(folder, PRINTERS, ORDERS, "--seed", 3, "--generations", 15, NUMBA_DISABLE_JIT="1")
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
