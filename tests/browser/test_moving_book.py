"""``mc-course book --explorers``, opened from its files with no server and no Python."""

import io
from pathlib import Path
from urllib.parse import urlsplit
from urllib.request import url2pathname

import matplotlib
import nbformat
import numpy as np
import pytest
from nbformat.v4 import new_markdown_cell
from PIL import Image

from mc_course.cli import main
from mc_course.commands.publishing.book import build, pages
from mc_course.commands.publishing.explorers import store
from tests.browser import chapters, support
from tools.store_outputs import NOTEBOOKS
from tools.sweep import run_cells

WAVE = """import numpy as np
import mc_course as mc

mc.use_style()


@mc.explore(t=mc.play(mc.slider(0, 40)), shape={"wave": np.sin, "ramp": np.abs}, dots=False, figsize=(4, 2.5))
def wave(ax, rng, t=20, shape="wave", dots=False):
    "A noisy wave."
    assert (t, dots) != (40, True), "too many dots"
    ax.plot(shape(np.arange(t + 2) / 3) + rng.random(t + 2), "o" if dots else "-")"""
REAL = "sum_of_p_uniforms"
SHOWN = """explorer => ({
    texts: [...explorer.querySelectorAll(".mc-controls :is([type=text], select, [type=checkbox])")].map(
        part => part.selectedOptions?.[0].text
            ?? (part.type == "checkbox" ? ["off", "on"][+part.checked] : part.value)),
    seed: explorer.querySelector(".mc-seed").textContent,
    address: explorer.querySelector(".mc-stage img")?.src,
})"""
SETTLED = "explorer => explorer.querySelector('.mc-stage img')?.src.endsWith(`/${explorer.frame}.png`)"


@pytest.fixture(autouse=True)
def own_style():
    with matplotlib.rc_context():
        yield


@pytest.fixture(scope="module")
def notebooks(tmp_path_factory):
    """A small explorer with every kind of control, and chapter 4 as far as the text under its first."""
    folder = tmp_path_factory.mktemp("notebooks")
    support.write_notebook(folder / "01_wave.ipynb", new_markdown_cell("# Waves\n\n**Why?**"), WAVE)
    chapters.write_predictions(folder)
    cells = nbformat.read(next(NOTEBOOKS.glob("04_*.ipynb")), 4).cells
    index = next(k for k, cell in enumerate(cells) if f"def {REAL}(" in cell.source)
    support.write_notebook(folder / "04_real.ipynb", *cells[: index + 2])
    return folder


@pytest.fixture(scope="module")
def site(browser, notebooks, tmp_path_factory):
    support.require("myst_nb", "book")
    support.require("jupyterlite_core", "live")
    site, cache = tmp_path_factory.mktemp("site"), tmp_path_factory.mktemp("cache")
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(store, "cache", lambda: cache)
        patch.setattr(store, "BUDGET", 16)
        patch.setattr(pages, "reference_pages", lambda: {"api.rst": "A\n=\n"})
        for step in "build_live", "add_corrections":  # test_live.py has these.
            patch.setattr(build, step, lambda *_: None)
        assert main(["book", str(site), f"--notebooks={notebooks}", "--explorers", "--live"]) == 0
    return site


def opened(page, site, name):
    page.goto((site / f"{name}.html").as_uri(), wait_until="domcontentloaded")  # A test may hold frames back.
    explorer = page.locator("mc-explorer")
    explorer.scroll_into_view_if_needed()
    return explorer


def shown(explorer):
    explorer.page.wait_for_function(SETTLED, arg=explorer.element_handle())
    return explorer.evaluate(SHOWN)


def assert_true_to_its_values(state, original):
    """The picture is a fresh drawing of the values beside it, but for the rounding of its colours."""
    controls = original.controls.items()
    values = {
        name: own.values[own.texts.index(text)]
        for (name, own), text in zip(controls, state["texts"], strict=True)
    }
    file = io.BytesIO()
    original.figure(rng=int(state["seed"].split()[1]), **values).savefig(file, format="png")
    frame = Path(url2pathname(urlsplit(state["address"]).path))
    fresh, stored = (np.asarray(Image.open(one).convert("RGB"), int) for one in (file, frame))
    assert (np.abs(fresh - stored) > 60).mean() < 1e-4  # One wrong digit in a title is 2e-4.


def test_the_settings_of_a_real_chapter_are_reached_by_keyboard_and_match_a_fresh_drawing(
    page, site, notebooks
):
    (original,) = run_cells(notebooks / "04_real.ipynb")
    explorer = opened(page, site, "04_real")
    explorer.get_by_role("slider", name="n", exact=True).press("End")
    p = explorer.get_by_role("slider", name="p", exact=True)
    for key, text in ("Home", "1"), ("ArrowRight", "2"), ("ArrowRight", "3"):
        p.press(key)
        assert shown(explorer)["texts"][:2] == ["100,000", text]
        assert_true_to_its_values(shown(explorer), original)
    explorer.get_by_role("button", name="Reset").press("Enter")
    opening = shown(explorer)
    explorer.get_by_role("button", name="New sample").press("Space")
    assert shown(explorer)["texts"] == opening["texts"]
    assert_true_to_its_values(shown(explorer), original)
    with pytest.raises(AssertionError):
        assert_true_to_its_values(shown(explorer) | {"seed": opening["seed"]}, original)
    cell = nbformat.read(notebooks / "04_real.ipynb", 4).cells[-2]
    assert (
        explorer.get_by_role("link").get_attribute("href")
        == f"live/lab/index.html?path=04_real.ipynb&cell={cell.id}"
    )
    assert page.outside == []


