"""Waiting, lateness and the clock, against brute force over all job orders and a plain simulator."""

import datetime as dt
import io
import itertools
from dataclasses import replace

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings

import paper_repro as pr
from paper_repro.planning.explorer import Explorer
from paper_repro.planning.report.folder import workbook
from paper_repro.planning.report.formats import csv_bytes
from paper_repro.planning.report.summary import Report
from paper_repro.solvers.calendar import Calendar
from tests.lists.test_cases import case, fastest, read
from tests.oracles import assert_bound_holds, assert_same_points, seeds, small_problem
from tests.planning.test_plan_command import plan, table
from tests.tables import EXAMPLES, upload

pytestmark = pytest.mark.filterwarnings("ignore::paper_repro.InputWarning")
FRIDAY = "2027-01-08 09:00"


def urgent_problem(seed, *, closing):
    """Also gives each printer's daily opening and closing hour."""
    base, rng = small_problem(seed, most_orders=5), np.random.default_rng(seed)
    due = np.where(rng.random(base.n_orders) < 0.8, rng.integers(-2, 15, base.n_orders), np.inf)
    figures = base.cost, base.print_time, base.travel_time, base.eligible
    problem = pr.Problem.from_arrays(
        *figures, available=base.pairs.available, due=due, priority=rng.integers(1, 5, len(due))
    )
    days = [sorted(rng.choice(25, 2, replace=False)) if closing else (0, 24) for _ in range(base.n_printers)]
    weeks = [[(24 * day + opens, 24 * day + closes) for day in range(7)] for opens, closes in days]
    return replace(problem, calendar=Calendar.weekly(weeks) if closing else None), days


def simulator(problem, days):
    cost, printing, travel = problem.cost.tolist(), problem.print_time.tolist(), problem.travel_time.tolist()
    weight, due = problem.orders.priority.to_list(), problem.orders.due_h.to_list()

    def when_open(j, hour):
        day, (opens, closes) = hour // 24 * 24, days[j]
        return max(hour, day + opens) if hour < day + closes else day + 24 + opens

    def simulate(assignment, sequence):
        clock, arrival = problem.pairs.available.tolist(), [0] * len(due)
        for i in sequence:
            j = assignment[i]
            clock[j] = when_open(j, clock[j]) + printing[i][j]
            arrival[i] = when_open(j, clock[j]) + travel[i][j]
        found = {"cost": sum(cost[i][j] for i, j in enumerate(assignment)), "last-delivery": max(arrival)}
        found["waiting"] = sum(w * hour for w, hour in zip(weight, arrival, strict=True)) / sum(weight)
        found["lateness"] = sum(w * max(0, hour - d) for w, hour, d in zip(weight, arrival, due, strict=True)) / sum(
            weight
        )
        return {key: round(value, 9) for key, value in found.items()} | {"arrival": arrival}

    return simulate


def every_plan(problem, simulate):
    assignments = itertools.product(*(np.flatnonzero(row).tolist() for row in problem.eligible))
    for assignment in assignments:
        queues = [[i for i, own in enumerate(assignment) if own == j] for j in range(problem.n_printers)]
        for orders in itertools.product(*map(itertools.permutations, queues)):
            yield simulate(assignment, sum(orders, ()))


@pytest.mark.parametrize(
    ("time", "closing"), [*itertools.product(["waiting", "lateness"], [False, True]), ("last-delivery", True)]
)
@settings(max_examples=25)
@given(seed=seeds)
def test_the_search_finds_the_front_of_all_job_orders(time, closing, seed):
    problem, days = urgent_problem(seed, closing=closing)
    simulate, expected = simulator(problem, days), []
    plans = list(every_plan(problem, simulate))
    for point in sorted((each["cost"], each[time], each["waiting"]) for each in plans):
        if not expected or point[1] < expected[-1][1]:
            expected.append(point)
    front = pr.solve(problem, time=time, iterations=100)
    assert_same_points(front.points, np.array(expected)[:, :2])
    for k, point in enumerate(expected):
        ours = front.plan(k)
        found = simulate(ours.assignment, ours.sequence)
        assert (found["cost"], found[time], found["waiting"]) == pytest.approx(point)
        assert (ours.cost, ours.time, ours.waiting) == pytest.approx(point)
        assert list(ours.jobs.delivered_h) == pytest.approx(found["arrival"])
    soonest = np.min([each["arrival"] for each in plans], axis=0)
    for row in ours.late_orders.itertuples():
        assert row.unavoidable == (soonest[int(row.order)] > row.due_h + 1e-9)
    cut_short = pr.solve(problem, time=time, iterations=seed % 12)
    if cut_short.bound is not None:
        assert_bound_holds(cut_short, np.array(expected)[:, :2])


