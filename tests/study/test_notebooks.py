"""Runs the real notebooks, and checks the values that they write."""

import ast
import json
import os
import re
import subprocess
import sys
from itertools import pairwise

import nbformat
import numpy as np
import pandas as pd
import papermill
import pytest
from click.testing import CliRunner

import paper_repro as pr
from paper_repro import cli
from paper_repro.study import audit
from paper_repro.study.algorithms import IMPROVED, WITH, WITHOUT
from paper_repro.study.experiment import Experiment
from paper_repro.study.indicators import Scorer
from paper_repro.study.notebooks import JOBS, PLACES, STUDIES, NotebookError, run_notebooks
from paper_repro.study.sensitivity import CHOICES, Setting
from tests.oracles import ROOT, assert_same_points, expected_front, python
from tests.tables import EXAMPLES

pytestmark = pytest.mark.slow

PRINTER_GENES = {"coding": "printer", "mutation": "polynomial"}
TABLE_5 = {
    IMPROVED: {"solver": "improved", **PRINTER_GENES},
    WITHOUT: {"solver": "nsga2", "swap": False, **PRINTER_GENES},
    WITH: {"solver": "nsga2", **PRINTER_GENES},
}


def notebook(path, *cells):
    """A notebook whose first code cell holds its parameters."""
    code = [nbformat.v4.new_code_cell(source) for source in cells]
    code[0].metadata.tags = ["parameters"]
    kernel = {"name": "python3", "display_name": "Python", "language": "python"}
    cells = [nbformat.v4.new_markdown_cell("# Title"), *code]
    nbformat.write(nbformat.v4.new_notebook(cells=cells, metadata={"kernelspec": kernel}), path)
    return path


@pytest.fixture(scope="module")
def out(tmp_path_factory):
    """A relative path with a space and braces in it, from another folder than the checkout."""
    folder = tmp_path_factory.mktemp("reproduce")
    result = python("-m", "paper_repro", "reproduce", "--out", "my results{1}", cwd=folder)
    assert result.returncode == 0, result.stderr
    assert "06-last-delivery" in result.stderr
    return folder / "my results{1}"


def test_the_exact_fronts_are_the_reference_ones(out):
    for name, reference in (("exact_front", "total"), ("last_delivery_front", "last_delivery")):
        table = pd.read_csv(out / f"data/results/{name}.csv")
        assert_same_points(table[["cost", "time_h"]].to_numpy(), expected_front(reference))


def test_scores_match_a_plain_calculation(out):
    runs, fronts = (pd.read_csv(out / f"data/results/{name}.csv") for name in ("runs", "fronts"))
    assert runs.groupby("algorithm_name").seed.apply(list).to_dict() == {name: [*range(10)] for name in TABLE_5}
    exact = expected_front("total")
    low, span = exact.min(axis=0), np.ptp(exact, axis=0)
    exact = (exact - low) / span

    def area(points):
        return np.diff(points[:, 0].clip(max=1.1), append=1.1) @ (1.1 - points[:, 1]).clip(min=0)

    for run in runs.itertuples():
        points = fronts[(fronts.algorithm_name == run.algorithm_name) & (fronts.seed == run.seed)][["cost", "time_h"]]
        points = (points.to_numpy() - low) / span
        behind = np.linalg.norm((points - exact[:, None]).clip(min=0), axis=2).min(axis=1)
        expected = area(points) / area(exact), behind.mean(), np.sum(behind < 1e-6)
        assert (run.hv_ratio, run.igd_plus, run.exact_points) == pytest.approx(expected, abs=1e-6)


