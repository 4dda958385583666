import os
import re
import shutil
import subprocess
import sys
import tomllib
import zipfile
from contextlib import chdir, suppress

import nbformat
import pandas as pd
import papermill
import pytest
import yaml
from packaging.requirements import Requirement

import paper_repro as pr
from paper_repro.study.notebooks import JOBS, _own_kernel, _run
from tests.oracles import ROOT, needs_make, python

pytestmark = pytest.mark.slow

PROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["project"]
HOLD_RUNNING_TIMES = ("checksums", "running_time", "table5", "audit_verdicts")
OTHER = {"seeds": 2, "population": 9, "generations": 5, "transport": "distance", "oversize": "skip", "swap": False}
OTHER |= {"coding": "printer", "real_genes": True, "reading_seeds": 2, "verdict_seeds": 2}


def make(*arguments, **environment):
    inherited = {name: value for name, value in os.environ.items() if not name.startswith(("MAKE", "MFLAGS"))}
    return subprocess.run(["make", *arguments], cwd=ROOT, env=inherited | environment, capture_output=True, text=True)


def test_environment_yml_is_in_step_with_pyproject():
    *conda, pip = yaml.safe_load((ROOT / "environment.yml").read_text())["dependencies"]
    tools = {"python>=3.11,<3.14", "make", "pip", "typst>=0.14", "--editable=.[test]"}
    needed = [line for line in PROJECT["dependencies"] if ";" not in line]  # conda has its own builds for Intel Macs
    assert {*conda, *pip["pip"]} == {*needed, *PROJECT["optional-dependencies"]["dask"], *tools}


@pytest.mark.parametrize("version", ["3.11.9", "3.12.9", "3.13.9"])
@pytest.mark.parametrize("system", ["linux x86_64", "darwin arm64", "darwin x86_64", "win32 AMD64"])
def test_the_lock_pins_every_dependency_once_above_its_floor_and_names_no_host(version, system):
    text, (platform, machine) = (ROOT / "requirements.lock").read_text(), system.split()
    where = {"python_full_version": version, "sys_platform": platform, "platform_machine": machine}

    def applying(lines):
        return [each for each in map(Requirement, lines) if not each.marker or each.marker.evaluate(where)]

    pins = applying(text.splitlines())
    assert "://" not in text
    for lines in (PROJECT["dependencies"], *PROJECT["optional-dependencies"].values()):
        assert all(">=" in line or "<" in line for line in lines)
        for requirement in applying(lines):
            (pin,) = (str(pin.specifier).removeprefix("==") for pin in pins if pin.name == requirement.name)
            assert pin in requirement.specifier


@needs_make
@pytest.mark.parametrize(("setting", "message"), [("SEEDZ=3", "--seedz"), ("MUTATION_RATE=2", "from 0 to 1")])
def test_make_uses_an_active_conda_environment_and_refuses_bad_parameters(setting, message):
    result = make("reproduce", setting, CONDA_DEFAULT_ENV="paper-repro", CONDA_PREFIX=sys.prefix)
    assert result.stdout.startswith(f'"{sys.prefix}/bin/python" -m paper_repro reproduce')
    assert result.returncode != 0 and message in result.stderr


@needs_make
def test_make_help_lists_every_target():
    targets = re.search(r"\.PHONY: (.*)", (ROOT / "Makefile").read_text())[1].split()
    assert re.findall(r"make (\S+)", make("help").stdout) == targets


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """What the wheel writes outside the checkout. It borrows the checkout's compiled code, to save time."""
    folder = tmp_path_factory.mktemp("wheel")
    built = python("-m", "build", "--no-isolation", "--outdir", folder, ROOT)
    assert built.returncode == 0, built.stderr
    with zipfile.ZipFile(next(folder.glob("*.whl"))) as wheel:
        wheel.extractall(folder / "site")
    for kernels in ROOT.glob("paper_repro/**/kernels-*"):
        with suppress(shutil.Error):  # another worker may be writing one
            shutil.copytree(kernels, folder / "site" / kernels.relative_to(ROOT))
    options = {"cwd": folder, "env": os.environ | {"PYTHONPATH": str(folder / "site")}}
    where = python("-c", "from paper_repro.utils import shipped; print(shipped.NOTEBOOKS)", **options).stdout
    assert where.startswith(str(folder / "site"))
    given = [f"--{name.replace('_', '-')}={value}" for name, value in OTHER.items()]
    result = python("-m", "paper_repro", "reproduce", "--out", "out", *given, **options)
    assert result.returncode == 0, result.stderr
    return folder / "out"


def outputs(folder):
    files = [*(folder / "figures").iterdir(), *(folder / "data" / "results").iterdir()]
    return {path.name: path.read_bytes() for path in files if not path.name.startswith(HOLD_RUNNING_TIMES)}


def test_run_by_hand_in_their_folder_the_notebooks_write_the_same_bytes_again_under_build(out, tmp_path):
    shutil.copytree(ROOT / "notebooks", tmp_path / "notebooks")
    with _own_kernel() as kernel:
        for name in JOBS["reproduce"]:
            notebook = nbformat.read(tmp_path / f"notebooks/{name}.ipynb", 4)
            given = {name: OTHER[name] for name in papermill.inspect_notebook(notebook) if name in OTHER}
            with chdir(tmp_path / "notebooks"):
                _run(notebook, name, given, kernel)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["build", "notebooks"]
    first, again = outputs(out), outputs(tmp_path / "build/lab")
    assert len(first) > 25 and first.keys() == again.keys()
    assert [name for name in first if first[name] != again[name]] == []


def test_the_wheel_does_the_whole_job_outside_the_checkout_with_other_parameters(out):
    runs, exact = (pd.read_csv(out / f"data/results/{name}.csv") for name in ("runs", "exact_front"))
    assert len(runs) == 6 and runs.points.max() <= 9 and len(exact) == 15
    assert pd.read_csv(out / "data/results/convergence.csv").generation.max() == 5
    fronts = pd.read_csv(out / "data/results/fronts.csv").query("seed == 1")
    problem = pr.load_paper(transport="distance", oversize="skip")
    for name, solver, swap in (("Improved NSGA-II", "improved", True), ("NSGA-II without exchange", "nsga2", False)):
        front = pr.solve(
            problem, solver, preset="paper", seed=1, population=9, generations=5, swap=swap, real_genes=True
        )
        assert list(fronts.cost[fronts.algorithm_name == name]) == pytest.approx(front.cost)