@given(seeds)
def test_under_last_delivery_no_free_exchange_of_neighbours_lowers_waiting(seed):
    problem, days = urgent_problem(seed, closing=False)
    problem = replace(problem, orders=problem.orders.assign(due_h=np.inf))
    simulate, front = simulator(problem, days), pr.solve(problem, time="last-delivery")
    ours = front.plan(0)
    sequence = sorted(ours.sequence, key=lambda i: ours.assignment[i])
    found = simulate(ours.assignment, sequence)
    assert found["last-delivery"] == pytest.approx(front.time[0])
    for k in range(len(sequence) - 1):
        other = simulate(ours.assignment, [*sequence[:k], sequence[k + 1], sequence[k], *sequence[k + 2 :]])
        assert other["last-delivery"] > found["last-delivery"] or other["waiting"] >= found["waiting"]


@given(seeds)
def test_under_last_delivery_a_queue_meets_its_due_dates_if_any_order_of_it_would(seed):
    problem, days = urgent_problem(seed, closing=False)
    problem = replace(problem, orders=problem.orders.assign(due_h=problem.orders.due_h + 6))
    simulate, front = simulator(problem, days), pr.solve(problem, time="last-delivery")
    ours = front.plan(0)
    others = [simulate(ours.assignment, turn) for turn in itertools.permutations(range(problem.n_orders))]
    assert ours.last_delivery == pytest.approx(front.time[0])
    assert (ours.lateness == 0) == any(
        not each["lateness"] and each["last-delivery"] <= front.time[0] + 1e-6 for each in others
    )


def test_iterations_repeat_and_a_plan_can_be_evaluated_again():
    base, rng = pr.generate(150, 20), np.random.default_rng(0)
    problem = pr.Problem.from_arrays(
        base.cost, base.print_time, base.travel_time, base.eligible, due=rng.uniform(0, 99, 150)
    )
    first, again, other = (pr.solve(problem, time="lateness", iterations=9, seed=seed) for seed in (0, 0, 1))
    assert first.points.tolist() == again.points.tolist() != other.points.tolist() and not first.exact
    ours = first.plan(-1)
    assert pr.evaluate(problem, ours.assignment, time="lateness", sequence=ours.sequence).time == pytest.approx(
        first.time[-1]
    )


@pytest.mark.parametrize("seed", range(5))
def test_printers_that_are_alike_get_the_least_lateness_of_all_job_orders(seed):
    hours, due, priority = np.random.default_rng(seed).integers(1, 20, (3, 6))
    problem = pr.Problem.from_arrays(np.zeros((6, 2)), np.c_[hours, hours], due=due, priority=priority)
    least = min(each["lateness"] for each in every_plan(problem, simulator(problem, [(0, 24)] * 2)))
    assert pr.solve(problem, time="lateness", iterations=20).pick().lateness == pytest.approx(least)


@settings(max_examples=60)
@given(seeds)
def test_an_order_in_lots_is_marked_exactly_when_no_plan_could_save_it(seed):
    rng = np.random.default_rng(seed)
    days = [sorted(rng.choice(25, 2, replace=False)) for _ in range(2)]
    printers = {"id": ["P", "Q"], "speed g/h": rng.integers(1, 4, 2), "open": [f"{a:02}:00-{b:02}:00" for a, b in days]}
    order = {
        "id": ["A"],
        "grams": 3,
        "qty": rng.integers(1, 13),
        "lot_size": 3,
        "priority": 1,
        "due_h": rng.integers(50),
    }
    problem = pr.read_problem(pd.DataFrame(printers).assign(setup_h=1), pd.DataFrame(order), start="2027-01-04")
    soonest = min(each["last-delivery"] for each in every_plan(problem, simulator(problem, days)))
    marked = pr.evaluate(problem, [0] * problem.n_orders).late_orders.unavoidable
    assert marked.any() == (soonest > order["due_h"])


