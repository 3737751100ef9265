"""Decks in Chromium, opened from their files."""

import base64
import re
from types import SimpleNamespace

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell
from PIL import Image

from mc_course.cli import main
from mc_course.commands.cells import is_code
from mc_course.commands.folders import chapters as chapters_in
from mc_course.commands.publishing.explorers import element, frames, store
from tests.browser import chapters, support
from tools.store_outputs import NOTEBOOKS

# For each slide, with all its steps: how far its content reaches beyond the screen, and how much it shrank.
MEASURE = """() => Reveal.getSlides().map(slide => {
    const parts = slide.querySelectorAll("h2, p, li, td, pre, pre *, img, .math > * > svg, .mc-controls *");
    const boxes = [...parts].map(part => part.getBoundingClientRect()).filter(box => box.width);
    const beyond = Math.max(
        ...boxes.flatMap(box => [-box.left, -box.top, box.right - innerWidth, box.bottom - innerHeight]));
    const errors = slide.querySelectorAll("[data-mjx-error], .math:not(:has(svg))").length;
    if (!boxes.length) throw new Error("A slide was not laid out.");
    return {text: slide.textContent.slice(0, 80), beyond, errors, scale: Number(slide.dataset.scale)};
})"""
CROWDED = """import mc_course as mc


@mc.explore(**{name: mc.slider(0, 1, 1, label=f"a long label {name}") for name in "abc"}, figsize=(4, 5))
def crowded(ax, a=0, b=0, c=0):
    "Three lines."
    ax.plot([a, b, c])"""
LONG = " ".join(f"Step {k} follows, since $x_{{{k}}} > 0$." for k in range(30))
PROOF = (
    f"## 3.1 Long\n\nTake $x$.\n\n> **Theorem.** So.\n\n*Proof.* {LONG} $${'x + ' * 80}x.$$\n\n> {LONG * 3}"
)


def opened(page, path):
    page.goto(path.as_uri())
    page.wait_for_selector(".reveal.ready")
    return page


def measured(page):
    """All slides are laid out at once, each in its place: turning to each would take far longer."""
    page.add_style_tag(content=".reveal .slides > section { display: flex !important }")
    return page.evaluate(MEASURE)


def stand_ins(cell, site, _):
    """A cell's explorers, with their stored pictures and five sliders, as many as any has."""
    slider = {"kind": "slider", "label": "long label", "plays": True, "stops": [0], "texts": ["10,000"]}
    controls = [slider | {"opening": 0}] * 5
    found = {}
    for output in cell["outputs"]:
        if name := output.get("metadata", {}).get("mc_course", {}).get("explorer"):
            picture = site / name / "0-0-0-0-0_0.png"
            picture.parent.mkdir(exist_ok=True)
            picture.write_bytes(base64.b64decode("".join(output["data"]["image/png"])))
            about = SimpleNamespace(description=output["metadata"]["image/png"]["alt"])
            with Image.open(picture) as image:
                settings = {
                    "size": image.size,
                    "controls": controls,
                    "firstSeed": 1,
                    "samples": {},
                    "notes": {},
                }
            found[name] = element.Element(about, settings, name, picture.name)
    return found


@pytest.mark.parametrize("chapter", chapters_in(NOTEBOOKS), ids=lambda path: path.stem)
def test_no_slide_of_the_course_overflows(page, tmp_path, monkeypatch, chapter):
    """Drawing the real explorers would take minutes."""
    support.require("sphinx_revealjs", "book")
    monkeypatch.setattr(frames, "shelves", lambda _, cells: {k: c for k, c in enumerate(cells) if is_code(c)})
    monkeypatch.setattr(frames, "draw", lambda *_: None)
    monkeypatch.setattr(element, "elements", stand_ins)
    assert main(["slides", str(chapter), "--optional", f"--output={tmp_path}"]) == 0
    slides = measured(opened(page, tmp_path / f"{chapter.stem}.html"))
    assert len(slides) > 8
    assert page.locator(".mc-controls").count() >= 2
    assert [slide for slide in slides if slide["beyond"] > 0 or slide["errors"] or slide["scale"] < 0.8] == []
    assert page.outside == []


