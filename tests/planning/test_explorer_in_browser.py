"""The guide's week in the explorer alone, in Chromium, with the command beside it."""

import os
import re
import shutil
import zipfile
from pathlib import Path

import pandas as pd
import pytest
from playwright.sync_api import expect

from tests import counted_clock
from tests.browsing import run_all_cells, type_in, upload
from tests.oracles import ROOT
from tests.planning.test_plan_command import plan, table
from tests.planning.weeks import fill

pytestmark = pytest.mark.browser
START = "2027-03-08 08:00"
URGENT = "R25,Hospital,Visor band,12,urgent,2027-03-11,51.45,-2.60\n"


@pytest.fixture(autouse=True)
def searches_that_repeat(monkeypatch, tmp_path):
    """Here, and in the notebook's kernel."""
    counted_clock.install(monkeypatch.setattr)
    startup = tmp_path / "ipython/profile_default/startup"
    startup.mkdir(parents=True)
    (startup / "clock.py").write_text(Path(counted_clock.__file__).read_text() + "install(setattr)\n")
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))


class Desk:
    """A coordinator's lists, the zips that the explorer gave, and the folders that the command wrote."""

    def __init__(self, page, folder):
        self.page, self.folder, self.number = page, folder, 0
        shutil.copytree(ROOT / "data/examples/week", folder)
        self.printers, self.orders, self.parts = (folder / f"{kind}.csv" for kind in ("printers", "orders", "parts"))

    def look(self, name):
        if screens := os.environ.get("SCREENS"):
            self.page.screenshot(path=Path(screens) / f"{name}.png")

    def hand_out(self, *options):
        """Download the plan, and check it against the command's. Gives the folder that was downloaded."""
        with self.page.expect_download() as started:
            self.page.get_by_role("button", name="Download the plan").click()
        self.number += 1
        name = f"plan-{self.number}"
        assert started.value.suggested_filename == f"{name}.zip"
        started.value.save_as(self.folder / f"{name}.zip")
        zipfile.ZipFile(self.folder / f"{name}.zip").extractall(self.folder / "explorer")
        downloaded, written = self.folder / "explorer" / name, self.folder / "command" / name
        plan(self.printers, self.orders, written, *options)
        assert_alike(downloaded, written)
        self.look(name)
        return downloaded

    def replan(self, now, hours):
        upload(self.page, "earlier plan", self.folder / f"plan-{self.number}.zip")
        expect(self.page.get_by_text(f"plan-{self.number}.zip")).to_be_visible()
        type_in(self.page, "Now", now)
        expect(self.page.locator(".plan dl")).to_contain_text(f"At {hours} h")
        return self.hand_out("--previous", self.folder / f"command/plan-{self.number}", "--now", now)


def files_in(folder):
    return sorted(path.relative_to(folder).as_posix() for path in folder.rglob("*") if path.is_file())


def assert_alike(one, other):
    names = [name for name in files_in(other) if name != "sites/back.xlsx"]
    assert files_in(one) == names and "sites/Site 2.html" in names
    for name in names:
        if name.endswith(".csv"):
            ours, theirs = (re.sub(r"plan-\d/sites/", "", (folder / name).read_text()) for folder in (one, other))
            assert ours == theirs, name  # an upload has no folder
        elif name.startswith("sites/") and name.endswith(".xlsx"):
            assert pd.read_excel(one / name, "Jobs by printer").equals(pd.read_excel(other / name, "Jobs by printer"))


def changes(folder):
    return table(folder / "changes.csv")["change"].value_counts().to_dict()


