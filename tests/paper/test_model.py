import itertools
import math

import numpy as np
import pytest
from hypothesis import given

import paper_repro as pr
from paper_repro.instances import paper_table
from paper_repro.options import ModelOptions
from paper_repro.paper import model
from tests.oracles import seeds, small_problem


def test_a_pair_worked_by_hand(paper):
    km = math.hypot(100 - 180, 110 - 100)  # order 2 on printer 11
    assert paper.cost[1, 10] == pytest.approx(1800 * 1.2 + 0.38 * 0.42 * 0.32 * 3.5 * km)
    assert paper.print_time[1, 10] == pytest.approx(1800 / 74)
    assert paper.travel_time[1, 10] == pytest.approx(km / 20)
    other = pr.load_paper(transport="distance", alpha=50, beta=2)
    assert (other.cost[1, 10], other.travel_time[1, 10]) == pytest.approx((1800 * 1.2 + 2 * km, km / 50))


@pytest.mark.parametrize("rotate", [False, True])
def test_eligibility_matches_a_plain_reading_of_the_constraints(rotate):
    def fits(order, printer):
        sides, room = ([row.length_m, row.width_m, row.height_m] for row in (order, printer))
        turns = itertools.permutations(sides) if rotate else [sides]
        inside = any(all(a <= b for a, b in zip(turn, room, strict=True)) for turn in turns)
        return inside and order.technology == printer.technology and printer.accuracy_mm <= order.accuracy_mm

    printers = list(paper_table("printers").itertuples())
    expected = np.array([[fits(order, p) for p in printers] for order in paper_table("orders").itertuples()])
    assert np.array_equal(pr.load_paper(oversize="skip", rotate=rotate).eligible, expected[expected.any(axis=1)])


def test_size_is_waived_only_for_the_orders_that_fit_nowhere(paper):
    strict = pr.load_paper(oversize="skip")
    assert list(paper.relaxed.order) == list(strict.unassigned.order) == ["1", "3", "34"]
    assert np.array_equal(np.delete(paper.eligible, [0, 2, 33], axis=0), strict.eligible)
    assert list(np.flatnonzero(paper.eligible[0]) + 1) == [1, 2, 9]  # FDM, and 0.03 mm or finer
    assert strict.unassigned.reason[0] == "10 mm too tall for printer 1; fits if turned"
    assert list(pr.load_paper(oversize="skip", rotate=True).unassigned.order) == ["3"]


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        (([1, 2], [1, 2]), "matrix"),
        (([[1, 2]], [[1]]), "print_time must have the shape"),
        (([[1, np.nan]], [[1, 1]]), r"cost\[0, 1\] is nan"),
        (([[1, 1]], [[1, -1]]), r"print_time\[0, 1\] is -1"),
        (([[1], [1]], [[1], [1]], None, [[1], [0]]), "no printer is eligible for the order in row 1"),
        (([["a"]], [[1]]), "numbers"),
    ],
)
def test_bad_arrays_are_refused_by_name(arguments, message):
    with pytest.raises(pr.InputError, match=message):
        pr.Problem.from_arrays(*arguments)


def test_arrays_are_copied_and_ineligible_cells_ignored():
    cost = np.array([[1.0, np.nan], [2.0, 3.0]])
    problem = pr.Problem.from_arrays(cost, np.ones((2, 2)), eligible=np.isfinite(cost))
    cost[0, 0] = 50
    assert pr.solve(problem).points.tolist() == [[3, 2]]


@pytest.mark.parametrize("model_options", [{"transport": "air"}, {"oversize": "cut"}, {"alpha": 0}, {"beta": np.nan}])
def test_unknown_model_options_are_refused(model_options):
    with pytest.raises(pr.InputError, match=next(iter(model_options))):
        pr.load_paper(**model_options)


def test_evaluate_refuses_an_ineligible_printer(paper):
    assignment = pr.solve(paper).assignment(0)
    assignment[1] = 0
    with pytest.raises(pr.InputError, match="order 2 may not go"):
        pr.evaluate(paper, assignment)


@given(seeds)
def test_no_order_of_printing_beats_longest_trip_first(seed):
    printing, travel = np.random.default_rng(seed).integers(0, 9, (2, 5, 1))
    plan = pr.evaluate(pr.Problem.from_arrays(printing, printing, travel, available=[2]), [0] * 5)
    turns = map(list, itertools.permutations(range(5)))
    assert plan.last_delivery == min((2 + printing[turn, 0].cumsum() + travel[turn, 0]).max() for turn in turns)


@given(seeds)
def test_a_printer_runs_one_job_at_a_time_from_when_it_is_free(seed):
    problem = small_problem(seed)
    for printer, jobs in pr.solve(problem).pick().jobs.groupby("printer"):
        jobs = jobs.sort_values(["start_h", "finish_h"])
        assert list(jobs.start_h) == [problem.pairs.available[int(printer)], *jobs.finish_h[:-1]]


def test_generated_instances_are_seeded_and_whole():
    first, again, other = (pr.generate(80, 7, seed=seed) for seed in (1, 1, 2))
    assert first.eligible.shape == (80, 7) and first.caveat == ""
    assert np.array_equal(first.cost, again.cost) and not np.array_equal(first.cost, other.cost)


def test_the_default_constants_are_those_of_the_papers_module():
    assert (ModelOptions.alpha, ModelOptions.beta) == (model.ALPHA, model.BETA) == (20, 3.5)
