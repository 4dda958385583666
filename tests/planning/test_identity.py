"""A re-plan on lists that name the requester and have no ids. All of the first plan is printed by then."""

import pytest

from paper_repro.lists.diagnostics import FindingsError
from paper_repro.planning.report.folder import workbook
from paper_repro.planning.report.formats import csv_bytes
from tests.lists.test_cases import fastest, read
from tests.tables import upload

pytestmark = pytest.mark.filterwarnings("ignore::paper_repro.InputWarning")
HEAD = "who,item,qty,hours,note\n"
SAVES = [
    lambda report: report.plan,
    lambda report: upload(csv_bytes(report.jobs)),
    lambda report: upload(workbook(report)),
]


def as_the_same(orders, previous):
    """Re-plan, and answer any question with "the same order"."""
    try:
        return read("id\nP", orders, previous=previous, now=99), False
    except FindingsError as error:
        values = {each.answers[0].offers[0].key: "same" for each in error.questions}
    getattr(previous, "seek", id)(0)
    return read("id\nP", orders, previous=previous, now=99, values=values), True


def rows(text):
    return HEAD + "\n".join(f"C,{row}" for row in text.split())


@pytest.mark.parametrize("save", SAVES)
@pytest.mark.parametrize(
    ("before", "after", "left", "said"),
    [
        ("visor,4,1,", "valve,3,2,", [("valve", 3)], ""),
        ("visor,4,1,", "valve,4,2, visor,4,1,", [("valve", 4)], ""),
        ("=1,4,1,", "=1,6,1, valve,4,2,", [("=1", 2), ("valve", 4)], ""),
        ("visor,4,1, valve,2,1,", "Visor,4,1.5, valve,2,1,", [], "asked"),
        (
            "visor,20,1, visor,5,1,",
            "visor,8,1, visor,20,1,",
            [("visor", 3)],
            "asked",
        ),
        ("visor,4,1,a visor,4,1,b", "visor,4,1,c visor,4,1,b", [], "asked"),
        ("visor,4,1, visor,5,1,", "visor,5,1,", [], ""),
        ("visor,4,1, visor,20,2,", "visor,22,2, visor,20,1,", [("visor", 2), ("visor", 16)], "asked"),
        ("visor,4,1, valve,6,1,", "visor,4,2, visor,6,1, valve,6,1,", [("visor", 4), ("visor", 2)], ""),
        ("007,4,1,", "007,4,1,", [], ""),
    ],
)
def test_an_order_is_known_by_its_requester_and_item(save, before, after, left, said):
    first = save(fastest(read("id\nP", rows(before))))
    later, was_asked = as_the_same(rows(after), first)
    assert list(zip(later.orders["item"], later.orders.quantity, strict=True)) == left and was_asked == bool(said)
    assert read("id\nP", rows(after), previous=save(fastest(later)), now=199).n_orders == 0


def test_a_request_that_left_the_list_long_ago_is_not_credited_to_a_new_one():
    plan = fastest(read("id\nP", rows("visor,4,1, visor,5,1,"))).plan
    plan = fastest(read("id\nP", rows("visor,5,1,"), previous=plan, now=99)).plan
    assert list(read("id\nP", rows("visor,5,1, visor,9,1,"), previous=plan, now=99).orders.quantity) == [9]


def test_an_edited_row_is_not_taken_for_one_that_was_closed_before():
    head = "who,item,hours,qty,status\nC,visor,1,4,done\n"
    plan = fastest(read("id\nP", head + "C,visor,1,6,")).plan
    assert list(as_the_same(head + "C,visor,1,8,", plan)[0].orders.quantity) == [2]


def test_a_name_that_returns_with_another_item_is_a_new_order():
    plan = fastest(read("id\nP", rows("visor,4,1,"))).plan
    plan = fastest(read("id\nP", HEAD + "D,clip,1,1,", previous=plan, now=99)).plan
    assert list(read("id\nP", rows("valve,4,1,"), previous=plan, now=99).orders.quantity) == [4]


@pytest.mark.parametrize(("header", "done"), [("status", "done"), ("delivered", "yes")])
def test_the_same_request_made_again_and_again_is_printed_each_time(header, done):
    head, again = f"who,item,qty,hours,{header}\n", {}
    for times in range(4):
        problem = read("id\nP", head + f"C,visor,4,1,{done}\n" * times + "C,visor,4,1,", **again)
        assert list(problem.orders.quantity) == [4]
        again = {"previous": fastest(problem).plan, "now": 9 * times + 9}


def test_an_own_id_may_outlast_a_new_spelling():
    first = fastest(read("id\nP", "id,item,hours\n7,viser,1")).plan
    assert as_the_same("id,item,hours\n7,visor,1", first)[0].n_orders == 0


def test_without_items_other_figures_are_a_new_request():
    first = fastest(read("id\nP", "who,hours\nC,1\nC,2")).plan
    assert list(read("id\nP", "who,hours\nC,2\nC,3", previous=first, now=9).pairs.print_time) == [3]