@pytest.mark.parametrize("time", ["waiting", "lateness"])
def test_orders_that_are_alike_are_finished_one_after_another(time):
    printers = "id,speed g/h,cost_per_g\nP,2,1\nQ,3,2\nR,7,3"
    problem = read(printers, "id,grams,qty,lot_size,due_h\nA,6,9,1,5\nB,6,9,1,5\nC,6,9,1,5")
    front = pr.solve(problem, time=time, iterations=12)
    for k in range(0, len(front), 5):
        ours = front.plan(k)
        assert ours.jobs.delivered_h.round(9).is_monotonic_increasing
        assert (ours.cost, ours.time) == pytest.approx(front.points[k])


def test_a_lot_carries_its_share_of_the_priority():
    problem = read(
        "id\nP", "id,hours,qty,lot_size,priority\nA,1,4,3,2\nB,2,1,,urgent", columns={"priority": "priority"}
    )
    assert list(problem.urgency[0]) == [1.5, 0.5, 10] and "Priorities" in problem.notes
    assert pr.solve(problem, time="waiting").time[0] == pytest.approx((10 * 2 + 0.5 * 3 + 1.5 * 6) / 12)


@pytest.mark.parametrize(
    ("column", "said"),
    [
        ("Priority level,P1,P3", "P1 has 10, P3 has 1"),
        ("Urgent?,yes,no", "yes has 10, no has 1"),
        ("Priority,Critical (1),M", "M has 1"),
    ],
)
def test_other_words_for_priorities_are_read_and_the_reading_is_said(column, said):
    header, *cells = column.split(",")
    problem = pr.read_problem(upload("id\nP"), pd.DataFrame({"hours": 1, header: cells}))
    assert list(problem.urgency[0]) == [10, 1] and said in problem.notes["Priorities"]


def test_small_orders_do_not_wait_for_a_big_one():
    assert list(fastest(pr.read_problem(*case("small-orders-wait"))).jobs.delivered_h) == [404, 2, 4]


def test_a_mean_is_not_passed_off_as_the_time_of_the_whole_plan():
    problem = pr.Problem.from_arrays([[1, 2]], [[9, 4]], due=[3])
    front = pr.solve(problem, time="lateness", iterations=5)
    summary = Report(front, front.pick()).summary
    assert summary["Cheapest"] == "within 1.00, for 6.00 h of mean lateness: --pick cheapest"
    assert summary["Fastest"] == "within 1.00 h of mean lateness, for 2.00: --pick fastest"


def test_due_dates_choose_lateness_and_the_ward_prints_first(tmp_path):
    output = plan(*case("due-date"), tmp_path, "--start", "2027-01-02 08:00").stdout
    ward = table(tmp_path / "plan.csv").set_index("order").loc["Ward"]
    assert "against mean lateness" in output and "Late:          nothing" in output
    assert list(ward[["start_h", "due_h", "delivered_at"]]) == [0, 16, "2027-01-02 10:00"]
    within = plan(*case("due-date"), tmp_path, "--start", FRIDAY, "--deadline", "2027-01-09").stdout
    assert "against mean lateness" in within  # a deadline keeps the due dates
    plan(*case("due-date"), tmp_path, "--start", FRIDAY, "--deadline", "2027-01-08", status=3)


def test_a_long_job_goes_last_and_runs_over_the_weekend():
    report = fastest(pr.read_problem(*case("opening-hours"), start=FRIDAY))
    assert list(report.jobs.start_h) == [7, 0, 3] and report.summary["Last delivery"] == "72.00 h, Mon 2027-01-11 09:00"
    assert "Closed" in report.plan.gantt().svg()


def test_a_job_of_no_priority_still_meets_the_deadline():
    lists = "id,open\nP,Mon-Fri 9-17", "id,hours,priority\nA,9,0\nB,5,1\nC,5,1"
    problem = read(*lists, start="2027-01-04 09:00", columns={"priority": "priority"})
    assert pr.solve(problem, time="last-delivery", iterations=10).pick(deadline=29).last_delivery == 29
    rest = pr.replan(problem, pr.evaluate(problem, [0, 0, 0], sequence=[1, 2, 0]), now=6)
    assert pr.solve(rest, time="last-delivery", iterations=10).pick().last_delivery == 48