def test_table5_has_the_published_rows_and_the_means_of_the_runs(out, paper):
    table, published = pd.read_csv(out / "figures/table5.csv"), pd.read_csv(ROOT / "data/paper/table5.csv")
    published = published.replace({"improved": IMPROVED, "nsga2": "NSGA-II"}).rename(
        columns={"algorithm": "algorithm_name"}
    )
    assert list(table.columns[:8]) == ["source", *published.columns]
    assert table.query("source == 'published'")[published.columns].values.tolist() == published.values.tolist()
    for row in table.query("source == 'regenerated'").itertuples():
        fronts = [pr.solve(paper, seed=seed, **TABLE_5[row.algorithm_name]) for seed in range(10)]
        assert row.cost_average_1e4 == pytest.approx(np.mean([front.cost.mean() for front in fronts]) / 1e4)
        assert row.time_sd_h == pytest.approx(np.std([front.time.mean() for front in fronts], ddof=1))
        assert row.time_optimal_h == pytest.approx(min(front.time.min() for front in fronts))
        score = Scorer(expected_front("total"))
        assert row.hv_ratio_average == pytest.approx(np.mean([score.hv_ratio(each.points) for each in fronts]), 1e-6)
    assert list(table.algorithm_name) == [IMPROVED, "NSGA-II", *TABLE_5]


@pytest.mark.parametrize("suffix", ["csv", "md", "tex"])
def test_published_values_keep_their_digits(out, suffix):
    text = (out / f"figures/table5.{suffix}").read_text(encoding="utf-8")
    assert "8.500" in text and "7.560" in text


@pytest.mark.parametrize("name", ["table5", "table6", "audit_verdicts", "changes"])
def test_a_caption_says_in_words_how_its_runs_were_made(out, name):
    caption = (out / f"figures/{name}.md").read_text(encoding="utf-8").splitlines()[0]
    assert "population 100, 500 generations, crossover rate 0.9, mutation rate 0.05" in caption
    assert re.search(r"\d+ seeds \(0 to \d+\)", caption) and not re.search(r"\w=\w", caption)


def test_no_table_or_notebook_prints_a_negative_zero(out):
    paths = [*out.glob("figures/*.md"), *ROOT.glob("figures/**/*.md"), *ROOT.glob("notebooks/**/*.ipynb")]
    assert [path.name for path in paths if re.search(r"-0\.0+(?!\d)", path.read_text(encoding="utf-8"))] == []


def test_table6_has_feasible_plans_that_add_up(out, paper):
    table, pooled = pd.read_csv(out / "figures/table6.csv"), pd.read_csv(out / "figures/table6_all.csv")
    assert len(table) == 11 and list(table.cost.iloc[[0, -1]]) == [pooled.cost.min(), pooled.cost.max()]
    for row in table.itertuples():
        cells = np.arange(50), np.array(row.assignment.split(), int) - 1
        hours = paper.print_time + paper.travel_time
        assert (paper.cost[cells].sum(), hours[cells].sum()) == pytest.approx((row.cost, row.time_h))


def test_the_audit_finds_the_known_faults(out):
    table = pd.read_csv(out / "figures/audit_table6.csv")
    assert table[["infeasible_orders", "wrong_technology"]].agg(["min", "max"]).values.tolist() == [[40, 31], [43, 36]]
    assert (round(table.evaluated_cost[0]), round(table.evaluated_time_h[0], 1)) == (62239, 974.5)
    verdicts = pd.read_csv(out / "figures/audit_verdicts.csv")
    assert list(verdicts.Published.unique()) == ["-2.2%", "-0.6%", "-1.0%", "-1.3%", "-6.2%", "in words", "unknown"]
    page = (out / "build/report/05-audit.html").read_text(encoding="utf-8")
    assert "The printed cost changes by ¥+338" in page and "in these 4 interpretations is 959.8 h" in page
    turned = pd.read_csv(out / "figures/audit_readings.csv").query("oversize == 'relax' and rotate").iloc[0]
    assert (turned.points, turned.least_cost, turned.least_time_h) == pytest.approx((76, 66727.64, 959.83), abs=0.005)


