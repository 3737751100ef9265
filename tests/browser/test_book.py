from urllib.parse import quote

import nbformat
import pytest
from nbformat.v4 import new_markdown_cell, new_output

import mc_course as mc
from mc_course.cli import main
from mc_course.saving import WIDGET_VIEW
from tests.browser import chapters, support

PIXEL = "iVBORw0KGgoAAAANSUhEUgAAAAEAAAABCAYAAAAfFcSJAAAADUlEQVR42mNk+M9QDwADhgGAWjR9awAAAABJRU5ErkJggg=="
SONGS = r"""# 4. Songs

**Who sings?**

## 4.2 Tunes

Exercise 4.3 and Exercise 4.30 are exercises, as in section 4.3. The **pitch** is $x$, and its tune $\Phi$.

> **Theorem (Levy's theorem).** All is well.

**Exercise 4.3.** Whistle $\sqrt{x}$ times.

A song is long: $a + b + c + d + e + f + g + h + i + j + k + l + m + n + o = p + q + r + s + t + u + v$.

$$a + b + c + d + e + f + g + h + i + j + k + l + m + n + o = p, \qquad q + r + s + t + u = v.$$
"""


@pytest.fixture(scope="module")
def site(browser, tmp_path_factory):
    for module in ("myst_nb", "sphinx_book_theme", "sphinx-mathjax-offline"):
        support.require(module, "book")
    notebooks, site = tmp_path_factory.mktemp("notebooks"), tmp_path_factory.mktemp("site")
    path = chapters.write_chapters(notebooks)
    chapters.write_predictions(notebooks)
    songs = new_markdown_cell(SONGS, metadata={"mc_course": {"notation": {r"\Phi": "its tune"}}})
    support.write_notebook(notebooks / "04_fourth.ipynb", songs)
    notebook = nbformat.read(path, 4)
    _, explorer, exercise, last = notebook.cells
    data = {WIDGET_VIEW: {"model_id": "gone"}, "image/png": PIXEL, "text/plain": "A random walk."}
    metadata = {"mc_course": {"explorer": "walk"}, "image/png": {"width": 64, "height": 64, "alt": "A walk."}}
    explorer.outputs = [new_output("display_data", data, metadata=metadata)]
    exercise.outputs = [new_output("display_data", {"text/plain": repr(mc.check("box_muller", None))})]
    last.outputs = [new_output("stream", text="stored, not computed")]
    nbformat.write(notebook, path)
    assert main(["book", str(site), "--notebooks", str(notebooks)]) == 0
    return site


def test_a_chapter_has_its_mathematics_pictures_and_folded_help(page, site):
    page.goto((site / "01_first.html").as_uri())
    page.evaluate("async () => { await MathJax.startup.promise; await document.fonts.ready; }")
    article = page.locator("article")
    assert article.locator(".math").count() >= chapters.FORMULAE
    assert article.locator(".math mjx-container").count() == article.locator(".math").count()
    assert article.locator("mjx-container[display=true]").count() == 1
    assert article.locator("td mjx-container").count() == 2
    assert article.locator("mjx-merror").count() == 0
    assert page.evaluate("[...document.fonts].some(f => f.family.startsWith('MJX') && f.status == 'loaded')")
    assert article.get_by_alt_text("A walk.").evaluate("image => image.naturalWidth") == 1

    assert "stored, not computed" in article.inner_text()
    for hidden in ("not attempted", "By symmetry", "$"):
        assert hidden not in article.inner_text()
    folds = article.locator("details").all()
    assert [fold.inner_text().split()[0] for fold in (folds[0], folds[1], folds[-1])] == [
        "Solution",
        "Hint",
        "Solution",
    ]
    for fold in folds:
        fold.locator("summary").click()
    assert folds[0].locator("mjx-container").is_visible()
    assert mc.solution("box_muller").strip() in folds[-1].inner_text()

    article.get_by_role("link", name="the second chapter").click()
    page.get_by_role("link", name="Back", exact=True).click()
    page.wait_for_url("**/01_first.html#bells")
    assert page.outside == []


