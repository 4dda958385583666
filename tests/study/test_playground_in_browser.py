"""From `make lab` to the playground, in headless Chromium.

`ANIMATION=docs/playground.gif pytest -m browser -k animation` makes the README's animation again.
"""

import io
import os

import pytest
from PIL import Image
from playwright.sync_api import expect

from tests.browsing import run_all_cells, type_in, upload
from tests.tables import EXAMPLES

pytestmark = pytest.mark.browser


def open_playground(page):
    page.get_by_role("link", name="The playground").click()
    run_all_cells(page, "playground")
    expect(page.locator(".stage .member")).to_have_count(200)


def test_the_lab_opens_at_the_start_and_the_playground_follows_its_controls(page, lab):
    requests, errors = [], []
    page.on("request", lambda request: requests.append(request.url))
    page.goto(lab)
    page.get_by_role("link", name="nsga2.py").click()
    expect(page.get_by_text("The paper's algorithm: NSGA-II")).to_be_visible()
    page.get_by_role("tab", name="00-start.ipynb").click()
    open_playground(page)
    page.on("pageerror", lambda error: errors.append(error))
    left, shown = page.get_by_label("Left population"), page.locator(".stage output")
    code, alert = page.get_by_label("Python", exact=True), page.locator(".playground [role=alert]")
    expect(shown).to_have_text("Generation 500")

    page.get_by_label("Generation on show").fill("0")
    expect(code).to_contain_text("generations=0")
    first = left.inner_html()
    page.get_by_role("button", name="Step forward").click()
    expect(code).to_contain_text("generations=1")
    assert left.inner_html() != first
    page.get_by_role("button", name="Step back").click()
    assert left.inner_html() == first
    page.get_by_role("button", name="Play", exact=True).click()
    expect(shown).not_to_have_text("Generation 0")
    page.get_by_role("button", name="Pause").click()
    expect(code).to_contain_text(f"generations={shown.inner_text().split()[1]})")
    page.get_by_label("Generation on show").fill("500")

    page.locator(".playground-left").get_by_label("Exchange").check()
    expect(left).to_contain_text("NSGA-II with exchange")
    page.get_by_role("button", name="Run many seeds").click()
    expect(page.locator(".stage .verdict")).to_contain_text("run, the left is better")
    expect(page.locator(".stage .seed")).to_have_count(60)

    left.locator(".best").first.dispatch_event("pointerdown")
    expect(page.get_by_label("Plan", exact=True)).to_contain_text("cost 67,326.88, total time 989.78 h")
    left.locator(".member").last.click(force=True)
    expect(page.get_by_label("Plan", exact=True)).to_contain_text("NSGA-II with exchange, generation 500")
    expect(page.locator(".stage .picked")).to_have_count(1)

    before = left.inner_html()
    type_in(page, "Population", "1")
    expect(alert).to_contain_text("Population must be a whole number, 2 or more")
    type_in(page, "Population", "50.5")
    expect(alert).to_contain_text("not 50.5")
    assert left.inner_html() == before
    type_in(page, "Population", "8")
    expect(page.locator(".stage .member")).to_have_count(16)
    expect(page.locator(".stage .seed")).to_have_count(0)
    type_in(page, "Generations", "0")
    expect(shown).to_have_text("Generation 0")

    page.get_by_label("Instance").select_option(label="Generated")
    type_in(page, "Orders", "30")
    expect(code).to_contain_text("pr.generate(30, 20)")
    page.get_by_label("Instance").select_option(label="My own files")
    upload(page, "printers", EXAMPLES / "printers.csv")
    expect(alert).to_contain_text("Upload your orders")
    upload(page, "orders", EXAMPLES / "orders.csv")
    expect(code).to_contain_text('/orders.csv"')
    page.get_by_label("Instance").select_option(label="Generated")
    expect(code).to_contain_text("pr.generate(30, 20)")
    page.get_by_label("Instance").select_option(label="My own files")
    page.get_by_role("button", name="Remove orders.csv").click()  # the file is still listed
    expect(alert).to_contain_text("Upload your orders")
    assert errors == [] and "NaN" not in page.locator(".stage").inner_html()
    assert all(url.startswith(("http://127.0.0.1", "blob:", "data:")) for url in requests)


