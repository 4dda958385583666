import pickle

import pytest

import paper_repro as pr


@pytest.fixture
def front():
    return pr.solve(pr.Problem.from_arrays([[10, 12, 20, 40]], [[9, 4, 3, 1]]))


@pytest.mark.parametrize(
    ("limits", "cost"),
    [
        ({}, 40),
        ({"prefer": "knee"}, 12),
        ({"budget": 25}, 20),
        ({"budget": 20}, 20),
        ({"deadline": 4}, 12),
        ({"budget": 50, "deadline": 3}, 20),
    ],
)
def test_pick_takes_the_balanced_plan_or_the_best_within_the_limits(front, limits, cost):
    assert front.pick(**limits).cost == cost


@pytest.mark.parametrize(
    ("limits", "nearest"),
    [
        ({"budget": 0}, "The cheapest costs 10.00"),
        ({"deadline": 0.5}, "The fastest costs 40.00, with a total time of 1.00 h"),
        ({"budget": 15, "deadline": 3}, "within the budget costs 12.00.*meets the deadline costs 20.00"),
    ],
)
def test_limits_that_cannot_be_met_give_the_nearest(front, limits, nearest):
    with pytest.raises(pr.NoPlanError, match=nearest):
        front.pick(**limits)


def test_a_point_beyond_the_front_is_an_error(front):
    assert front.assignment(-1).tolist() == [3]
    with pytest.raises(IndexError):
        front.assignment(4)


@pytest.mark.parametrize(
    "options",
    [{"solver": "nsga3"}, {"time": "makespan"}, {"solver": "search"}, {"seed": -1}, {"time_limit": 0}],
)
def test_unknown_names_and_bad_values_are_refused(paper, options):
    with pytest.raises(pr.InputError, match=next(iter(options))):
        pr.solve(paper, **options)


@pytest.mark.parametrize("options", [{"solver": "improved", "generatons": 5}, {"solver": "exact", "population": 5}])
def test_unknown_keywords_are_refused(paper, options):
    with pytest.raises(TypeError, match="has no option"):
        pr.solve(paper, **options)


@pytest.mark.parametrize(
    ("solver", "time"), [("exact", "total"), ("bounded", "total"), ("nsga2", "total"), ("exact", "last-delivery")]
)
def test_results_say_what_was_waived_and_can_be_pickled(paper, solver, time):
    front = pickle.loads(pickle.dumps(pr.solve(paper, solver, time=time)))
    for shown in (front, front.pick(), front.problem):
        assert "waived: orders 1, 3, 34" in repr(shown)
        assert "waived: orders 1, 3, 34" in shown._repr_html_()
