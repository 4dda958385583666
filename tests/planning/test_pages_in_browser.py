"""The plan's page, and the explorer in a real JupyterLab on loopback, both in headless Chromium."""

import os
import zipfile

import pandas as pd
import pytest
from matplotlib.transforms import Bbox
from playwright.sync_api import expect

from tests.browsing import run_all_cells, type_in, upload
from tests.oracles import ROOT, python
from tests.tables import AWKWARD_IDS, EXAMPLES, PRINTERS, orders_with

pytestmark = pytest.mark.browser


def test_the_page_stands_alone_and_shows_ids_as_text(page, tmp_path):
    ids = ["<img src=x onerror=alert(1)>", "</svg><script>alert(1)</script>", *AWKWARD_IDS]
    orders_with(id=ids).to_csv(tmp_path / "orders.csv", index=False)
    assert python("-m", "paper_repro", "plan", PRINTERS, tmp_path / "orders.csv", "--out", tmp_path).returncode == 0
    requests = []
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "plan.html").as_uri())
    assert requests == [page.url] and page.locator("script, img, b").count() == 0
    assert [svg.bounding_box()["height"] > 150 for svg in page.locator("figure > svg").all()] == [True] * 3
    shown = page.get_by_label("Jobs by printer").locator("td:nth-child(2)").all_inner_texts()
    assert len(shown) == 47 and set(ids) <= set(shown)
    expect(page.locator("dl")).to_contain_text("proven complete")
    page.set_viewport_size({"width": 390, "height": 800})
    assert page.evaluate("document.documentElement.scrollWidth") <= 390


CUT_OFF = """() => [...document.querySelectorAll("td, th, dd")]
    .filter(cell => cell.getBoundingClientRect().right > innerWidth + 1 || cell.scrollWidth > cell.clientWidth + 1)
    .map(cell => cell.innerText)"""


def test_the_pages_fit_a4_and_a_phone_and_the_maps_labels_stand_apart(page, tmp_path):
    case = ROOT / "data/examples/week"
    lists = case / "printers.csv", case / "orders.csv", "--parts", case / "parts.csv"
    options = "--start", "2027-03-08 08:00", "--time-limit", "1", "--out", tmp_path
    assert python("-m", "paper_repro", "plan", *lists, *options).returncode == 0
    for name in ("sites/Site 5.html", "plan.html"):
        page.goto((tmp_path / name).as_uri())
        for media, width in (("print", 700), ("screen", 390)):  # A4 less its margins, and a phone
            page.emulate_media(media=media)
            page.set_viewport_size({"width": width, "height": 900})
            assert page.evaluate(CUT_OFF) == []
            expect(page.get_by_text("Visor band").first).to_be_visible()
        due = set(page.locator("td[data-label=Due]").all_text_contents())
        assert "Sat 13 Mar" in due and not any(":" in day for day in due)

    labels = [label.bounding_box() for label in page.get_by_label("Map").get_by_text("Site").all()]
    boxes = [Bbox.from_bounds(box["x"], box["y"], box["width"], box["height"]) for box in labels]
    assert [box.count_overlaps(boxes) for box in boxes] == [1] * 12


def test_the_explorer_follows_its_controls(page, lab, tmp_path):
    page.goto(lab)
    page.get_by_role("link", name="The explorer").click()
    run_all_cells(page, "explorer")
    summary, alert = page.locator(".plan dl"), page.locator("pre[role=alert]")
    expect(summary).to_contain_text("96 plans for cost against last delivery, proven complete")
    assert summary.bounding_box()["height"] < 400  # JupyterLab's own styles have not squeezed it
    if screenshot := os.environ.get("SCREENSHOT"):
        page.add_style_tag(content=".Toastify { display: none }")
        page.locator(".jp-WindowedPanel-outer:visible").evaluate("panel => panel.scrollTo(0, 0)")
        page.screenshot(path=screenshot)

    def download():
        with page.expect_download() as started:
            page.get_by_role("button", name="Download the plan").click()
        with zipfile.ZipFile(started.value.path()) as folder:
            return pd.read_csv(folder.open("plan-1/plan.csv"), dtype={"order": str, "printer": str})

    expect(summary).to_contain_text("balanced")
    page.locator(".noUi-handle").press("Home")
    expect(summary).to_contain_text("Last delivery170.77 h")
    parts = [page.get_by_label(title, exact=True) for title in ("Schedule", "Map", "Jobs by printer")]
    before = [part.inner_html() for part in parts]
    page.locator(".noUi-handle").press("End")
    expect(summary).to_contain_text("Last delivery56.87 h")
    assert all(part.inner_html() != old for part, old in zip(parts, before, strict=True))
    jobs = download()
    assert jobs.cost.sum() == pytest.approx(71012.66, abs=0.01) and "18" in set(jobs.printer)

    page.get_by_text("More options", exact=True).click()
    page.get_by_label("Objective", exact=True).select_option(label="total")
    expect(summary).to_contain_text("49 plans for cost against total time")
    page.get_by_label("Transport").select_option(label="distance")
    expect(summary).to_contain_text("20 plans")
    page.get_by_label("Solver").select_option(label="improved")
    expect(summary).to_contain_text("not proven")
    page.get_by_label("Coding", exact=True).select_option(label="printer")
    page.get_by_label("Children exchange genes").uncheck()
    expect(summary).to_contain_text("solver=improved (swap=False, coding=printer)")
    type_in(page, "Seed", "-1")
    expect(alert).to_contain_text("Seed must be a whole number")
    expect(summary).to_have_count(0)
    type_in(page, "Seed", "2")
    type_in(page, "β", "7")
    expect(summary).to_contain_text("β=7")
    page.get_by_label("Take out").select_option(label="18")
    expect(page.get_by_label("Map", exact=True).get_by_text("18", exact=True)).to_have_count(0)
    assert "18" not in set(download().printer)

    upload(page, "printers", EXAMPLES / "printers.csv")
    expect(alert).to_contain_text("Use “Upload orders”")
    (tmp_path / "bad.csv").write_text((EXAMPLES / "orders.csv").read_text().replace(",55,", ",<b>N/A</b>,"))
    upload(page, "orders", tmp_path / "bad.csv")
    expect(alert).to_contain_text("bad.csv, row 5, column weight_g: '<b>N/A</b>' is not a number")
    upload(page, "orders", EXAMPLES / "orders.csv")
    expect(page.get_by_label("Unassigned")).to_contain_text("10 mm too tall for printer Factory")
    assert download().query("order == 'Valves'").quantity.sum() == 40

    orders = pd.read_csv(EXAMPLES / "orders.csv")
    notes = {f"note {k}": "x" * 100_000 for k in range(15)}  # 12 MB, more than one message to Jupyter may hold
    orders.assign(id="Big " + orders.id, **notes).to_csv(tmp_path / "big.csv", index=False)
    upload(page, "orders", tmp_path / "big.csv")
    expect(summary).to_contain_text("Big Drip stand")
    (tmp_path / "huge.csv").write_bytes(bytes(50_000_001))
    upload(page, "orders", tmp_path / "huge.csv")
    expect(alert).to_contain_text("huge.csv is over the limit of 50 MB")
    expect(summary).to_have_count(0)
