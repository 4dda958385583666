"""The audit's findings and the verdicts, against plain arithmetic and runs with planted results."""

import csv
import math
from itertools import permutations, product

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from paper_repro.options import MAIN_INTERPRETATION
from paper_repro.paper import nsga2
from paper_repro.study import ablation, audit, claims, speed
from paper_repro.study.algorithms import IMPROVED, THREE, WITH, WITHOUT
from paper_repro.study.experiment import Experiment
from paper_repro.study.figures import reproduction
from paper_repro.study.stats import fewest_pairs, holm, paired
from tests.oracles import ROOT

SMALL = {"population": 20, "generations": 30}


def published(name):
    with (ROOT / f"data/paper/{name}.csv").open() as file:
        rows = list(csv.DictReader(file))
    return [{key: text if key == "technology" else float(text) for key, text in row.items()} for row in rows]


def cost_and_time(order, printer, by_volume=True):
    km = math.dist((order["x_km"], order["y_km"]), (printer["x_km"], printer["y_km"]))
    load = order["length_m"] * order["width_m"] * order["height_m"] if by_volume else 1
    cost = order["weight_g"] * printer["cost_per_g"] + load * 3.5 * km
    return np.array([cost, order["weight_g"] / printer["speed_g_per_h"] + km / 20])


@pytest.fixture(scope="module")
def experiment():
    return Experiment.run(4, {}, MAIN_INTERPRETATION | SMALL)


def test_three_steps_of_table_6_contradict_table_3():
    steps = audit.one_gene_steps()
    assert steps[["from_plan", "to_plan", "order"]].values.tolist() == [[1, 2, 14], [1, 3, 6], [8, 9, 45]]
    assert steps.contradicts.all() and steps.printed_cost_change[0] == 75153 - 74815


def test_no_numbering_explains_table_6():
    assert audit.technologies_by_gene()[13] == 4
    steps = audit.one_gene_steps()
    found = audit.moves_that_match(steps)
    for transport, rows in found.groupby("transport"):
        moves = []
        for order in published("orders"):
            figures = [cost_and_time(order, printer, transport == "volume") for printer in published("printers")]
            moves += [new - old for old, new in permutations(figures, 2)]
        printed = steps[["printed_cost_change", "printed_time_change_h"]].to_numpy()
        assert list(rows.matches) == [(abs(np.array(moves) - step) <= 1).all(axis=1).sum() for step in printed]
        assert set(rows.moves) == {len(moves)} == {19_000}
    assert found.query("to_plan != 2").matches.sum() == 0 < found.matches.sum()


def test_the_dearest_feasible_plan_costs_less_than_the_printed_average(paper):
    costs = [[cost_and_time(order, printer)[0] for printer in published("printers")] for order in published("orders")]
    dearest = np.where(paper.eligible, costs, 0).max(axis=1).sum()
    assert audit.highest_cost(paper) == pytest.approx(dearest) and round(dearest) == 83_205


@given(st.floats(0.01, 0.9), st.floats(0.01, 0.9))
def test_r_is_the_mean_square_of_the_gaps_and_is_what_the_algorithm_uses(gap1, gap2):
    found = audit.equation_13(gap1, gap2)
    assert found["R"] == pytest.approx(found["mean square"]) and found["R"] > found["variance"]
    assert nsga2.dynamic_distance(gap1, gap2) == pytest.approx((gap1 + gap2) / math.log10(1 / found["R"]))


def test_the_lowest_average_cost_belongs_to_a_poor_front(experiment):
    alone = claims.cheapest_alone(experiment)
    assert alone["cost"] < alone["exact_average"] and alone["hv_ratio"] < 0.2


@pytest.mark.parametrize("tests", [1, 2, 24, 144])
def test_the_fewest_pairs_are_the_fewest_that_can_pass(tests):
    def passes(pairs):
        return holm([paired(np.arange(1, pairs + 1))["p"]] + [1] * (tests - 1))[0] < 0.05

    assert passes(fewest_pairs(tests)) and not passes(fewest_pairs(tests) - 1)


def planted(seeds, **signs):
    """Runs in which the improved algorithm is ahead, except by the measures that are given -1 or 0."""
    rows = []
    for (rank, name), seed in product(enumerate(THREE), range(seeds)):
        values = {"mean_cost": 5 + rank, "mean_time": 5 + rank, "least_cost": 4 + rank, "least_time": 4 + rank}
        values |= {measure: -each.sign * signs.get(measure, 1) * rank for measure, each in speed.CRITERIA.items()}
        rows.append({"algorithm": name, "seed": seed, **values})
    return pd.DataFrame(rows).assign(**ablation.INTERPRETATIONS[0])


@pytest.mark.parametrize(
    ("seeds", "signs", "verdict"),
    [
        (30, {}, "Holds"),
        (30, {"generations_to_epsilon": 0}, "Holds by 5 of 6 measures"),
        (30, {"hv_ratio_early": -1}, "Depends on the measure"),
        (30, dict.fromkeys(speed.SPEED, -1), "Reversed"),
        (4, {}, "Too few seeds to tell"),
    ],
)
def test_a_verdict_on_convergence_rests_on_every_measure_of_speed(experiment, seeds, signs, verdict):
    table = claims.verdicts(experiment, planted(seeds, **signs)).set_index(["Claim", "Baseline"]).sort_index()
    assert table.Verdict["Faster convergence", WITHOUT] == verdict


def test_an_optimum_is_the_best_of_ten_runs_and_each_ten_count_once(experiment):
    runs = planted(120).assign(least_cost=100.0, least_time=100.0)
    lucky = (runs.algorithm == IMPROVED) & (runs.seed % 10 == 3)
    runs.loc[runs.algorithm == IMPROVED, "least_cost"] = 120  # worse in nine runs of ten
    runs.loc[lucky, "least_cost"] = 90
    found = claims.compare_optima(runs).set_index(["measure", "contrast"]).loc["least_cost", WITH]
    assert (found.effect, found.verdict) == (pytest.approx(-10), "better") and 2**-12 < found.p < 2**-10
    table = claims.verdicts(experiment, runs).set_index(["Claim", "Baseline"]).sort_index()
    assert list(table.Verdict["Lower optimal time"]) == ["Not detected"] * 2


def test_exchange_and_spread_stand_in_for_each_other_under_the_main_interpretation(paper):
    interpretation = {name: MAIN_INTERPRETATION[name] for name in ablation.OPEN_CHOICES}
    runs = ablation.run(paper, {}, 30, [interpretation])
    (gains,) = ablation.crossover_gains(runs).itertuples()
    assert min(gains.exchange, gains.spread) > 0.1 and gains.both < 0.7 * gains.sum


def test_figure_5_shows_the_median_run_of_each_algorithm_in_one_panel():
    experiment = Experiment.run(5, {}, MAIN_INTERPRETATION | {"generations": 200})
    lines = reproduction.figure5(experiment).axes[0].lines
    assert len(lines) == 3 * 5 + 1
    for name in (IMPROVED, WITHOUT, WITH):
        seed = experiment.runs[experiment.runs.algorithm == name].sort_values("hv_ratio", kind="stable").seed.iloc[2]
        (bold,) = (line for line in lines if line.get_label().startswith(name))
        assert list(bold.get_xdata()) == list(
            experiment.fronts.groupby(["algorithm", "seed"]).get_group((name, seed)).cost
        )