def test_the_guides_week_gives_the_commands_files(page, lab, tmp_path):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(lab)
    page.get_by_role("link", name="The explorer").click()
    run_all_cells(page, "explorer")
    summary, alert = page.locator(".plan dl"), page.locator("pre[role=alert]")
    expect(summary).to_contain_text("plans")
    desk = Desk(page, tmp_path / "desk")
    desk.look("opened")

    page.get_by_text("More options", exact=True).click()
    type_in(page, "Time limit, s", "2")
    desk.look("more-options")
    page.get_by_text("More options", exact=True).click()
    upload(page, "printers", desk.orders)
    upload(page, "orders", desk.printers)
    expect(alert).to_contain_text("the wrong way round")
    expect(alert).to_be_in_viewport()
    desk.look("swapped")
    page.get_by_role("button", name="Close", exact=True).click()
    for kind in ("printers", "orders", "parts"):
        upload(page, kind, getattr(desk, kind))
    expect(page.get_by_text("parts.csv", exact=True)).to_be_visible()
    expect(summary).to_contain_text("200 jobs")
    type_in(page, "Start", START)
    expect(summary).to_contain_text("Mon 2027-03-08 08:00")
    monday = desk.hand_out("--parts", desk.parts, "--start", START, "--time-limit", "2")

    fill(monday / "sites/Site 2.xlsx", "failed", to=desk.folder / "back.xlsx")
    shutil.copy(desk.folder / "back.xlsx", desk.folder / "command/plan-1/sites")
    upload(page, "returned sheets", desk.folder / "back.xlsx")
    (desk.folder / "later").mkdir()  # a second file of the same name, without the mark, must not replace the first
    shutil.copy(monday / "sites/Site 2.xlsx", desk.folder / "later/back.xlsx")
    upload(page, "returned sheets", desk.folder / "later/back.xlsx")
    assert changes(desk.replan("2027-03-08 13:00", 5))["printed again"] == 1
    expect(summary).to_contain_text("back.xlsx")

    printers = pd.read_csv(desk.printers, dtype=str)
    printers.assign(Status=["out of order" if name == "S5-3" else "" for name in printers.iloc[:, 0]]).to_csv(
        desk.printers, index=False
    )
    upload(page, "printers", desk.printers)
    evening = table(desk.replan("2027-03-08 17:00", 9) / "plan.csv")
    assert evening.query("printer == 'S5-3' and finish_h > 9").empty

    lines = desk.orders.read_text().splitlines(keepends=True)
    desk.orders.write_text("".join(line for line in lines if not line.startswith("R14,")))
    upload(page, "orders", desk.orders)
    assert changes(desk.replan("2027-03-09 08:00", 24))["cancelled"] > 0

    desk.orders.write_text(desk.orders.read_text() + URGENT)
    upload(page, "orders", desk.orders)
    assert changes(desk.replan("2027-03-10 08:00", 48))["new"] == 3

    page.locator(".plan nav").get_by_role("link", name="Deliveries").click()
    expect(page.get_by_role("heading", name="Deliveries")).to_be_in_viewport()
    desk.look("deliveries")
    for printer in ("S1-1", "S2-1"):
        page.get_by_label("Take out").select_option(label=printer)
        expect(page.get_by_role("button", name=f"Put back {printer}")).to_be_visible()
    expect(page.get_by_role("button", name="Put back S1-1")).to_be_visible()
    desk.look("taken-out")
    page.get_by_role("menuitem", name="Settings", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Theme", exact=True).click()
    page.locator(".lm-Menu").get_by_text("JupyterLab Dark", exact=True).click()
    expect(page.locator("body")).to_have_attribute("data-jp-theme-light", "false")
    expect(page.locator("#jupyterlab-splash")).to_have_count(0)
    page.get_by_label("Budget").scroll_into_view_if_needed()
    desk.look("dark")
    type_in(page, "Budget", "1")
    expect(alert).to_contain_text("a budget of 1")
    expect(alert).to_be_in_viewport()
    expect(page.get_by_role("button", name="Download the plan")).to_be_disabled()
    desk.look("dark-message")
    ink, paper = (alert.evaluate(f"pre => getComputedStyle(pre).{name}") for name in ("color", "backgroundColor"))
    assert abs(lightness(ink) - lightness(paper)) > 0.5


def lightness(colour):
    red, green, blue = map(float, colour.removeprefix("rgb(").removesuffix(")").split(","))
    return (red + green + blue) / 765
