"""The names, arguments, flags and files that the manual documents."""

import inspect
import io

import numpy as np
import pandas as pd
import pytest
from click.testing import CliRunner
from matplotlib.figure import Figure

import paper_repro as pr
from paper_repro import cli
from paper_repro.planning.explorer import Explorer
from paper_repro.study.runs import Run, executor, run_all
from tests.oracles import ROOT, assert_real_plans, assert_same_points, python

STORED = ROOT / "tests" / "migrations" / "format_1"
TODAY = [STORED / f"lists/{kind}.csv" for kind in ("printers", "orders")]
READING = {"transport": "distance", "oversize": "relax", "rotate": True, "alpha": 30, "beta": 2}
GENETIC = {"population": 9, "generations": 4, "crossover_rate": 0.8, "mutation_rate": 0.1, "sbx_index": 5}
JOB_COLUMNS = ["order", "printer", "start_h", "finish_h", "delivered_h", "cost"]

pytestmark = pytest.mark.filterwarnings("ignore::paper_repro.MisfitWarning")


def flags(options):
    return [f"--{name.replace('_', '-')}={value}" for name, value in options.items()]


def command(*arguments, status=0):
    result = CliRunner().invoke(cli.main, list(map(str, arguments)), catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.output


@pytest.mark.parametrize(
    ("function", "positional", "defaults"),
    [
        (pr.load_paper, "", dict(transport="volume", oversize="relax", rotate=False, alpha=20, beta=3.5)),
        (pr.read_problem, "printers orders", dict(transport="volume", oversize="skip", rotate=None, alpha=20)),
        (pr.read_problem, "printers orders", dict(beta=None, encoding=None, previous=None, now=None)),
        (pr.Problem.from_arrays, "cost print_time travel_time eligible", dict(eligible=None, available=None)),
        (pr.generate, "n_orders n_printers", dict(seed=0, transport="volume")),
        (pr.replan, "problem previous now", dict(encoding=None)),
        (pr.solve, "problem solver", dict(solver="auto", time=None, seed=0, time_limit=None, progress=True)),
        (pr.evaluate, "problem assignment", dict(time="total")),
        (pr.Front.pick, "self", dict(budget=None, deadline=None)),
        (Run, "problem solver seed options", {}),
        (executor, "", dict(workers=None, scheduler=None)),
        (run_all, "runs pool", dict(store=None)),
    ],
)
def test_arguments_keep_their_names_places_and_defaults(function, positional, defaults):
    parameters = inspect.signature(function).parameters
    assert list(parameters)[: len(positional.split())] == positional.split()
    assert {name: parameters[name].default for name in defaults} == defaults


@pytest.mark.parametrize(
    ("time", "solver"),
    [
        *(("total", solver) for solver in ("auto", "exact", "bounded", "improved", "nsga2")),
        *(("last-delivery", solver) for solver in ("auto", "exact", "search", "improved", "nsga2")),
    ],
)
def test_every_solver_gives_a_front_with_every_attribute(time, solver):
    problem = pr.Problem.from_arrays([[1, 2], [3, 5]], [[9, 5], [8, 6]], [[0, 0], [0, 0]], [[1, 1], [1, 1]])
    front = pr.solve(problem, solver, time=time, seed=1, time_limit=5, progress=False)
    expected = [[4, 17], [5, 13], [7, 11]] if time == "total" else [[4, 17], [5, 8]]
    assert front.to_frame()[["cost", "time_h"]].values.tolist() == np.c_[front.cost, front.time].tolist() == expected
    assert front.exact == (solver in ("auto", "exact")) or solver in ("bounded", "search")
    assert not front.exact or front.gap == 0
    assert solver == "auto" or solver in front.solver
    assert (front.gap is None) == (front.bound is None) == (solver in ("improved", "nsga2"))
    assert front.assignment(1).tolist() == [1, 0] and front.pick(budget=5, deadline=13).cost == 5
    plan = front.plan(1)
    assert (plan.time, plan.total_time, plan.last_delivery) == (expected[1][1], 13, 8)
    assert list(plan.jobs) == JOB_COLUMNS and list(plan.printers) == ["0", "1"] and plan.changes.empty


@pytest.mark.parametrize("crossover", ["sbx", "ndx"])
@pytest.mark.parametrize("crowding", ["one-shot", "recomputed", "dynamic"])
def test_the_genetic_options(crossover, crowding):
    front = pr.solve(pr.load_paper(**READING), "nsga2", crossover=crossover, crowding=crowding, record=True, **GENETIC)
    assert len(front.history) == 5
    assert_real_plans(front)


def test_problems_plans_pictures_and_errors():
    problem = pr.read_problem(*(pd.read_csv(path) for path in TODAY))
    assert list(problem.unassigned) == list(problem.relaxed) == ["order", "reason"] and len(problem.orders) == 20
    plan = pr.solve(problem, "search", time="last-delivery", iterations=5).pick()
    assert isinstance(plan.gantt(), Figure) and isinstance(plan.map(), Figure)
    assert pr.replan(problem, plan, 1).n_orders < 20
    with pytest.raises(pr.InputError) as caught:
        pr.read_problem(io.StringIO(""), io.StringIO(""))
    assert len(caught.value.problems) == 2
    with pytest.raises(pr.NoPlanError):
        pr.solve(problem).pick(budget=1)
    with pytest.raises(pr.TooLargeError):
        pr.solve(pr.generate(500, 100, seed=1), "exact", time="last-delivery")
    assert issubclass(pr.MisfitWarning, pr.InputWarning)


def test_runs_of_your_own_and_the_explorer(paper, tmp_path):
    with executor(workers=2) as pool:
        (result,) = run_all([Run(paper, "improved", 3, {"generations": 9})], pool, store=tmp_path)
    assert np.array_equal(result.points, pr.solve(paper, "improved", seed=3, generations=9).points)
    assert len(Explorer().report.plan.jobs) == 50


@pytest.mark.parametrize(
    ("job", "options"),
    [
        ("reproduce", {"seeds": 2, **GENETIC, **READING}),
        ("study", {"seeds": 2, "population": 9, "generations": 4, "streams": 2, "workers": 1, "scheduler": "there"}),
    ],
)
def test_the_flags_of_the_notebook_commands(job, options, monkeypatch):
    calls = []
    monkeypatch.setattr(cli, "_run_notebooks", lambda *arguments: calls.append(arguments))
    command(job, "--out", "x", *flags(options), *["--sizes=5,6"] * (job == "study"))
    assert calls[0][2] | options == calls[0][2] and calls[0][2].get("sizes", [5, 6]) == [5, 6]


def test_the_flags_files_and_exit_statuses_of_plan(tmp_path):
    command("examples", tmp_path)
    assert {path.name for path in (STORED / "lists").iterdir()} <= {path.name for path in tmp_path.iterdir()}
    options = {"budget": 1e5, "deadline": 1e3, "time": "total", "solver": "exact", "seed": 1, "time_limit": 9}
    options |= {"transport": "distance", "oversize": "relax", "alpha": 30, "beta": 2, "encoding": "cp1250"}
    command("plan", *TODAY, "--out", tmp_path / "out", "--rotate", *flags(options))
    front = pr.solve(pr.read_problem(*TODAY, **READING), time="total")
    assert_same_points(pd.read_csv(tmp_path / "out/front.csv")[["cost", "time_h"]].to_numpy(), front.points)
    files = {"plan.csv", "front.csv", "unassigned.csv", "changes.csv", "plan.xlsx", "plan.html"}
    assert files <= {path.name for path in (tmp_path / "out").iterdir()}
    assert list(pd.read_csv(tmp_path / "out/plan.csv"))[:9] == [*JOB_COLUMNS, "lot", "quantity", "note"]
    command("plan", *TODAY, "--out", tmp_path, "--budget", 1, status=3)
    command("plan", TODAY[0], tmp_path / "absent.csv", "--out", tmp_path, status=2)


def test_instances_is_an_attribute_of_the_package():
    code = "import paper_repro as pr; print(pr.instances.renumber(pr.load_paper(), 'technology').printers.id[0])"
    assert python("-c", code).stdout == "4\n"