def test_the_clues_to_table_6_match_a_simulation_and_a_count():
    clue, rng = audit.clues(), np.random.default_rng(0)
    fits = pr.load_paper(oversize="skip").eligible  # the other three orders fit nowhere
    broken = 50 - fits[np.arange(47), rng.integers(20, size=(20_000, 47))].sum(axis=1)
    assert (clue["random_broken"], clue["random_broken_sd"]) == pytest.approx((broken.mean(), broken.std()), abs=0.05)
    plans = [line.split() for line in pd.read_csv(ROOT / "data/paper/table6.csv").assignment]
    steps = [abs(int(a) - int(b)) for one, two in pairwise(plans) for a, b in zip(one, two, strict=True) if a != b]
    assert (clue["changes"], clue["changes_by_one"], clue["random_share_by_one"]) == (len(steps), steps.count(1), 0.1)
    costs = audit._unconstrained(pr.load_paper().model_options).cost
    random = costs[np.arange(50), rng.integers(20, size=(20_000, 50))].sum(axis=1)
    printed = costs[np.arange(50), np.array(plans, int) - 1].sum(axis=1)
    assert clue["most_below_random"] == pytest.approx((random.mean() - printed.min()) / random.std(), abs=0.1)
    assert clue["genes_on_cheapest"] == sum(plan.count("13") for plan in plans)
    assert clue["jump"] == sum(a != b for a, b in zip(plans[8], plans[9], strict=True))


# The mean and standard deviation over 40 seeds of a separate implementation, where it gave one.
@pytest.mark.parametrize(
    ("change", "expected"),
    [
        ({}, [(0.88, 0.08), (0.63, 0.17), (0.985, 0.019)]),
        ({"mutation_index": 10.0}, [(0.95, 0.07), (0.94, 0.06), (0.992, 0.011)]),
        ({"mutation_index": 5.0}, [(0.998, 0.003), (0.999, 0.003), (0.999, 0.003)]),
        ({"repair": "redraw"}, [(0.9987, 0.003), (0.9998, 0.003), (0.9993, 0.003)]),
        ({"numbering": "technology"}, [(0.9987, 0.003), (0.9993, 0.003), (0.9983, 0.003)]),
    ],
)
def test_the_final_ratios_after_a_change_agree_with_a_separate_implementation(out, change, expected):
    runs = pd.read_csv(out / "data/results/change_runs.csv")
    means = runs.pivot_table("hv_ratio", CHOICES, "algorithm_name").loc[Setting(**change)]
    for found, (mean, sd) in zip(means[list(TABLE_5)], expected, strict=True):
        assert found == pytest.approx(mean, abs=3 * sd * (1 / 30 + 1 / 40) ** 0.5)


def test_a_full_name_means_one_algorithm_in_every_file(out):
    first_runs = []
    for name in ("runs", "verdict_runs"):
        runs = pd.read_csv(out / f"data/results/{name}.csv").query("seed == 0")
        first_runs.append(runs.set_index("algorithm_name").hv_ratio.round(6).to_dict())
    assert first_runs[0] == first_runs[1] and len(first_runs[0]) == 3
    changed = pd.read_csv(out / "data/results/change_runs.csv")[:3].set_index("algorithm_name").hv_ratio
    assert changed.to_dict() == pytest.approx(first_runs[0], abs=0.01)  # these keep every plan that they evaluate
    for path in [*ROOT.glob("data/results/**/*.csv"), *ROOT.glob("figures/**/*.csv")]:
        columns = set(pd.read_csv(path, nrows=0))
        assert "algorithm" not in columns and ("algorithm_name" in columns or "crossover" not in columns), path.name


def test_the_verdicts_rest_on_hundreds_of_seeds_and_on_the_hypervolume(out):
    runs = pd.read_csv(out / "data/results/verdict_runs.csv").groupby("algorithm_name")
    means, baseline = runs.mean(numeric_only=True), WITHOUT
    assert set(runs.size()) == {200}
    assert list(means.hv_ratio[[IMPROVED, baseline, WITH]]) == pytest.approx([0.885, 0.618, 0.986], abs=0.03)
    change = 100 * (means.loc[IMPROVED] / means.loc[baseline] - 1)
    assert (change.mean_cost, change.mean_time) == pytest.approx((-0.98, -0.17), abs=0.1)
    table = pd.read_csv(out / "figures/audit_verdicts.csv").set_index(["Claim", "baseline_name"]).sort_index()
    assert table["Found here"]["Lower average cost", baseline].startswith(f"{change.mean_cost:+.2f}%")
    assert table.Verdict["A better front"].to_dict() == {baseline: "Holds", WITH: "Reversed"}
    assert set(table.Verdict["Lower average cost"]) == {"Cannot rank algorithms"}


