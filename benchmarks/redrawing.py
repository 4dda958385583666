"""How long the playground takes to follow a control, in a real JupyterLab in Chromium."""

import tempfile
from collections.abc import Callable
from pathlib import Path

from playwright.sync_api import Page

from tests.browsing import chromium, make_lab, run_all_cells, type_in

from .harness import CORES, duration, judge, pin, show, side_by_side

ROUNDS = 11
TARGET = 0.5  # seconds
CURVE = "document.querySelector('.stage .curves polyline').getAttribute('points')"


def until_redrawn(page: Page, change: Callable[[int], None]) -> Callable[[int], None]:
    def work(round_: int) -> None:
        before = page.evaluate(CURVE)
        change(round_)
        page.wait_for_function(f"before => {CURVE} !== before", arg=before)

    return work


def run_many_seeds(page: Page) -> None:
    page.get_by_role("button", name="Run many seeds").click()
    page.wait_for_function("document.querySelector('.stage .seed')")


def playground() -> None:
    pin(len(CORES))  # the browser, the server and the kernel all work
    with tempfile.TemporaryDirectory() as folder, chromium() as page, make_lab(Path(folder)) as lab:
        page.goto(lab)
        page.get_by_role("link", name="The playground").click()
        run_all_cells(page, "playground")
        page.locator(".stage .member").first.wait_for(timeout=120_000)
        changes = {
            "The seed": lambda k: type_in(page, "Seed", str(k + 1)),
            "A switch": lambda k: page.locator(".playground-left").get_by_label("Exchange").click(),
            "α, which needs a new exact front": lambda k: type_in(page, "α, km/h", str(21 + k)),
        }
        rivals = {name: until_redrawn(page, change) for name, change in changes.items()}
        seconds, _ = side_by_side(rivals | {"Run many seeds": lambda k: run_many_seeds(page)}, ROUNDS)
    pin(1)
    rows = [{"Change": name, "Median": duration(s.median()), "Worst": duration(s.max())} for name, s in seconds.items()]
    show(f"From a control to the new picture, on the paper's instance, {ROUNDS} times each", rows)
    judge(f"a change redraws in {TARGET} s", seconds.drop(columns="Run many seeds").median().max() < TARGET)