def test_predictions_need_no_kernel_and_folded_code_has_its_label(page, site):
    page.goto((site / "03_third.html").as_uri())
    chapters.answer(page.locator(".cell_output"))
    assert "mc.predict" not in page.locator("article").inner_text()
    page.get_by_text("Prediction: a bell & its area").first.click()
    assert "mc.predict" in page.locator("article").inner_text()


def results(page, site, query):
    page.goto(f"{(site / 'search.html').as_uri()}?q={quote(query)}")
    page.evaluate("MathJax.startup.promise")
    return page.locator("#search-results li")


@pytest.mark.parametrize(
    ("query", "place"),
    [
        ("heteroscedastic", "Bells"),
        ("box_muller", "mc_course.box_muller"),
        ("Lévy's theorems", "4.2 Tunes"),
        ("ex4.3", "4.2 Tunes"),
        ("chapter 4", "4. Songs"),
        ("hetreoscedastic", "Bells"),
        ("what is the pitch of a toot", "4.2 Tunes"),
    ],
)
def test_search_needs_no_network(page, site, query, place):
    assert results(page, site, query).first.get_by_role("link").inner_text().endswith(place)
    assert page.outside == []


def test_search_leads_to_an_exercise_by_its_number_and_sets_its_formulae(page, site):
    first = results(page, site, "Exercise 4.3").first
    assert first.locator("mjx-container").count() == 1
    assert "\\" not in first.inner_text()
    first.get_by_role("link").click()
    assert page.locator(":target").inner_text().startswith("Exercise 4.3. Whistle")
    assert results(page, site, "normalised density bell area").count() == 0  # A prediction's answer.
    assert results(page, site, "<img src=x onerror=document.write(1)>").count() == 0


@pytest.mark.parametrize(
    ("name", "entry", "target"), [("terms", "pitch", "strong"), ("notation", "its tune", ".math")]
)
def test_an_entry_leads_to_its_definition(page, site, name, entry, target):
    page.goto((site / f"{name}.html").as_uri())
    page.locator("article :is(li, tr)", has_text=entry).get_by_role("link", name="4.2").click()
    page.wait_for_url("**/04_fourth.html#*")
    page.evaluate("MathJax.startup.promise")
    defined = page.locator(f":target + {target}")
    support.expectations()(defined).to_be_in_viewport()
    assert defined.text_content() in ("pitch", "Φ")


def test_no_formula_is_cut_off_on_a_phone(page, site):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((site / "04_fourth.html").as_uri())
    page.evaluate("MathJax.startup.promise")
    edges = page.locator("article mjx-math > *").evaluate_all(
        "parts => parts.map(part => part.getBoundingClientRect().right)"
    )
    assert len(edges) > 80
    assert max(edges) < page.evaluate("document.documentElement.scrollWidth") == 390


def test_no_line_begins_with_the_comma_after_a_formula_on_a_phone(page, site):
    page.set_viewport_size({"width": 390, "height": 800})
    page.goto((site / "04_fourth.html").as_uri())
    page.evaluate("MathJax.startup.promise")
    stranded = """paragraph => [...Array(250).keys()].filter(less => {
        paragraph.style.width = `${350 - less}px`;
        const comma = new Range(), text = paragraph.querySelector(".math").nextSibling;
        comma.setStart(text, 0);
        comma.setEnd(text, 1);
        return comma.getBoundingClientRect().left < paragraph.getBoundingClientRect().left + 1;
    })"""
    assert page.locator("article p", has_text="and its tune").evaluate(stranded) == []


def test_the_front_page_has_each_chapter_once_with_its_question(page, site):
    page.goto((site / "index.html").as_uri())
    assert page.locator("a[href='04_fourth.html']:visible").all_inner_texts() == ["4. Songs\nWho sings?"]
    assert (
        page.locator("a[href='01_first.html'] img").evaluate("i => i.decode().then(() => i.naturalWidth)")
        == 1
    )
    assert not (site / "_frames").exists()


def test_the_reference_covers_every_public_name(site):
    reference = "".join(path.read_text(encoding="utf-8") for path in (site / "api").glob("*.html"))
    assert {"box_muller", "Estimate", "check", "explore"} <= set(mc.__all__)
    assert [name for name in mc.__all__ if f'id="mc_course.{name}' not in reference] == []
