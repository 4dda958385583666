"""A coordinator's week, through the command: the first plan, the handouts, the marks, and a re-plan each day."""

import json
import re
import shutil

import numpy as np
import openpyxl
import pandas as pd
import pytest
from hypothesis import given, settings

import paper_repro as pr
from tests.lists.test_cases import read
from tests.oracles import ROOT, seeds
from tests.planning.test_plan_command import plan, table
from tests.solvers.test_tardiness import every_plan, simulator, urgent_problem
from tests.tables import AWKWARD_IDS, assert_no_overlap

pytestmark = [pytest.mark.slow, pytest.mark.filterwarnings("ignore::paper_repro.InputWarning")]
CASES = ROOT / "tests/cases"
TWELVE = ROOT / "data/examples/week"
FACTS = ["order", "lot", "quantity", "printer", "finish_h"]
MONDAY = "2027-03-08 08:00"
ON_TWELVE = "--parts", TWELVE / "parts.csv", "--start", MONDAY, "--time-limit", 3


def run(case, out, *options, later=False):
    def listed(kind):
        changed = CASES / case / f"{kind}-later.csv"
        return changed if later and changed.exists() else CASES / case / f"{kind}.csv"

    return plan(listed("printers"), listed("orders"), out, *options)


def mark(path, status):
    """`status` gives a job's mark, or None, from its row."""
    book = openpyxl.load_workbook(path)
    header, *rows = book["Jobs by printer"].rows
    for row in rows:
        if said := status({title.value: cell.value for title, cell in zip(header, row, strict=True)}):
            row[2].value = said
    book.save(path)


def jobs_in(folder):
    return table(folder / "plan.csv")


def counts(folder):
    return table(folder / "changes.csv").change.value_counts().to_dict()


def figure(output, name):
    return float(re.search(rf"{name}: +([\d,.]+)", output)[1].replace(",", ""))


@pytest.fixture(scope="module")
def monday(tmp_path_factory):
    folder = tmp_path_factory.mktemp("week") / "monday"
    return folder, run(TWELVE, folder, *ON_TWELVE).stdout


@pytest.mark.parametrize(
    ("case", "options"),
    [("knee-skips-large-cheap-gain", []), ("urgent-without-due-date-waits", ["--start", "2027-03-22"])],
)
def test_an_urgent_order_does_not_wait_to_save_pennies(case, options, tmp_path):
    output = run(case, tmp_path, *options).stdout
    icu = jobs_in(tmp_path).set_index("order").loc["ICU"]
    assert (icu.printer, icu.delivered_h, figure(output, "Cost")) == ("Fast", 20, 20.30)
    assert "--pick cheapest" in output and "--pick fastest" in output


@pytest.mark.parametrize(
    ("costs", "hours", "chosen"),
    [([10, 11, 30], [50, 20, 10], 1), ([0, 5], [900, 2], 1), ([0, 500], [10, 9.9], 0), ([0, 0], [3, 2], 1)],
)
def test_balanced_is_the_least_product_and_a_free_plan_does_not_win_at_any_wait(costs, hours, chosen):
    front = pr.solve(pr.Problem.from_arrays([costs], [hours]))
    assert list(front.pick(prefer="balanced").assignment) == [chosen]


def test_the_other_preferences_and_limits(paper):
    front = pr.solve(paper)
    picked = [front.pick(prefer=each).cost for each in ("cheapest", "knee", "fastest")]
    assert (
        picked == pytest.approx(front.cost[[0, front.knee, -1]])
        and front.pick().cost == front.pick(prefer="balanced").cost
    )
    assert front.pick(prefer="balanced", deadline=970).time <= 970
    with pytest.raises(pr.InputError, match="prefer must be one of"):
        front.pick(prefer="best")


