"""What the planner does when it is told nothing."""

import itertools
import json
import zipfile
from datetime import UTC, datetime, timedelta
from zoneinfo import ZoneInfo

import numpy as np
import pytest

import paper_repro as pr
from paper_repro.solvers.calendar import next_open
from paper_repro.utils.staging import staged
from tests.lists.asking import START, case, facts, written
from tests.planning.test_plan_command import plan, table
from tests.tables import upload

pytestmark = pytest.mark.slow

LONDON = ["--timezone", "Europe/London"]


def run(name, out, *options, status=0):
    return plan(*case(f"defaults/{name}"), out, *options, status=status).output


def text_of(folder):
    """Return all that the files of a folder hold, with workbooks unzipped."""
    parts = []
    for path in (path for path in folder.rglob("*") if path.is_file()):
        if path.suffix == ".xlsx":
            with zipfile.ZipFile(path) as book:
                parts += map(book.read, book.namelist())
        else:
            parts.append(path.read_bytes())
    return b"".join(parts).decode(errors="ignore")


@pytest.mark.parametrize("options", [[], ["--column", "Patient="]])
def test_a_site_gets_the_address_and_nothing_private(options, tmp_path):
    said = run("private-columns", tmp_path / "a", *options)
    run("private-columns", tmp_path / "b", "--previous", tmp_path / "a", "--now", 0)
    assert "Withheld:      from the sites: Patient, Phone, Price" in said
    for folder in "ab":
        handed_out = text_of(tmp_path / folder / "sites")
        assert "Ward 3" in handed_out and not any(word in handed_out for word in ("PATIENT", "PHONE", "99.00", "cost"))
    assert "PATIENT-1" in (tmp_path / "a/deliveries.csv").read_text()


def test_show_passes_one_column_on_and_is_remembered(tmp_path):
    run("private-columns", tmp_path / "a", "--show", "phone")
    run("private-columns", tmp_path / "b", "--previous", tmp_path / "a", "--now", 0)
    assert "PHONE-1" in text_of(tmp_path / "b/sites") and "PATIENT" not in text_of(tmp_path / "b/sites")
    assert "no list has a header 'Fone'" in run("private-columns", tmp_path / "c", "--show", "Fone", status=2)


def test_no_file_has_a_path_of_this_machine_or_a_formula(tmp_path):
    lists = written(tmp_path, "Name\nP", "ID,Item,Qty,=1+1\nA,Visor,1,x\nB,Visor,some,x\nC,Gown,1,x")
    (tmp_path / "parts.csv").write_text("Item,Print time\nVisor,1h")
    plan(*lists, tmp_path / "a", "--parts", tmp_path / "parts.csv", "--skip-bad-rows")
    plan(*lists, tmp_path / "b", "--previous", tmp_path / "a", "--now", 0)
    assert str(tmp_path) not in text_of(tmp_path / "a") + text_of(tmp_path / "b")
    assert ",'=1+1," in (tmp_path / "b/deliveries.csv").read_text()


def test_lists_with_dates_are_planned_from_now(tmp_path):
    today = datetime.now()
    orders = (
        f"ID,Print time,Due\nX,15h,{today + timedelta(hours=16):%Y-%m-%d %H:%M}\nY,2h,{today + timedelta(4):%Y-%m-%d}"
    )
    said = plan(*written(tmp_path, "Name\nA", orders), tmp_path / "a").output
    jobs = table(tmp_path / "a/plan.csv")
    assert "planned from now" in said and facts(jobs)["turns"] == "X Y" and jobs.due_h[0] == pytest.approx(16, abs=1.1)


def test_opening_hours_hold_without_a_start(tmp_path):
    run("hours-without-start", tmp_path / "a")
    starts = table(tmp_path / "a/plan.csv").start_at.map(datetime.fromisoformat)
    assert all(start.weekday() < 5 and 9 <= start.hour < 17 for start in starts)
    run("hours-without-start", tmp_path / "b", *START)
    assert facts(table(tmp_path / "b/plan.csv"))["last"] == 49


def test_summer_time_holds_in_a_plan_and_in_its_re_plan(tmp_path):
    run("summer-time", tmp_path / "a", "--start", "2027-03-26 16:30", *LONDON)
    run("summer-time", tmp_path / "b", "--previous", tmp_path / "a/plan.csv", "--now", "2027-03-29 16:30")
    for folder in "ab":
        (job,) = table(tmp_path / folder / "plan.csv").itertuples()
        assert (job.finish_at, job.delivered_at, job.late_h) == ("2027-03-29 17:30", "2027-03-30 09:00", 9)
    assert job.plan_now_h == 71


@pytest.mark.parametrize("zone", ["Europe/London", "America/New_York", "Australia/Lord_Howe", "Asia/Kolkata"])
def test_a_printer_is_open_just_when_its_wall_clock_says_so(zone):
    printers = upload('Name,Open\nA,"Mon-Fri 09:00-17:00; Sat 22:00-06:00"')
    problem = pr.read_problem(printers, upload("hours\n1"), start="2027-01-04 08:00", timezone=zone)
    for hour in np.arange(0, 366 * 24, 0.5):
        wall = (problem.start.astimezone(UTC) + timedelta(hours=hour)).astimezone(ZoneInfo(zone))
        day, clock = wall.weekday(), wall.hour
        is_open = (day < 5 and 9 <= clock < 17) or (day == 5 and clock >= 22) or (day == 6 and clock < 6)
        assert (next_open(problem.calendar, 0, hour) == hour) == is_open, wall
        assert hour % 12 or problem.moment(hour) == np.datetime64(wall.replace(tzinfo=None))