def test_table_5_and_the_verdicts_give_the_same_running_times(out):
    seconds = pd.read_csv(out / "figures/table5.csv").query("source == 'regenerated'").runtime_average_s.to_numpy()
    found = pd.read_csv(out / "figures/audit_verdicts.csv").query("Claim == 'Shorter running time'")["Found here"]
    assert [int(text.split("%")[0]) for text in found] == [round(100 * (seconds[0] / each - 1)) for each in seconds[1:]]


def test_every_format_is_written_with_its_caveat_and_provenance(out):
    for name in ("table5", "table6"):
        for suffix in ("csv", "md", "tex"):
            assert "waived: orders 1, 3, 34" in (out / f"figures/{name}.{suffix}").read_text(encoding="utf-8")
    assert (out / "figures/figure5.png").read_bytes().startswith(b"\x89PNG")
    assert (out / "figures/figure5.pdf").read_bytes().startswith(b"%PDF")
    record = json.loads((out / "build/report/provenance.json").read_text())
    assert record["seeds"] == [*range(10)] and record["versions"]["numpy"] == np.__version__
    assert "orders.csv" in record["input_sha256"]
    head = subprocess.run(["git", "rev-parse", "HEAD"], cwd=ROOT, capture_output=True, text=True).stdout.strip()
    assert record["git_commit"] == (head if (ROOT / ".git").exists() else None)


@pytest.mark.parametrize("job", ["reproduce", "study"])
def test_a_notebooks_defaults_are_those_of_the_command_and_name_no_folder(job, monkeypatch, tmp_path):
    given = {}
    monkeypatch.setattr(cli, "_run_notebooks", lambda _job, _out, parameters: given.update(parameters))
    monkeypatch.chdir(tmp_path)
    cli.main([job], standalone_mode=False)
    for name in JOBS[job]:
        for parameter, declared in papermill.inspect_notebook(ROOT / f"notebooks/{name}.ipynb").items():
            default = ast.literal_eval(declared["default"])
            assert default == (None if parameter in PLACES else given.get(parameter, default)), (name, parameter)


def test_run_alone_from_the_root_a_notebook_finds_the_stored_runs_and_writes_under_build(tmp_path):
    (tmp_path / "root").mkdir()
    executed = papermill.execute_notebook(ROOT / "notebooks/03-tables.ipynb", None, cwd=tmp_path / "root")
    assert [path.name for path in tmp_path.iterdir()] == ["root"] and (tmp_path / "root/build/lab/figures").is_dir()
    assert "the runs that come with the project" in executed.cells[2].outputs[0].text


@pytest.mark.parametrize("name", ["00-start", "03-tables", "04-comparison", "04b-readings", "05-audit"])
def test_a_mistyped_folder_is_refused_and_never_shows_the_stored_runs(name, tmp_path):
    cells = [cell.source for cell in nbformat.read(ROOT / f"notebooks/{name}.ipynb", 4).cells if "outputs" in cell]
    with pytest.raises(FileNotFoundError, match="has no runs yet"):
        exec(cells[1], {"out": tmp_path / "mistyped"})