@settings(max_examples=25)
@given(seeds)
def test_with_due_dates_balanced_is_the_least_product_among_the_least_late_of_all_plans(seed):
    problem, days = urgent_problem(seed, closing=seed % 2 == 0)
    problem.pairs.cost[:] += 1
    plans = list(every_plan(problem, simulator(problem, days)))
    least = min(each["lateness"] for each in plans)
    best = min(each["cost"] * each["waiting"] for each in plans if each["lateness"] <= least + 1e-9)
    ours = pr.solve(problem, time="lateness", iterations=100).pick(prefer="balanced")
    assert (ours.lateness, ours.cost * ours.waiting) == pytest.approx((least, best), abs=1e-6)


def test_the_first_plan_waits_little_longer_than_one_without_prices(monday, tmp_path):
    without = run(TWELVE, tmp_path, *ON_TWELVE, "--column", "Cost (per kg)=").stdout
    assert figure(monday[1], "Mean wait") <= 1.3 * figure(without, "Mean wait") < 17


def test_with_nothing_changed_nothing_moves_and_the_measures_stay(monday, tmp_path):
    folder, before = monday
    after = run(TWELVE, tmp_path, "--previous", folder, "--now", "2027-03-08 14:00").stdout
    assert counts(tmp_path) == {}
    for name in ("Cost", "Total time", "Mean wait", "Last delivery"):
        assert figure(after, name) == figure(before, name)


@pytest.mark.parametrize("seed", range(3))
def test_with_nothing_changed_nothing_moves_although_a_longer_search_finds_a_slightly_better_plan(seed):
    problem = pr.generate(120, 20, seed=seed)
    first = pr.solve(problem, time="waiting", iterations=8).pick(prefer="balanced")
    front = pr.solve(pr.replan(problem, first, now=0), time="waiting", iterations=100)
    assert front.pick(prefer="balanced").changes.empty
    keen = front.pick(prefer="balanced", move_gain=0)
    assert keen.cost * keen.time < first.cost * first.time


def test_repeating_ones_own_deadline_always_gives_a_plan(monday, tmp_path):
    deadline = jobs_in(monday[0]).delivered_h.max() + 1e-6
    options = "--previous", monday[0], "--now", 1, "--deadline", deadline, "--time-limit", 0.01
    run(TWELVE, tmp_path, *options)
    assert jobs_in(tmp_path).delivered_h.max() <= deadline


def test_a_week_with_a_failed_print_a_broken_printer_a_cancelled_order_and_an_urgent_one(monday, tmp_path):
    printers, orders = (pd.read_csv(TWELVE / f"{kind}.csv", dtype=str) for kind in ("printers", "orders"))
    folder = shutil.copytree(monday[0], tmp_path / "0")
    printed, before = [], 0  # the jobs that really came off a printer in one piece
    for day, now in enumerate([4, 8, 26, 32, 50, 400], 1):
        jobs, failed = jobs_in(folder), []
        running, waiting = jobs[(jobs.start_h < now) & (jobs.finish_h > now)], jobs[jobs.start_h >= now]
        ended = jobs[(jobs.finish_h > before) & (jobs.finish_h <= now)]
        if day == 1:
            failed = [tuple(ended.iloc[0][["order", "lot"]])]
        if day == 2:
            broken = waiting.printer.mode()[0]
            printers["Status"] = np.where(printers.Name == broken, "out of order", "ready")
        if day == 3:
            cancelled = waiting.order.iloc[-1]
            orders = orders[orders["ID"] != cancelled]
        if day == 4:
            orders.loc[999] = ["ICU", "Hospital", "Visor band", "12", "urgent", "2027-03-11", "51.45", "-2.6"]
        over = set(zip(ended.order, ended.lot, strict=True))
        said = dict.fromkeys(over, "done") | dict.fromkeys(failed, "failed")
        for path in folder.glob("sites/*.xlsx"):
            mark(path, lambda job, said=said: said.get((job["order"], job["lot"])))
        printed += [job for job in ended[FACTS].itertuples() if (job.order, job.lot) not in failed]

        printers.to_csv(tmp_path / "printers.csv", index=False)
        orders.to_csv(tmp_path / "orders.csv", index=False)
        previous, folder, before = folder, tmp_path / str(day), now
        plan(tmp_path / "printers.csv", tmp_path / "orders.csv", folder, "--previous", previous, "--now", now)
        changes = table(folder / "changes.csv")
        chosen_moves = changes[(changes.change == "moved") & (changes.old_printer != (broken if day == 2 else ""))]
        assert len(chosen_moves) <= len(jobs) / 10 and (day < 5 or changes.empty)
        assert {1: "printed again", 2: "moved", 3: "cancelled", 4: "new"}.get(day) in {*changes.change, None}
        assert set(running.order) - set(jobs_in(folder).order) == set()
        assert_no_overlap(jobs_in(folder))
    made = pd.DataFrame(printed).groupby("order").quantity.sum().drop(cancelled, errors="ignore")
    assert made.to_dict() == orders.set_index("ID").Qty.astype(int).to_dict()
    assert not any(job.printer == broken and job.finish_h > 8 for job in printed)


