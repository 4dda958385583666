"""`compare`, with algorithms and names of a user's own."""

from functools import partial

import numpy as np
import pandas as pd
import pytest
from hypothesis import given

import paper_repro as pr
from paper_repro.study import baselines, suite
from paper_repro.study.results import split_ids
from paper_repro.study.tables import read_csv
from tests.oracles import all_plans, assert_same_points, brute_front, seeds, small_problem

EXACT = {"solver": "exact"}
AWKWARD = ["_hidden", "$1 or $2", "=1+1", "a|b <i>*c*", r"\input{x}~^", "NA", "Exact front", "Quantity"]


def cheapest(problem, seed):
    return problem.cost.argmin(axis=1)


def dearest(problem, seed):
    return np.where(problem.eligible, problem.cost, -1).argmax(axis=1)


def random_plans(problem, seed, count=20):
    noise = np.random.default_rng(seed).random((count, *problem.eligible.shape))
    return (noise * problem.eligible).argmax(axis=2)


@given(seeds)
def test_every_plan_of_a_small_problem_gives_the_front_of_brute_force(seed):
    problem = small_problem(seed)
    found = pr.compare(problem, {"All": lambda *_: iter(all_plans(problem, "total")), "Exact": EXACT}, 1)
    assert_same_points(found.pooled("All")[["cost", "time_h"]].to_numpy(), brute_front(problem, "total"))
    assert list(found.runs.hv_ratio) == pytest.approx([1, 1]) and found.verdicts().verdict[0] == "equal"


def test_table_5_by_hand():
    problem = pr.Problem.from_arrays([[1, 2], [3, 5]], [[9, 5], [8, 6]])  # plans of (4, 17), (5, 13), (6, 15), (7, 11)
    plans = [[[0, 0], [1, 0], [0, 1]], [[1, 1]]]
    found = pr.compare(problem, {"Mine": lambda _, seed: plans[seed], "Exact": EXACT}, 2)
    mine = found.table5().iloc[0]
    assert (1e4 * mine.cost_average_1e4, mine.time_average_h, mine.time_optimal_h) == pytest.approx((5.75, 13, 11))
    assert list(found.table6("Mine").assignment) == ["0 0", "1 0", "1 1"] and list(found.table6().seed) == [0, 0, 1]
    assert "5.75 ± 1.77" in repr(found) and "¥" not in repr(found) and "ublished" not in repr(found)


@pytest.mark.parametrize(
    ("plans", "message"),
    [
        (lambda good: [good, [3, *good[1:]]], r"'Mine', seed 1, plan 1: order 1 may not go to printer 4 \(index 3\)"),
        (lambda good: [*good[:-1], 20], "order 50 has 20, which is not a printer's index from 0 to 19"),
        (lambda good: [-1, *good[1:]], "order 1 has -1"),
        (lambda good: good + 0.5, "order 1 has .*5, which is not"),
        (lambda good: good * np.nan, "order 1 has nan"),
        (lambda good: good[1:], r"shape \(1, 49\)"),
        (lambda good: [good, good[1:]], "differ in length"),
        (lambda good: good.astype(str), "other than numbers"),
        (lambda good: [], "no plan"),
        (lambda good: None, "no plan"),
    ],
)
def test_a_bad_plan_is_refused_with_its_algorithm_and_seed(paper, plans, message):
    good = cheapest(paper, 0)
    with pytest.raises(pr.InputError, match=message) as caught:
        pr.compare(paper, {"Cheapest": cheapest, "Mine": lambda _, seed: plans(good) if seed else good})
    assert "algorithm 'Mine', seed 1" in str(caught.value)


@pytest.mark.parametrize("kind", [ValueError, KeyError, TypeError])
@pytest.mark.parametrize("is_generator", [False, True])
def test_the_users_exception_comes_through_unchanged(paper, kind, is_generator):
    error = kind("mine")

    def fails(problem, seed):
        raise error

    with pytest.raises(kind) as caught:
        pr.compare(
            paper, {"A": cheapest, "B": (lambda *given: (fails(*given) for _ in "x")) if is_generator else fails}
        )
    assert caught.value is error and error.__context__ is None


@pytest.mark.parametrize(
    ("algorithms", "message"),
    [
        ({"A": cheapest}, "2 to 8 algorithms, not 1"),
        (dict.fromkeys("ABCDEFGHI", cheapest), "not 9"),
        ([cheapest, dearest], "must be a dict"),
        ({"A": cheapest, "": cheapest}, "one line of text"),
        ({"A": cheapest, "B": "improved"}, "'B' must be a dict of solve's keywords"),
        ({"A": cheapest, "B": {"time": "last-delivery"}}, "give it to compare"),
    ],
)
def test_bad_algorithms_are_refused(paper, algorithms, message):
    with pytest.raises(pr.InputError, match=message):
        pr.compare(paper, algorithms)