def test_a_job_done_early_does_not_keep_its_wait_for_the_morning():
    first = fastest(read("id,open\nP,Mon-Fri 09:00-17:00", "id,hours\nA,10", start=FRIDAY)).plan
    later = read("id,open\nP,Mon-Fri 09:00-17:00", "id,hours,status\nA,10,done", previous=first, now=6)
    assert (first.last_delivery, fastest(later).plan.last_delivery) == (72, 6)


def test_set_up_time_is_added_to_each_job():
    assert fastest(read("id,setup_min\nP,30", "id,hours,qty,lot_size\nA,1,4,2")).plan.last_delivery == 5


@pytest.mark.parametrize(
    ("cells", "hours"),
    [
        (["2027-01-08", "8 Jan 2027 5pm", "5", "2d"], [15, 8, 5, 48]),
        (["09/01/2027", "13/01/2027 09:00"], [39, 120]),
        (["01/09/2027", "1/13/27 09:00"], [39, 120]),
        (["2027-01-08T12:00Z", "2027-01-07"], [4, -9]),
        (["2027-01-08 12:00 UTC+2", "8 Jan 2027 12:00 GMT-1", "9 Jan 27", "ASAP"], [2, 5, 39, 0]),
    ],
)
def test_dates_as_people_type_them(cells, hours):
    orders = pd.DataFrame({"hours": 1, "due_h": cells})
    assert list(pr.read_problem(upload("id\nP"), orders, start=f"{FRIDAY}+01:00").listed.due_h) == hours


@pytest.mark.parametrize(
    ("printers", "due", "message"),
    [
        ("id\nP", "09/01/2027", "row 2, column due_h: '09/01/2027' could be day or month first"),
        ("id\nP", "27/01/08", "is over five years from the start"),
        ("id,open\nP,Mon 1:00-5:00", "3", "is not opening hours"),
        ("id,open\nP,Mon-Fri 9-5", "3", "row 2, column open: 'Mon-Fri 9-5' is not opening hours"),
    ],
)
def test_an_unclear_time_is_refused(printers, due, message):
    with pytest.raises(pr.InputError, match=message):
        read(printers, f"id,hours,due_h\nA,1,{due}", start=FRIDAY)


@pytest.mark.parametrize(
    ("header", "hours"), [("Needed by", [8, 8.5, 12]), ("Due (h)", [17, 17.5, 21]), ("Due in", [17, 17.5, 21])]
)
def test_a_time_alone_is_on_the_first_day_unless_the_header_says_hours(header, hours):
    orders = pd.DataFrame({"hours": 1, header: ["17:00", dt.time(17, 30), "21:00:00", "TBD", "-"]})
    due = pr.read_problem(upload("id\nP"), orders, start=FRIDAY).urgency[1]
    assert list(due) == [*hours, np.inf, np.inf]


def test_a_date_that_lost_its_format_is_still_a_date():
    assert list(read("id\nP", "hours,Due\n1,46395\n2,46395.5", start=FRIDAY).listed.due_h) == [15, 3]


@pytest.mark.parametrize(
    ("edit", "message"),
    [({"plan_start": "08/01/2027"}, "column plan_start.* two ways"), ({"order": "Cafe\u0301"}, "write both")],
)
def test_a_stored_plan_that_another_program_rewrote_is_refused(edit, message):
    jobs = fastest(read("id\nP", "id,hours\nCafé,1", start=FRIDAY)).jobs
    with pytest.raises(pr.InputError, match=message):
        read("id\nP", "id,hours\nCafé,1", previous=upload(csv_bytes(jobs.assign(**edit))), now=2)


@pytest.mark.parametrize(("cell", "cause"), [("08:00", "is earlier in the day than the start"), ("48", "has no unit")])
def test_one_unclear_due_date_does_not_drop_the_others(cell, cause):
    with pytest.raises(pr.InputError, match=f"row 3, column Due: '{cell}' {cause}"):
        read("id\nP", f"hours,Due\n1,2027-01-09\n1,{cell}", start=FRIDAY)