def test_a_move_is_made_when_it_is_worth_a_call_and_any_gain_will_do_at_0():
    orders = "id,grams\nA,100\nB,100"
    first = pr.solve(read("id,speed_g_per_h,cost_per_g\nP,10,1\nQ,10,1", orders), time="waiting").pick()

    def moves(newcomer, **options):
        today = read(f"id,speed_g_per_h,cost_per_g\nP,10,1\nQ,10,1\nR,{newcomer}", orders, previous=first, now=0)
        front = pr.solve(today, time="waiting")
        assert front.cost[0] < first.cost  # the front is the true one all the same
        return list(front.pick(prefer="balanced", **options).changes.change).count("moved")

    assert (moves("10,0.99"), moves("10,0.99", move_gain=0), moves("50,0.99")) == (0, 1, 2)


def test_equal_lots_keep_their_numbers(tmp_path):
    run("equal-lots-reported-as-moved", tmp_path / "a", "--time", "waiting")
    for pick in ("balanced", "knee"):
        options = "--previous", tmp_path / "a", "--now", 1, "--pick", pick
        run("equal-lots-reported-as-moved", tmp_path / pick, *options, later=True)
        assert counts(tmp_path / pick) == {"rescheduled": 3, "new": 1}


def test_a_job_that_is_printing_stays_on_its_printer(tmp_path):
    run("printing-mark-overruled", tmp_path / "a")
    shutil.copytree(tmp_path / "a", tmp_path / "b")
    mark(tmp_path / "a/plan.xlsx", lambda job: {"First": "done", "Second": "printing"}[job["order"]])
    run("printing-mark-overruled", tmp_path / "c", "--previous", tmp_path / "a", "--now", 3.5, later=True)
    jobs = jobs_in(tmp_path / "c").set_index("order")
    assert list(jobs.printer) == ["A"] * 3 and list(jobs.finish_h) == [3.5, 8.5, 17.5]
    mark(tmp_path / "b/sites/A.xlsx", lambda job: {"First": "printing"}.get(job["order"]))
    run("printing-mark-overruled", tmp_path / "d", "--previous", tmp_path / "b", "--now", 4.5)
    assert jobs_in(tmp_path / "d")[["start_h", "finish_h"]].values.tolist() == [[0, 4.5], [4.5, 9.5]]


def test_unmarked_jobs_of_a_broken_printer_are_not_counted_as_made_in_silence(tmp_path):
    case = "broken-printer-jobs-count-as-made"
    run(case, tmp_path / "a")
    mark(tmp_path / "a/sites/B.xlsx", lambda job: "done")
    said = run(case, tmp_path / "b", "--previous", tmp_path / "a", "--now", 24, later=True).stderr
    assert "2 unmarked jobs (order Visors; printer A) are on a printer that is out of order" in said