def test_transport_is_free_until_it_has_a_price(tmp_path):
    assert "Transport:     not charged" in run("yuan-for-transport", tmp_path / "a")
    run("yuan-for-transport", tmp_path / "b", "--beta", 3.5)
    run("yuan-for-transport", tmp_path / "c", "--previous", tmp_path / "b/plan.xlsx", "--now", 0)
    assert [table(tmp_path / folder / "plan.csv").cost[0] for folder in "abc"] == pytest.approx([2, 3.4, 3.4])


def test_parts_turn_on_the_bed_unless_told_not_to(tmp_path):
    run("fits-when-turned", tmp_path / "a")
    assert "turn it 90°" in table(tmp_path / "a/plan.csv").set_index("order").note["X"]
    assert run("fits-when-turned", tmp_path / "b", "--no-turn").count("Left unassigned: order X") == 1
    assert "Left unassigned" in run("fits-when-turned", tmp_path / "c", "--previous", tmp_path / "b", "--now", 0)


def test_a_loose_deadline_keeps_the_due_dates(tmp_path):
    run("loose-deadline", tmp_path, "--deadline", 48)
    problem = pr.read_problem(*case("defaults/loose-deadline"))
    plans = pr.solve(problem).pick(deadline=48), pr.solve(problem, deadline=48).pick()
    for jobs in (table(tmp_path / "plan.csv"), *(each.jobs for each in plans)):
        assert (jobs.cost[0], jobs.late_h[0]) == pytest.approx((1.2, 0))
    assert "The fastest costs 1.20" in run("loose-deadline", tmp_path / "b", "--deadline", 3, status=3)


@pytest.mark.parametrize("seed", range(12))
def test_under_a_deadline_the_plan_is_as_little_late_as_any_that_meets_it(seed):
    rng = np.random.default_rng(seed)
    rows = [f"{k},{rng.integers(10, 90)},{rng.integers(2, 12)}" for k in range(5)]
    printers = "id,speed_g_per_h,cost_per_g\nP,10,1\nQ,17,2"
    problem = pr.read_problem(upload(printers), upload("\n".join(["id,weight_g,due_h", *rows])))
    every = []
    for assignment, turns in itertools.product(itertools.product((0, 1), repeat=5), itertools.permutations(range(5))):
        free, late = [0.0, 0.0], 0.0
        for i in turns:
            free[assignment[i]] += problem.print_time[i, assignment[i]]
            late += max(free[assignment[i]] - problem.urgency.due[i], 0) / 5
        every.append((max(free), late))
    deadline = min(every)[0] * rng.choice([1.001, 1.05, 1.5])
    found = pr.solve(problem, deadline=deadline, iterations=20).pick()
    assert found.last_delivery <= deadline
    assert found.lateness == pytest.approx(min(late for last, late in every if last <= deadline))


def test_an_unassigned_order_is_late_and_none_assigned_is_no_plan(tmp_path):
    assert "no suitable printer has PETG" in run("nothing-assigned", tmp_path / "a", *START, status=3)
    orders = "ID,Material,Print time,Due\nX,PETG,2h,2027-03-09\nY,PLA,1h,\nZ,PLA,soon,2027-03-09"
    lists = written(tmp_path, "Name,Material\nA,PLA", orders)
    said = plan(*lists, tmp_path / "b", *START, "--skip-bad-rows").stdout
    assert said.startswith("Attention:") and "Late:          orders X (unassigned), Z (unassigned)" in said


@pytest.mark.parametrize("name", ["python-ignores-queues", "python-picks-knee"])
def test_python_gives_the_commands_plan(name, tmp_path):
    run(name, tmp_path)
    ours = pr.solve(pr.read_problem(*case(f"defaults/{name}"))).pick()
    assert facts(ours.jobs) == facts(table(tmp_path / "plan.csv"))
    assert (ours.cost, ours.last_delivery) == pytest.approx({"python-picks-knee": (11, 1)}.get(name, (0, 4)))


@pytest.mark.parametrize("name", ["deliveries.csv", "settings.json", "plan.html", "sites/A.html"])
def test_a_file_that_no_run_wrote_is_not_replaced(name, tmp_path):
    (tmp_path / "sites").mkdir()
    (tmp_path / name).write_text("mine")
    assert name in run("python-ignores-queues", tmp_path, status=2)
    assert (tmp_path / name).read_text() == "mine" and not (tmp_path / "plan.csv").exists()


def test_an_edited_mapping_is_kept_and_used(tmp_path):
    lists = written(tmp_path, "Name\nP", "ID,Qty,Print time\nA,4,1h")
    plan(*lists, tmp_path / "a")
    plan(*lists, tmp_path / "a")
    mapping = tmp_path / "a/columns.csv"
    mapping.write_text(edited := mapping.read_text().replace("print_time", "total_time"))
    assert f"--columns {mapping}" in plan(*lists, tmp_path / "a", status=2).stderr
    plan(*lists, tmp_path / "b", "--previous", tmp_path / "a", "--now", 0)
    plan(*lists, tmp_path / "a", "--columns", mapping)
    assert mapping.read_text() == edited and [facts(table(tmp_path / name / "plan.csv"))["hours"] for name in "ab"] == [
        1,
        1,
    ]
    assert "columns_file" not in json.loads((tmp_path / "b/settings.json").read_text())["options"]


def test_a_second_run_into_one_folder_is_refused(tmp_path):
    with staged(tmp_path):
        assert "Another run is writing" in run("python-ignores-queues", tmp_path, status=2)
    run("python-ignores-queues", tmp_path)
