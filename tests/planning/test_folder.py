"""A plan's folder keeps its marks and stays whole, whatever happens to a run."""

import json
import os
import stat
import sys
import tempfile
from pathlib import Path

import openpyxl
import pytest

from paper_repro.utils import staging
from tests.planning.test_plan_command import plan
from tests.planning.weeks import MONDAY, Week, fill, spans

OLD = {"plan.csv": "old", "sites/A.xlsx": "old", "sites/Gone.xlsx": "old"}
NEW = {"plan.csv": "new", "sites/A.xlsx": "new", "sites/B.xlsx": "new"}


def held(folder):
    found = [*folder.glob("*"), *(folder / "sites").glob("*")]
    return {path.relative_to(folder).as_posix(): path.read_text() for path in found if path.is_file()}


def put(folder, contents):
    (folder / "sites").mkdir(parents=True, exist_ok=True)
    for name, text in contents.items():
        (folder / name).write_text(text)


def replace_all(folder):
    with staging.staged(folder, remove=["sites/Gone.xlsx"]) as stage:
        put(stage, NEW)


@pytest.mark.parametrize("move", range(1, 9))
def test_a_run_that_is_killed_at_any_move_never_leaves_a_mixed_folder(move, tmp_path, monkeypatch):
    """A kill is a stop with no cleaning up. There are seven moves, so the last run is killed only as it cleans up."""
    put(tmp_path, OLD)
    moves, replace = iter(range(1, 99)), Path.replace

    def stop(*_):
        raise KeyboardInterrupt

    with monkeypatch.context() as patched, pytest.raises(KeyboardInterrupt):
        patched.setattr(Path, "replace", lambda *paths: stop() if next(moves) == move else replace(*paths))
        patched.setattr(staging, "_clear", stop)
        replace_all(tmp_path)
    assert len(set(held(tmp_path).values())) <= 1
    assert "plan.csv" not in held(tmp_path) or held(tmp_path) in (OLD, NEW)
    staging.recover(tmp_path)
    assert held(tmp_path) == (NEW if move == 8 else OLD) and not list(tmp_path.rglob(".*"))


def test_the_stage_of_a_run_that_is_at_work_is_left_alone(tmp_path):
    with staging.staged(tmp_path) as stage:
        put(stage, NEW)
        staging.recover(tmp_path)
    assert held(tmp_path) == NEW


@pytest.mark.skipif(not Path("/dev/shm").is_dir(), reason="there is no second disk")
def test_the_sites_folder_may_be_on_another_disk(tmp_path):
    with tempfile.TemporaryDirectory(dir="/dev/shm") as other:
        (tmp_path / "sites").symlink_to(other)
        put(tmp_path, OLD)
        replace_all(tmp_path)
        assert held(tmp_path) == NEW and not list(Path(other).glob(".*"))


@pytest.mark.skipif(sys.platform != "linux" or os.geteuid() != 0, reason="it needs to give a folder another group")
def test_files_take_the_group_of_their_own_folder(tmp_path):
    put(tmp_path, OLD)
    os.chown(tmp_path / "sites", -1, 4321)
    (tmp_path / "sites").chmod(0o2775)
    replace_all(tmp_path)
    written, usual = (tmp_path / "sites/B.xlsx").stat(), tmp_path / "sites/usual"
    usual.touch()
    assert (written.st_gid, stat.S_IMODE(written.st_mode)) == (4321, stat.S_IMODE(usual.stat().st_mode))


def test_a_fresh_plan_does_not_erase_marks(tmp_path):
    week = Week("one-job", tmp_path).begin().begin()
    fill(week.sheet(), "failed")
    said = week.run("a", "--start", MONDAY, status=2)
    assert "Lib.xlsx" in said and f"--previous {tmp_path / 'a'}" in said
    week.replan("03 14:00")
    assert spans(week.jobs()) == [(6, 11)]


@pytest.mark.parametrize("value", ["fast", [], {"a": 1}, -1e999, True])
def test_a_bad_value_in_the_settings_is_named(value, tmp_path):
    week = Week("one-job", tmp_path).begin("--alpha", 30, "--pick", "cheapest", "--seed", 3, "--lot-hours", 9)
    path = tmp_path / "a/settings.json"
    stored = json.loads(path.read_text())
    for name in ("alpha", "pick", "seed", "lot_hours", "start"):
        path.write_text(json.dumps(stored | {"options": stored["options"] | {name: value}}))
        said = week.replan("03 14:00", status=2)
        assert "settings.json" in said and name in said


def test_a_users_columns_stay_in_view_and_a_sites_name_keeps_its_vowels(tmp_path):
    (tmp_path / "p.csv").write_text("Name,Site\nP1,मुंबई\n", encoding="utf-8")
    (tmp_path / "o.csv").write_text("ID,Print time,cost centre,plan_b\nR1,1h,North,yes\n")
    plan(tmp_path / "p.csv", tmp_path / "o.csv", tmp_path / "a", "--show", "cost centre", "--show", "plan_b")
    sheet = openpyxl.load_workbook(tmp_path / "a/sites/मुंबई.xlsx").active
    spans_hidden = [range(each.min, each.max + 1) for each in sheet.column_dimensions.values() if each.hidden]
    hidden = {cell.value for cell in sheet[1] if any(cell.column in span for span in spans_hidden)}
    shown = [cell.value for cell in sheet[1] if cell.value not in hidden]
    assert "plan_job" in hidden and all(any(own in each for each in shown) for own in ("cost centre", "plan_b"))