@pytest.mark.parametrize("save", [workbook, lambda report: csv_bytes(report.jobs)])
def test_a_stored_plan_keeps_its_clock_and_now_has_a_tolerance(save):
    printers, orders = case("now-on-a-boundary")
    later = printers.with_name("printers-later.csv")
    first = fastest(pr.read_problem(printers, orders, start=FRIDAY))
    rest = pr.read_problem(later, orders, previous=upload(save(first)), now="2027-01-08 12:00")
    assert (len(rest.earlier.kept), rest.earlier.now, rest.start.replace(tzinfo=None)) == (
        15,
        3,
        dt.datetime(2027, 1, 8, 9),
    )
    for options, message in [
        ({"now": 2}, "time cannot go back"),
        ({"now": 4, "start": "2027-01-09"}, "counts its hours from"),
    ]:
        with pytest.raises(pr.InputError, match=message):
            pr.read_problem(later, orders, previous=upload(save(fastest(rest))), **options)


def test_what_operators_mark_wins_over_the_timetable():
    lists = "id\nP", "id,hours\nA,1\nB,2\nC,4\nD,8"
    book = openpyxl.load_workbook(io.BytesIO(workbook(fastest(read(*lists)))))
    assert book["Jobs by printer"]["C1"].value == "status"
    book["Jobs by printer"]["C2"], book["Jobs by printer"]["C4"] = "Failed", "done"
    book.save(file := io.BytesIO())
    later = fastest(read(*lists, previous=upload(file.getvalue()), now=3))
    assert later.changes.set_index("order").change.to_dict() == {
        "A": "printed again",
        "C": "finished",
        "D": "rescheduled",
    }
    assert later.plan.last_delivery == 12
    assert fastest(read(*lists, previous=upload(csv_bytes(later.jobs)), now=3)).changes.empty


def test_a_job_that_was_never_started_is_still_printed():
    lists = "id\nP", "id,hours\nA,1\nB,2\nC,4"
    jobs = fastest(read(*lists)).jobs
    later = fastest(read(*lists, previous=jobs.assign(status=["Not started", "", "in progress"]), now=5))
    changes = later.changes[["order", "change", "new_delivered_h"]].values.tolist()
    assert changes == [["A", "rescheduled", 8], ["B", "rescheduled", 10]]  # B was behind A, and nothing confirms it
    with pytest.raises(pr.InputError, match="'not done' is not a known status"):
        read(*lists, previous=jobs.assign(status="not done"), now=5)


@pytest.mark.parametrize("time", ["waiting", "lateness", "last-delivery", "total"])
def test_the_example_and_its_re_plan_add_up(time):
    lists = EXAMPLES / "printers-hours.csv", EXAMPLES / "orders-urgent.csv"
    problem, options = pr.read_problem(*lists, start=FRIDAY), {} if time == "total" else {"iterations": 20}
    for now in (5, 30, 900, 901):
        front = pr.solve(problem, time=time, **options)
        assert (front.plan(-1).cost, front.plan(-1).time) == pytest.approx(front.points[-1])
        problem = pr.read_problem(*lists, previous=front.plan(-1), now=now)
    assert front.plan(0).late_orders.set_index("order").unavoidable["Pump housing"]


def test_the_explorer_takes_a_start_and_re_plans():
    explorer = Explorer()
    explorer.controls.search["time_limit"].value = 0.2

    def give(kind, content):
        explorer.controls.uploads[kind].value = ({"name": kind, "size": len(content), "content": content},)

    explorer.controls.lists["start"].value = FRIDAY
    give("printers", (EXAMPLES / "printers-hours.csv").read_bytes())
    give("orders", (EXAMPLES / "orders-urgent.csv").read_bytes())
    assert explorer.report.front.objective == "lateness"
    give("previous", csv_bytes(explorer.report.jobs))
    assert explorer.report is None and "fill in “Now”" in explorer.message.value
    explorer.controls.lists["assume"].value = "open=Mon-Fri 9-17; Sat 10-14; setup_min=5;"
    explorer.controls.lists["now"].value = "2027-01-09 10:00"
    assert explorer.report.summary["Now"] == "25.00 h, Sat 2027-01-09 10:00"
    assert len(explorer.report.plan.problem.earlier.kept)