def test_every_control_works_by_touch_on_the_front_page_of_a_phone(browser, site, notebooks):
    (original,) = run_cells(notebooks / "01_wave.ipynb")
    page = support.new_page(browser, 390, 800, has_touch=True, is_mobile=True)
    explorer = opened(page, site, "index")
    assert page.evaluate("document.documentElement.scrollWidth") == 390
    explorer.get_by_role("slider").tap(position={"x": 2, "y": 15})
    explorer.get_by_role("combobox").select_option(label="ramp")
    explorer.get_by_role("checkbox").tap()
    assert shown(explorer)["texts"] == ["0", "ramp", "on"]
    assert_true_to_its_values(shown(explorer), original)

    explorer.get_by_role("button", name="Play").tap()
    support.expectations()(explorer.get_by_role("status")).to_contain_text("too many dots")
    assert explorer.evaluate(SHOWN) == {"texts": ["40", "ramp", "on"], "seed": "seed 1", "address": None}
    explorer.get_by_role("button", name="New sample").tap()
    assert shown(explorer)["seed"] == "seed 2"
    assert shown(explorer)["texts"][1:] == ["ramp", "on"]
    assert "sliders moved" in explorer.get_by_role("status").inner_text()
    assert_true_to_its_values(shown(explorer), original)
    page.close()


def test_frames_load_as_needed_and_a_late_one_is_never_shown_under_other_values(page, site):
    held, asked_for = [], []
    page.on("request", lambda request: asked_for.append(request.url))
    page.route("**/_frames/**/40-*.png", lambda route: held.append(route))
    explorer = opened(page, site, "01_wave")
    shown(explorer)
    assert 1 <= len({url for url in asked_for if "_frames" in url}) <= 5
    explorer.get_by_role("slider").press("End")
    support.expectations()(explorer.locator(".mc-stage")).to_have_text("Loading…")
    explorer.get_by_role("combobox").select_option(label="ramp")
    with page.expect_event("requestfailed", lambda request: request.url.endswith("/40-1-0_0.png")):
        explorer.get_by_role("slider").press("Home")
    state = shown(explorer)
    for route in held:
        route.continue_()
    assert explorer.evaluate(SHOWN) == state
    assert state["texts"][0] == "0"


def test_the_number_follows_its_slider_while_no_picture_arrives_and_a_failed_one_is_fetched_again(page, site):
    network = {"answer": lambda route: route.continue_()}
    page.route("**/_frames/**", lambda route: network["answer"](route))
    explorer = opened(page, site, "01_wave")
    shown(explorer)
    network["answer"] = lambda route: None
    for key, text in ("End", "40"), ("Home", "0"):
        explorer.get_by_role("slider").press(key)
        support.expectations()(explorer.get_by_role("textbox")).to_have_value(text)
        assert explorer.evaluate(SHOWN)["address"] is None
    network["answer"] = lambda route: route.abort()
    explorer.get_by_role("button", name="Play").click()
    support.expectations()(explorer.get_by_role("status")).to_contain_text("could not be loaded")
    assert explorer.evaluate(SHOWN)["address"] is None
    network["answer"] = lambda route: route.continue_()
    explorer.get_by_role("slider").press("Home")
    explorer.get_by_role("slider").press("ArrowRight")
    assert shown(explorer)["address"]


def test_a_typed_number_goes_to_the_nearest_stop(page, site):
    explorer = opened(page, site, "04_real")
    box = explorer.get_by_role("textbox", name="Type a value of n", exact=True)
    for typed, value, remark in [
        ("100000", "100,000", ""),
        ("1,000", "1,000", ""),
        ("10,5", "10", "This page has no picture for 10,5. The nearest is 10."),
        ("<b>", "10", '"<b>" is not a number.'),
    ]:
        box.fill(typed)
        box.press("Enter")
        support.expectations()(explorer.locator(".mc-message")).to_have_text(remark)
        support.expectations()(box).to_have_value(value)
        assert shown(explorer)["texts"][0] == value


def test_a_second_number_replaces_the_first(page, site):
    explorer = opened(page, site, "04_real")
    box = explorer.get_by_role("textbox", name="Type a value of n", exact=True)
    box.click()
    for typed, value in ("100000", "100,000"), ("10", "10"), ("10", "10"), ("1000", "1,000"):
        page.keyboard.type(f"{typed}\n")
        assert shown(explorer)["texts"][0] == value


def test_a_picture_fills_its_place_in_the_dark(page, site):
    page.emulate_media(color_scheme="dark")
    explorer = opened(page, site, "01_wave")
    shown(explorer)
    style = "image => ['padding', 'filter'].map(name => getComputedStyle(image)[name])"
    assert page.locator("html").get_attribute("data-theme") == "dark"
    assert explorer.locator(".mc-stage img").evaluate(style) == ["0px", "none"]


def test_an_explorer_waits_for_its_prediction(page, site):
    page.goto((site / "03_third.html").as_uri())
    area = page.locator(".cell_output:has(mc-explorer)")
    assert area.locator("mc-explorer").is_hidden()
    area.locator(".mc-prediction summary").first.click()
    area.get_by_role("slider").press("End")
    assert shown(area.locator("mc-explorer"))["texts"] == ["9"]