def test_a_folder_remembers_its_options_and_a_new_one_wins(tmp_path):
    case = "replan-forgets-options"
    run(case, tmp_path / "a", "--lot-hours", 4, "--alpha", 40, "--deadline", 30)
    assert figure(run(case, tmp_path / "b", "--previous", tmp_path / "a", "--now", 4).stdout, "Last delivery") == 21
    assert counts(tmp_path / "b") == {}
    run(case, tmp_path / "c", "--previous", tmp_path / "b", "--now", 5, "--alpha", 10, "--pick", "fastest")
    stored = json.loads((tmp_path / "c/settings.json").read_text())["options"]
    assert stored == {"alpha": 10, "lot_hours": 4, "pick": "fastest"}
    (tmp_path / "c/settings.json").write_text("{")
    files = (CASES / case / f"{kind}.csv" for kind in ("printers", "orders"))
    assert "cannot be read" in plan(*files, tmp_path / "d", "--previous", tmp_path / "c", "--now", 6, status=2).stderr


def write(folder, **lists):
    for kind, text in lists.items():
        (folder / f"{kind}.csv").write_text(text, encoding="utf-8")
    return folder / "printers.csv", folder / "orders.csv"


def test_a_folder_remembers_its_mapping_and_its_parts_even_when_their_files_are_gone(tmp_path):
    files = write(tmp_path, printers="id\nP", orders="Wer,Was,Menge\nA,visor,3", parts="item,grams\nvisor,40")
    options = "--column Wer=id --column Was=item --column Menge=quantity --assume speed_g_per_h=20 --parts"
    plan(*files, tmp_path / "a", *options.split(), tmp_path / "parts.csv")
    (tmp_path / "parts.csv").unlink()
    for before, after in ("ab", "bc"):
        plan(*files, tmp_path / after, "--previous", tmp_path / before, "--now", 0)
        assert list(jobs_in(tmp_path / after).finish_h) == [6]


@pytest.mark.parametrize("made_later", [2, 5], ids=["left as it was", "kept up"])
def test_a_piece_that_is_made_counts_once_whether_or_not_the_list_is_kept_up(made_later, tmp_path):
    head = "id,qty,made,hours,lot_size\n"
    plan(*write(tmp_path, printers="id\nP", orders=f"{head}A,10,2,1,1"), tmp_path / "a")
    for before, after in ("ab", "bc"):
        files = write(tmp_path, orders=f"{head}A,10,{made_later},1,1")
        plan(*files, tmp_path / after, "--previous", tmp_path / before, "--now", 3.5)
        assert jobs_in(tmp_path / after).quantity.sum() == 8 and counts(tmp_path / after) == {}


def test_orders_that_are_done_still_count_in_the_mean_wait():
    first = pr.solve(read("id\nP", "id,hours,priority\nA,2,high\nB,4,low"), time="waiting").pick()
    later = read("id\nP", "id,hours,priority,status\nA,2,high,done\nB,4,low,", previous=first, now=3)
    assert pr.solve(later, time="waiting").pick().waiting == pytest.approx(first.waiting)


def test_each_site_gets_its_own_jobs_and_filament(monday):
    folder, jobs = monday[0], jobs_in(monday[0])
    sites = pd.read_csv(TWELVE / "printers.csv").set_index("Name").Site
    orders = pd.read_csv(TWELVE / "orders.csv").merge(pd.read_csv(TWELVE / "parts.csv")).set_index("ID")
    assert {path.stem for path in folder.glob("sites/*.html")} == set(sites)
    for site, own in jobs.groupby(jobs.printer.map(sites)):
        sheets = pd.read_excel(folder / f"sites/{site}.xlsx", None)
        assert sorted(sheets["Jobs by printer"].start_h) == pytest.approx(sorted(own.start_h))
        grams = (own.quantity * own.order.map(orders["Weight (g)"])).groupby(own.order.map(orders.Material)).sum()
        assert dict(sheets["Filament"].values) == grams.to_dict()
    (rule,) = openpyxl.load_workbook(folder / f"sites/{site}.xlsx").active.data_validations.dataValidation
    assert rule.formula1 == '"done,printing,failed,not started"' and str(rule.sqref).startswith("C2")

    deliveries = table(folder / "deliveries.csv").set_index("order").sort_index()
    assert deliveries.pieces.to_dict() == orders.Qty.to_dict()
    assert list(deliveries.last_h) == pytest.approx(list(jobs.groupby("order").delivered_h.max()))
    assert deliveries.due_at.to_dict() == orders.Due.fillna("").to_dict()  # as typed, and not the next day at 00:00