def test_eight_awkward_names_stay_text_in_every_output(tmp_path):
    printers = pd.DataFrame({"id": ["=A", 'Big "one"'], "cost_per_g": [1, 2], "speed_g_per_h": [1, 3]})
    problem = pr.read_problem(printers, pd.DataFrame({"id": ["x", "y"], "weight_g": [3, 5]}))
    found = pr.compare(problem, dict.fromkeys(AWKWARD, random_plans), 2)
    found.save(tmp_path)
    texts = found.figure5().legends[0].get_texts()
    assert [text.get_text() for text in texts[:8]] == AWKWARD
    assert len({line.get_color() for line in found.figure5().axes[0].lines}) == 9
    assert list(read_csv(tmp_path / "figures/table5.csv").algorithm) == AWKWARD
    assert split_ids(read_csv(tmp_path / "figures/table6.csv").assignment.iloc[-1]) == ['Big "one"'] * 2
    for path in tmp_path.rglob("*.csv"):
        assert not pd.read_csv(path, dtype=str).map(lambda cell: str(cell).startswith("=")).any(axis=None), path
    heading = (tmp_path / "figures/table5.md").read_text(encoding="utf-8").splitlines()[2]
    assert heading.replace(r"\|", "").count("|") == 11 and "<i>" not in heading
    assert r"\input" not in (tmp_path / "figures/table5.tex").read_text(encoding="utf-8")


def test_verdicts_are_corrected_together_and_say_how_many_seeds_they_need(paper):
    algorithms = {"Some": {"solver": "improved", "generations": 40}, "Exact": EXACT, "One": cheapest}
    table = pr.compare(paper, algorithms, 7).verdicts()
    assert table[["algorithm", "against"]].values.tolist() == [["Exact", "Some"], ["Exact", "One"], ["Some", "One"]]
    assert list(table.p_holm[[0, 2]]) == [3 * 2 / 2**7] * 2 and list(table.verdict) == [
        "better",
        "not tested",
        "better",
    ]
    assert pr.compare(paper, algorithms, 6).verdicts().why[0] == "A verdict needs 7 seeds or more."
    alone = pr.compare(paper, algorithms, 1)
    assert set(alone.verdicts().verdict) == {"too few to test"} and "A single seed" in alone.note


def test_runs_that_all_score_0_are_not_called_a_tie(paper):
    found = pr.compare(paper, {"Dearest": dearest, "Random": random_plans})
    (row,) = found.verdicts().itertuples()
    assert (row.algorithm, row.verdict) == ("Random", "cannot tell") and "IGD+" in row.why
    assert "Every run of Dearest and of Random ends beyond" in found.note


def test_a_front_of_one_point_is_said_to_be_one():
    found = pr.compare(pr.Problem.from_arrays([[1, 2]], [[1, 2]]), {"A": cheapest, "B": EXACT, "C": dearest})
    assert (
        list(found.verdicts().verdict) == ["equal", "not tested", "not tested"]
        and "The front is one point" in found.note
    )
    assert len(found.table6()) == 1


def test_where_the_exact_front_is_too_large_the_bounded_one_scores_and_is_named(paper, monkeypatch):
    monkeypatch.setattr(suite, "solve", lambda problem, solver="bounded", **_: pr.solve(problem, solver))
    found = pr.compare(paper, {"Exact": EXACT, "One": cheapest}, 1)
    assert found.gap == pr.solve(paper, "bounded").gap > 0 and found.runs.hv_ratio[0] > 1
    assert "too large" in found.note and "Bounded front" in repr(found) and "Exact front" not in repr(found)


def test_saving_never_replaces_the_papers_results(paper, tmp_path):
    (tmp_path / "data/results").mkdir(parents=True)
    (tmp_path / "data/results/settings.json").write_text("{}")
    with pytest.raises(pr.InputError, match="choose another folder"):
        pr.compare(paper, {"A": cheapest, "B": dearest}, 1).save(tmp_path)


@pytest.mark.parametrize("rival", [baselines.sms_emoa, baselines.moead])
def test_pymoos_algorithms_repeat_for_a_seed_and_come_near_the_front(rival):
    problem = pr.generate(10, 20)
    found = pr.compare(problem, dict.fromkeys("AB", partial(rival, population=30)), 1, evaluations=1230)
    assert found.runs.hv_ratio[0] == found.runs.hv_ratio[1] > 0.9