def test_ones_own_lists_get_the_experiment_and_not_a_word_on_the_papers_instance(tmp_path):
    orders = pd.read_csv(EXAMPLES / "orders.csv", dtype=str)
    orders.assign(id="$" + orders.id + " x").to_csv(tmp_path / "o.csv", index=False)
    given = ["--seeds", 2, "--generations", 5, "--reading-seeds", 2, "--orders=~/o.csv"]
    home = os.environ | {"HOME": str(tmp_path), "USERPROFILE": str(tmp_path)}
    result = python(
        "-m", "paper_repro", "reproduce", "--printers", EXAMPLES / "printers.csv", *given, cwd=tmp_path, env=home
    )
    assert result.returncode == 0, result.stderr
    with pytest.warns(pr.MisfitWarning):
        problem = pr.read_problem(EXAMPLES / "printers.csv", tmp_path / "o.csv", beta=3.5, rotate=False)
    (tmp_path / "o.csv").unlink()
    out = tmp_path / "build/own"
    with pytest.warns(pr.MisfitWarning):
        assert np.array_equal(Experiment.load(out).problem.cost, problem.cost)
    assert_same_points(Experiment.load(out).exact, pr.solve(problem, time="total").points)
    assert set(pd.read_csv(out / "figures/table5.csv").source) == {"regenerated"} and not list(out.glob("*/audit*"))
    texts = [path.read_text(encoding="utf-8") for path in out.glob("figures/*.md")]
    for path in out.glob("build/report/*.ipynb"):
        for cell in nbformat.read(path, 4).cells:
            texts += [cell.source] if cell.cell_type == "markdown" else [each.get("text", "") for each in cell.outputs]
    said = re.findall(r"(?i)published|printed|paper's instance|Tables? [34]|¥|audit|twelve", " ".join(texts))
    assert len(texts) > 30 and said == []


