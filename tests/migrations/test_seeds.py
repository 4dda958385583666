"""A seed still gives the run that it gave when earlier results were stored."""

import numpy as np
import pandas as pd
import pytest

import paper_repro as pr
from paper_repro.study.indicators import Scorer
from paper_repro.study.runs import Run, run_all
from tests.oracles import ROOT, expected_front

pytestmark = pytest.mark.slow

STORED = ROOT / "tests/migrations"


@pytest.mark.parametrize(
    "case",
    [*pd.read_csv(STORED / "format_1/scores.csv").groupby(["time", "solver", "generations"])],
    ids=lambda case: str(case[0]),
)
def test_the_distribution_of_results_is_unchanged(paper, case):
    (time, solver, generations), released = case
    score = Scorer(expected_front(time.replace("-", "_")))
    runs = [Run(paper, solver, seed, {"time": time, "generations": generations}) for seed in range(200)]
    ours = pd.DataFrame([score(result.points) for result in run_all(runs, progress=False)])
    for row in released.itertuples():
        error = np.hypot(row.sd / row.seeds**0.5, ours[row.score].sem())
        assert ours[row.score].mean() == pytest.approx(row.mean, abs=3.5 * error)


def test_a_seed_gives_the_same_front(paper):
    for run in pd.read_csv(STORED / "format_2/seeds.csv").to_dict("records"):
        expected = [run.pop(name) for name in ("points", "cost", "time_h")]
        front = pr.solve(paper, generations=40, **run)
        assert [len(front), *front.points.mean(axis=0)] == pytest.approx(expected, abs=1e-5), run


def test_a_seed_gives_the_same_front_under_every_operator(paper):
    instances = {"paper": paper, "generated": pr.generate(90, 25, seed=3)}
    for run in pd.read_csv(STORED / "format_3/seeds.csv").to_dict("records"):
        expected = [run.pop(name) for name in ("points", "cost", "time_h")]
        front = pr.solve(instances[run.pop("instance")], "nsga2", **run)
        assert [len(front), *front.points.mean(axis=0)] == pytest.approx(expected, abs=1e-5), run


def test_a_seed_gives_the_same_result_of_minimise():
    def f(x):
        return x[0] ** 2 + abs(x[1:]).sum(), (x[0] - 4) ** 2 + ((x[1:] - 1) ** 2).sum()

    for run in pd.read_csv(STORED / "format_3/minimise.csv").to_dict("records"):
        expected = [run.pop(name) for name in ("points", "f1", "f2")]
        result = pr.minimise(f, [-9] * 5, 9, generations=80, population=30, **run)
        assert [len(result.f), *result.f.mean(axis=0)] == pytest.approx(expected, abs=1e-8), run