def test_on_a_small_screen_it_keeps_its_keys_labels_and_messages_and_says_when_the_kernel_is_gone(page, lab):
    page.set_viewport_size({"width": 1280, "height": 720})
    page.goto(lab)
    open_playground(page)
    page.get_by_label("Generation on show").focus()
    for _ in range(3):
        page.keyboard.press("ArrowDown")
    expect(page.locator(".stage output")).to_have_text("Generation 497")
    page.locator(".playground .noUi-handle").first.focus()
    page.keyboard.press("ArrowDown")
    expect(page.locator(".stage .member")).to_have_count(100)

    with page.expect_request(
        lambda request: request.method == "PUT" and "contents/notebooks/playground" in request.url
    ):
        page.keyboard.press("Control+s")

    page.get_by_role("button", name="Run many seeds").click()
    expect(page.locator(".result [role=status]")).to_be_in_viewport(ratio=1)
    page.get_by_label("Right population").locator(".member").last.click(force=True)
    expect(page.get_by_label("Plan", exact=True)).to_be_in_viewport(ratio=1)
    if screens := os.environ.get("SCREENS"):
        page.screenshot(path=f"{screens}/playground.png")
    place = page.locator(".stage").bounding_box()
    for key in ("ArrowRight", "ArrowLeft", "ArrowLeft", "ArrowLeft"):
        page.keyboard.press(key)
    expect(page.locator(".stage output")).to_have_text("Generation 495")
    expect(page.locator(".stage .picked")).to_have_count(0)
    assert page.locator(".stage").bounding_box() == place

    clipped = "all => all.filter(each => each.scrollWidth > each.clientWidth + 1).map(each => each.textContent)"
    assert page.locator(".playground label:visible, .playground-left, .playground-right").evaluate_all(clipped) == []
    type_in(page, "β", "-1")  # far down the page
    expect(page.locator(".playground [role=alert]")).to_be_in_viewport(ratio=1)

    page.get_by_role("menuitem", name="Kernel", exact=True).click()
    page.locator(".lm-Menu").get_by_text("Restart Kernel…", exact=True).click()
    page.locator(".jp-Dialog .jp-mod-accept").click()
    expect(page.locator(".playground.jupyter-widgets-disconnected")).to_be_visible()
    assert "Run this cell again" in page.locator(".playground").evaluate("e => getComputedStyle(e, '::before').content")


def test_the_animation_shows_a_run_and_then_the_exchange(page, lab, tmp_path):
    page.goto(lab)
    open_playground(page)
    page.add_style_tag(content=".Toastify, .jp-cell-toolbar { display: none }")
    frames, milliseconds = [], []

    def film(hold):
        top, bottom = page.locator(".playground").bounding_box(), page.locator(".stage .curves").bounding_box()
        clip = top | {"height": bottom["y"] + bottom["height"] + 39 - top["y"]}
        frames.append(Image.open(io.BytesIO(page.screenshot(clip=clip))).convert("RGB"))
        milliseconds.append(hold)

    for generation in (0, 1, 2, 3, 4, 6, 8, 10, 12, 15, 18, 22, 27, 35, 50, 75, 110, 160, 230, 300, 400, 500):
        page.get_by_label("Generation on show").fill(str(generation))
        film(220)
    page.get_by_role("button", name="Run many seeds").click()
    expect(page.locator(".stage .verdict")).to_contain_text("run, the right is better")
    film(3000)
    page.locator(".playground-left").get_by_label("Exchange").check()
    expect(page.locator(".stage .verdict")).to_be_empty()
    film(1200)
    page.get_by_role("button", name="Run many seeds").click()
    expect(page.locator(".stage .verdict")).to_contain_text("run, the left is better")
    film(3500)

    assert len({frame.tobytes() for frame in frames}) == len(frames)
    path = os.environ.get("ANIMATION", tmp_path / "playground.gif")
    palette = frames[-3].quantize(96)
    first, *rest = (frame.quantize(palette=palette, dither=Image.Dither.NONE) for frame in frames)
    first.save(path, save_all=True, append_images=rest, duration=milliseconds, loop=0, optimize=True)