def test_sites_names_stay_distinct_and_inside_the_folder_and_old_ones_go(tmp_path):
    names = [*AWKWARD_IDS, "../up", "a/b", "a:b", "A:B", "CON", "x" * 150, "."]
    pd.DataFrame({"id": names}).to_csv(tmp_path / "printers.csv", index=False)
    files = write(tmp_path, orders="id,hours,qty,lot_size,File\n<i>A,1,30,1,=cmd()")
    plan(*files, tmp_path / "out")
    pages = list(tmp_path.rglob("sites/*.html"))
    assert len({path.name.casefold() for path in pages}) == len(names)
    assert all(re.fullmatch(r"[\w -]{1,90}", path.stem) and "<i>" not in path.read_text("utf-8") for path in pages)
    for path in tmp_path.rglob("sites/*.xlsx"):
        assert not any(cell.data_type == "f" for row in openpyxl.load_workbook(path).active for cell in row)
    plan(*files, tmp_path / "later", "--previous", tmp_path / "out", "--now", 99)
    (tmp_path / "out/sites/mine.txt").touch()
    plan(*write(tmp_path, printers="id\nP"), tmp_path / "out")
    assert sorted(path.name for path in (tmp_path / "out/sites").iterdir()) == ["P.html", "P.xlsx", "mine.txt"]


@pytest.mark.parametrize(
    ("closed", "hours", "starts"),
    [
        ("2027-03-08", "24/7", [16, 46]),
        ("2027-03-09 to 2027-03-10", "24/7", [0, 64]),
        ("9 Mar 2027, 11 Mar 2027; 2027-03-10", "Mon-Fri 08:00-18:00", [0, 96]),
        ("2027-03-09 12:00-16:00", "24/7", [0, 32]),
        ("-", "24/7", [0, 30]),
    ],
)
def test_a_closed_printer_starts_nothing(closed, hours, starts):
    printers = pd.DataFrame({"id": ["P"], "open": hours, "closed": closed}).to_csv(index=False)
    problem = read(printers, "id,hours\nA,30\nB,30", start=MONDAY)
    front = pr.solve(problem, time="waiting", iterations=5)
    assert sorted(front.pick().jobs.start_h) == starts and front.time[0] == pytest.approx(front.pick().waiting)


def test_a_speed_factor_divides_a_slicers_time_but_not_the_set_up():
    problem = read("id,speed_factor,setup_h\nP,2,1\nQ,,1\nR,0.5,0", "id,hours,qty\nA,3,2")
    assert problem.print_time.tolist() == [[4, 7, 12]]


@pytest.mark.parametrize(
    ("case", "start", "measure", "best"),
    [
        ("lot-advice-ignores-opening-hours", "2027-03-22 09:00", "Last delivery", 24),
        ("no-plan-could-save-it-but-lots-do", "2027-03-22 08:00", "Last delivery", 6),
    ],
)
def test_following_the_advice_on_lots_gives_what_it_promised(case, start, measure, best, tmp_path):
    advised = run(case, tmp_path, "--start", start).stdout
    assert "no plan could save" not in advised and ("would save it" in advised) == ("save" in case)
    hours = re.search(r"--lot-hours ([\d.]+)", advised)[1]
    followed = run(case, tmp_path, "--start", start, "--lot-hours", hours).stdout
    assert figure(followed, measure) <= best and not re.search("Late: +order", followed)
