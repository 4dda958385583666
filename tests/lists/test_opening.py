"""Opening hours as people type them, each worked by hand."""

import pytest

from paper_repro.lists.opening import spells
from tests.lists.test_cases import read

WEEKDAYS = dict.fromkeys(range(5), "9-17")


@pytest.mark.parametrize(
    ("forms", "week"),
    [
        (["Mon-Fri 9-17", "M-F 0900-1700", "9 a.m. to 5 p.m. on weekdays", "Mo–Fr: 9h-17h"], WEEKDAYS),
        ([f"Mon-Fri 9-17; Sat{mark}Sun closed" for mark in (", ", "/", " & ", " and ", "-")], WEEKDAYS),
        (["Mon-Fri 9-17, closed weekends", "Daily 9-17; Sa, Su off", "9-17; Sat-Sun closed"], WEEKDAYS),
        (["9-17, closed Sat and Sun", "Sun closed; Mon-Fri 9-17; Sat closed"], WEEKDAYS),
        (
            ["9-17 Mon-Fri, 10-14 Sat", "9am-5pm Mon-Fri; Sat 10am-2pm", "Mon-Sat 9-17; Sat 10-14"],
            WEEKDAYS | {5: "10-14"},
        ),
        (["Mon-Fri 9-17; Wed 18-21"], WEEKDAYS | {2: "9-17 18-21"}),
        (["Mon 9am-noon and 1-5pm", "Mon 9-12; 13-17", "Mon 9-12; Mon 13-17"], {0: "9-12 13-17"}),
        (["Sun-Mon 22:00-06:00", "Sun, Mon 10pm-6am", "Sun/Mon 22-6"], {0: "22-30", 6: "22-30"}),
        (["Sun", "Sunday 24h", "Sun 0-24", "Sun all day"], {6: "0-24"}),
        (["24/7", "always open", "24 hours", "Mon-Sun 00:00-24:00"], {}),
    ],
)
def test_each_form_is_read_as_meant(forms, week):
    hours = [[24 * day + int(hour) for hour in each.split("-")] for day in sorted(week) for each in week[day].split()]
    assert {form: spells(form) for form in forms} == {form: list(map(tuple, hours)) for form in forms}


@pytest.mark.parametrize(
    "form",
    [
        "8-8",
        "Mon 8am-8",
        "Mon 10-10",
        "9-17, Sat 10-14",
        "Mon 9-17; Sat",
        "Mon; 9-17",
        "closed",
        "Sun closed",
        "T 9-17",
    ],
)
def test_an_unclear_form_is_refused(form):
    with pytest.raises(ValueError, match="is not opening hours"):
        spells(form)


def test_a_cell_may_have_a_line_for_each_day():
    problem = read('id,open\nP,"Mon 9-17\nTue 10-14"', "hours\n1", start="2027-01-04")
    assert (list(problem.calendar.opens)[:2], list(problem.calendar.closes)[:2]) == ([9, 34], [17, 38])