@pytest.mark.parametrize(
    ("given", "message"),
    [
        (["--orders", EXAMPLES / "orders.csv", "--out", ROOT], "holds results for the paper's instance"),
        ([], "printers and orders go together"),
        (["--orders", ROOT / "tests/cases/quantity-partly-unknown/orders.csv"], "row 4, column Needed"),
    ],
)
def test_a_fault_in_ones_own_lists_or_folder_stops_the_run_before_it_starts(given, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    result = CliRunner().invoke(cli.main, ["reproduce", *map(str, ["--printers", EXAMPLES / "printers.csv", *given])])
    assert result.exit_code == 2 and message in result.stderr and "--" not in result.stderr
    assert not list(tmp_path.iterdir())


def test_by_hand_ones_own_lists_follow_a_run_on_the_papers(tmp_path):
    lists = {kind: str(EXAMPLES / f"{kind}.csv") for kind in ("printers", "orders")}
    for given in ({}, lists):
        papermill.execute_notebook(
            ROOT / "notebooks/02-runs.ipynb", None, {"seeds": 2, "generations": 3} | given, cwd=tmp_path
        )
    papermill.execute_notebook(ROOT / "notebooks/03-tables.ipynb", None, cwd=tmp_path)
    assert set(pd.read_csv(tmp_path / "build/lab/figures/table5.csv").source) == {"regenerated"}


def test_the_studies_are_redrawn_from_their_stored_runs_with_the_committed_tables(tmp_path):
    run_notebooks([ROOT / f"notebooks/{name}.ipynb" for name in STUDIES], tmp_path, "report", {"stored": str(ROOT)})
    committed, drawn = (folder / "figures/studies" for folder in (ROOT, tmp_path))
    assert {path.name for path in drawn.iterdir()} == {path.name for path in committed.iterdir()}
    assert [path.name for path in drawn.glob("*.md") if path.read_bytes() != (committed / path.name).read_bytes()] == []


def test_every_option_is_a_parameter_of_some_notebook():
    for job in ("reproduce", "study"):
        declared = set().union(*(papermill.inspect_notebook(ROOT / f"notebooks/{name}.ipynb") for name in JOBS[job]))
        assert {option.name for option in cli.main.commands[job].params} <= declared


@pytest.mark.parametrize("name", [*JOBS["reproduce"], *JOBS["study"]])
def test_a_notebook_is_stored_with_small_outputs_and_no_dates_or_paths(name):
    text = (ROOT / f"notebooks/{name}.ipynb").read_text(encoding="utf-8")
    code = [cell for cell in nbformat.reads(text, 4).cells if cell.cell_type == "code"]
    assert [cell.execution_count for cell in code] == [*range(1, len(code) + 1)]
    assert any(cell.outputs for cell in code) and len(text) < 300_000
    assert not re.search(r"\d{4}-\d\d-\d\d|\.staging-|site-packages| at 0x|[\s\"']/(home|tmp|Users)/", text)


def test_a_notebook_in_the_output_folder_gets_its_outputs_and_names_the_parameters_that_differ(tmp_path):
    (tmp_path / "notebooks").mkdir()
    show = "import sys; print(seeds, flush=True); print('careful', file=sys.stderr); print(size)"
    path = notebook(tmp_path / "notebooks/a.ipynb", "out = '.'\nseeds = 1\nsize = 5", show)
    run_notebooks([path], tmp_path, "report", {"seeds": 1, "size": 5})
    usual = path.read_text()
    assert [output.text for output in nbformat.reads(usual, 4).cells[2].outputs] == ["1\n5\n"]
    run_notebooks([path], tmp_path, "report", {"seeds": 2, "size": 5})
    assert nbformat.read(path, 4).cells[2].source.splitlines()[1:] == ["seeds = 2"]
    run_notebooks([path], tmp_path / "elsewhere", "report", {"seeds": 3})
    assert nbformat.read(path, 4).cells[3].outputs[0].text == "2\n5\n"
    run_notebooks([path], tmp_path, "report", {"seeds": 1})
    assert path.read_text() == usual


def test_a_misspelt_parameter_is_refused(tmp_path):
    with pytest.raises(pr.InputError, match="no notebook has a parameter seedz; they have seeds"):
        run_notebooks([notebook(tmp_path / "a.ipynb", "seeds = 1")], tmp_path, "report", {"seedz": 2})


def test_a_failing_cell_fails_the_run_and_leaves_earlier_outputs_whole(tmp_path):
    (tmp_path / "table.csv").write_text("earlier")
    path = notebook(tmp_path / "a.ipynb", "out = '.'", "open(f'{out}/table.csv', 'w').write('half')", "1 / 0")
    with pytest.raises(NotebookError, match=r"(?s)a\.ipynb failed.*ZeroDivisionError"):
        run_notebooks([path], tmp_path, "report", {})
    assert (tmp_path / "table.csv").read_text() == "earlier"
    assert sorted(path.name for path in tmp_path.iterdir()) == ["a.ipynb", "table.csv"]


@pytest.mark.parametrize(
    ("cell", "message"),
    [
        ("import os; os._exit(9)", "Its Python process was ended"),
        ("bytearray(2**60)", "Out of memory"),
        ("raise ConnectionError('The scheduler was lost.')", "The scheduler was lost"),
    ],
)
def test_a_failure_that_is_no_bug_gets_one_plain_line(tmp_path, cell, message):
    with pytest.raises(NotebookError, match=message) as caught:
        run_notebooks([notebook(tmp_path / "a.ipynb", "out = '.'", cell)], tmp_path, "report", {})
    assert "\n" not in str(caught.value)


def test_a_notebook_sees_none_of_the_variables_of_the_one_before(tmp_path):
    paths = notebook(tmp_path / "a.ipynb", "left = 1"), notebook(tmp_path / "b.ipynb", "out = '.'", "left")
    with pytest.raises(NotebookError, match=r"(?s)b\.ipynb failed.*NameError"):
        run_notebooks(paths, tmp_path, "report", {})


def test_a_kernel_from_another_environment_is_not_used(tmp_path, monkeypatch):
    (tmp_path / "kernels/python3").mkdir(parents=True)
    stranger = {"argv": [os.fspath(tmp_path / "no-python")], "display_name": "Other", "language": "python"}
    (tmp_path / "kernels/python3/kernel.json").write_text(json.dumps(stranger))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    path = notebook(tmp_path / "a.ipynb", "out = '.'", "import sys; print(sys.prefix, file=open(f'{out}/who', 'w'))")
    run_notebooks([path], tmp_path, "report", {})
    assert (tmp_path / "who").read_text().strip() == sys.prefix


def test_the_report_keeps_warnings_and_leaves_out_progress_bars(tmp_path):
    bar, warning = "import tqdm; list(tqdm.trange(3))", "import warnings; warnings.warn('take ' + 'care')"
    run_notebooks([notebook(tmp_path / "a.ipynb", "out = '.'", bar, warning)], tmp_path, "report", {})
    page = (tmp_path / "build/report/a.html").read_text(encoding="utf-8")
    assert "take care" in page and "it/s" not in page
