import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell

from mc_course.commands import versions
from tests.browser import chapters, support


def test_present_shows_text_and_live_explorers_without_their_code(page, tmp_path):
    support.require("voila", "present")
    notebook = chapters.write_chapters(tmp_path)
    before = notebook.read_bytes()
    with support.serve("-m", "mc_course", "present", "1", "--notebooks", tmp_path) as server:
        address = f"{server.url}/voila/render/01_first.ipynb"
        assert "heteroscedastic" not in page.request.get(address).text()  # not without the token
        assert "/voila/render/01_first.ipynb?token=" in server.log.read_text()
        page.goto(f"{address}?token={server.token}")

        picture = page.locator(".mc-explorer img")
        first = picture.get_attribute("src")
        page.get_by_role("slider").press("ArrowRight")
        support.wait_until(lambda: picture.get_attribute("src") != first, "a new picture")
        buttons = page.locator(".mc-explorer button")
        assert buttons.evaluate_all("all => all.map(b => b.scrollWidth - b.clientWidth)") == [0, 0]

        page.get_by_text("Solution").click()
        page.locator("details mjx-container").wait_for()
        assert page.locator("mjx-container").count() == chapters.FORMULAE
        assert page.locator("td mjx-container").count() == 2
        assert page.locator("mjx-merror").count() == 0
        text = page.locator("body").inner_text()
        assert "heteroscedastic" in text
        assert "print(6 * 7)" in text
        assert "42" in text
        for unwanted in ("secret_walk", "box_muller", "not attempted", "$"):
            assert unwanted not in text.lower()

        page.get_by_role("link", name="the second chapter").click()
        page.get_by_role("heading", name="Whistles").wait_for()
    assert page.outside == []
    assert notebook.read_bytes() == before


FOLDED = {"jupyter": {"source_hidden": True}}
ANSWER = """def polar(n, rng):
    return rng.normal(size=n)


print("my_" + "trial")
mc.check("polar", polar)"""
OWN = """@mc.explore(n=(10, 100), slope=(0, 9))
def own(ax, rng, n=50, slope=1):
    ax.plot(polar(n, rng) + slope)


print("bare " + "number")"""


@pytest.fixture(scope="module")
def lecture_hall(browser, tmp_path_factory):
    """A teacher's copy of chapter 4, which began as a short edition, on the projector."""
    support.require("voila", "present")
    path = tmp_path_factory.mktemp("own") / "04_gaussian_variables.ipynb"
    stub = new_code_cell(chapters.EXERCISE, metadata={"tags": ["exercise"]})
    course = [
        new_markdown_cell(
            "# Bells" + "\n\nA line." * 20 + "\n\n*If the sliders are missing, choose Run All.*"
        ),
        new_code_cell("import mc_course as mc"),
        stub,
        *(new_code_cell(code, metadata=FOLDED) for code in chapters.PREDICTED),
        new_code_cell("# One answer: by a loop\nprint(11 * 11)", metadata=FOLDED),
        new_code_cell("# Table: the cubes\nprint(11**3)", metadata=FOLDED),
    ]
    versions.issue(path.parent, path.name, support.write_notebook(path, *course).read_bytes())
    stub.source = ANSWER
    scratch = 'open("scratch_ran", "w")', 'mc.solution("polar")', new_markdown_cell("my_working")
    broken = "@mc.picture\ndef broken(ax):\n    1 / 0"
    support.write_notebook(path, *course[:3], *scratch, "mc.hint('polar')", OWN, broken, *course[3:])
    page = support.new_page(browser)
    with support.serve("-m", "mc_course", "present", path) as server:
        page.goto(f"{server.url}/voila/render/{path.name}?token={server.token}")
        page.get_by_label("Type a value of slope").wait_for()
        support.expectations()(page.locator(".mc-prediction mjx-container:visible")).to_have_count(12)
        yield page, path.parent
    page.close()


def test_attempts_are_left_out_and_answers_wait(lecture_hall):
    page, folder = lecture_hall
    text = page.locator("body").inner_text()
    for unwanted in "my_", "polar", "Exercise", "bare number", "as mc", "ax.plot", "121", "11**3", "Right":
        assert unwanted not in text
    assert "Run All" not in text
    assert not (folder / "scratch_ran").exists()
    for wanted in "ZeroDivisionError", "Table: the cubes", "1331", "Page Down":
        assert wanted in text
    page.get_by_text("One answer: by a loop").first.click()
    assert "121" in page.locator("body").inner_text()


@pytest.mark.parametrize(("width", "height"), [(1366, 768), (1920, 1080)])
def test_a_figure_fills_the_screen_under_its_controls_and_is_sharp(lecture_hall, width, height):
    page, _ = lecture_hall
    page.set_viewport_size({"width": width, "height": height})
    page.get_by_role("heading", name="Bells").scroll_into_view_if_needed()
    page.keyboard.press("PageDown")
    picture = page.locator(".mc-explorer img").first
    box, slider = picture.bounding_box(), page.get_by_role("slider").first.bounding_box()
    assert 0 <= slider["y"] < box["y"]
    assert box["y"] + box["height"] <= page.locator("#keys").bounding_box()["y"] <= height - 10
    assert 0.85 * height < box["height"] <= picture.evaluate("image => image.naturalHeight")


def test_the_clicker_jumps_and_leaves_the_controls_alone(lecture_hall):
    page, _ = lecture_hall
    expect, screen = support.expectations(), page.viewport_size["height"]
    slider, questions = page.get_by_role("slider", name="slope"), page.locator(".mc-prediction")

    def press(key, stop):
        page.keyboard.press(key)
        assert -1 < stop.bounding_box()["y"] < 0.3 * screen

    slider.scroll_into_view_if_needed()
    page.locator(".mc-explorer").first.evaluate("panel => panel.scrollIntoView()")
    slider.press("ArrowRight")
    press("PageDown", questions.nth(0))
    assert questions.nth(1).bounding_box()["y"] > screen  # What follows a question is out of sight.
    page.keyboard.press("ArrowRight")
    press("PageUp", slider)
    expect(slider).to_have_attribute("aria-valuetext", "2")

    page.get_by_label("Type a value of slope").click()
    page.keyboard.type("7")
    press("PageDown", questions.nth(0))
    expect(slider).to_have_attribute("aria-valuetext", "7")

    press("PageDown", questions.nth(1))
    press("PageDown", questions.nth(2))  # Past the figure that waits for a choice.
    questions.nth(2).locator("summary").first.click()
    expect(page.get_by_alt_text("A tent.")).to_be_visible()
    page.evaluate(
        "new Promise(done => requestAnimationFrame(() => requestAnimationFrame(done)))"
    )  # It scrolls.
    press("PageDown", page.get_by_alt_text("A tent."))