@pytest.fixture(scope="module")
def deck(browser, tmp_path_factory):
    support.require("sphinx_revealjs", "book")
    folder = tmp_path_factory.mktemp("deck")
    path = chapters.write_predictions(folder)
    notebook = nbformat.read(path, 4)
    path = folder / "lecture #3.ipynb"
    support.write_notebook(path, *notebook.cells[:2], CROWDED, new_markdown_cell(PROOF))
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(store, "cache", lambda: folder / "cache")
        assert main(["slides", str(path), f"--output={folder}"]) == 0
    return path.with_suffix(".html")


def test_a_lecture_is_given_with_a_clicker(page, deck):
    expect, present = support.expectations(), opened(page, deck).locator("section.present")
    page.keyboard.press("PageDown")
    expect(present.locator("li")).to_have_count(3)
    expect(present.get_by_text("The answer is B.")).to_have_count(0)
    page.keyboard.press("PageDown")
    expect(present.get_by_text("The answer is B.")).to_be_visible()
    page.keyboard.press("PageDown")
    present.get_by_role("slider").first.press("ArrowRight")
    expect(present.locator(".mc-stage img")).to_have_attribute("src", re.compile("/1-0-0_0.png"))
    for control in (
        present.get_by_role("slider"),
        present.get_by_role("textbox"),
        present.get_by_text("Reset"),
    ):
        for key in "Space", "PageDown":
            control.first.click()
            page.keyboard.press(key)
            expect(present).to_contain_text("Theorem")
            page.keyboard.press("PageUp")
    present.get_by_role("slider").first.press("Escape")
    assert page.evaluate("Reveal.isOverview()")
    page.keyboard.press("Escape")
    page.keyboard.press("PageDown")
    expect(present.locator(".block:visible")).to_have_text([re.compile("Take"), "Theorem. So."])
    page.keyboard.press("ArrowRight")
    expect(present.locator(".block:visible")).to_contain_text(["Take", "Theorem. So.", "Step 0 follows"])
    expect(present.locator(".block:visible")).to_have_count(3)


def test_the_arrows_turn_slides_again_once_a_number_is_entered(page, deck):
    expect, present = support.expectations(), opened(page, deck).locator("section.present")
    page.evaluate("Reveal.slide(Reveal.getSlides().findIndex(slide => slide.querySelector('mc-explorer')))")
    present.get_by_role("textbox").first.click()
    page.keyboard.type("0.9\n")
    expect(present.locator(".mc-message")).to_contain_text("no picture for 0.9. The nearest is 1.")
    page.keyboard.press("ArrowRight")
    assert "Theorem" in present.inner_text()


@pytest.mark.parametrize("size", [(1366, 768), (390, 800)])
def test_whatever_a_chapter_holds_is_made_to_fit(browser, deck, size):
    page = opened(support.new_page(browser, *size), deck)
    assert max(slide["beyond"] for slide in measured(page)) <= 0
    page.add_style_tag(content=".body { transform: none !important }")
    assert max(slide["beyond"] for slide in measured(page)) > 0  # So the measure can fail.
    assert page.locator(".block:not(.statement)", has_text="follows").count() == 30
    page.close()


def test_a_proof_that_goes_on_from_a_formula_shows_it_again(page, tmp_path):
    support.require("sphinx_revealjs", "book")
    proof = " ".join(f"Step {k} gives $$x_{{{k}}}.$$" for k in range(12))
    support.write_notebook(tmp_path / "a.ipynb", new_markdown_cell(f"## Long\n\n*Proof.* {proof}"))
    assert main(["slides", str(tmp_path / "a.ipynb"), f"--output={tmp_path}"]) == 0
    slides = opened(page, tmp_path / "a.html").locator("section").all_text_contents()
    steps = [list(map(int, re.findall(r"Step (\d+)", slide))) for slide in slides]
    assert len(steps) > 1
    assert [later[0] for later in steps[1:]] == [earlier[-1] for earlier in steps[:-1]]
    assert [step for slide in steps for step in slide[1:]] == list(range(1, 12))
    assert max(map(len, steps)) - min(map(len, steps)) <= 1  # No slide is left nearly empty.


def test_a_deck_prints_with_a_page_for_each_slide(page, deck):
    count = opened(page, deck).evaluate("Reveal.getTotalSlides()")
    page.keyboard.press("Escape")  # Even from the overview.
    assert len(re.findall(rb"/Type /Page\b", page.pdf(prefer_css_page_size=True))) == count > 5
    page.emulate_media(media="print")
    assert page.locator(".block:visible").count() == page.locator(".block").count()
