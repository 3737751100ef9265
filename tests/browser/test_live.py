"""One student's visits to the browser edition, on a plain web server, with no other host within reach."""

import json
import re
import shutil

import nbformat
import pytest

from mc_course.cli import main
from mc_course.saving import WIDGET_VIEW
from tests.browser import live, reading, support
from tools.store_outputs import NOTEBOOKS

CHAPTER = "04_gaussian_variables.ipynb"
ANSWER = "return mu + np.sqrt(v) * rng.standard_normal(n)"
FIRST = "def sum_of_p_uniforms"
LINKED = "def square_to_plane"
STUB = "def normal_with_variance"
CORRECTION = "A sentence that the teacher added."
SOLUTION = "This is sampling by conditioning"


def arrive(lab):
    """Open the chapter from the book, press Run All while Python loads, and leave. Then come back."""
    page, expect = lab.page, support.expectations()
    page.goto(f"{lab.server.url}/04_gaussian_variables.html")
    assert SOLUTION in page.content()
    lab.server.held_back = "pyodide.js"
    page.get_by_role("link", name="Open this chapter live").click()
    reading.wait_for_status(page, "You can read meanwhile")
    assert not page.evaluate("crossOriginIsolated")
    expect(page).to_have_title("4. Gaussian variables · Monte Carlo methods")
    expect(reading.contents(page)).to_be_visible()
    book = reading.bar(page).get_by_role("link", name="Book")
    expect(book).to_have_attribute("href", f"{lab.server.url}/04_gaussian_variables.html")
    stored = page.evaluate(f"{reading.PANEL}.model.toJSON().cells.map(cell => cell.outputs)")
    offset = reading.scroll_to(page, FIRST)
    lab.run_all()
    reading.wait_for_place(page, FIRST, offset)
    lab.save()

    page.reload()
    reading.wait_for_status(page, "You can read meanwhile")
    assert page.evaluate(f"{reading.PANEL}.model.toJSON().cells.map(cell => cell.outputs)") == stored
    reading.wait_for_place(page, FIRST, offset)
    expect(reading.cell(page, FIRST)).to_have_attribute("data-mc-note", re.compile("Only a picture"))

    # The link under an explorer, on a phone. The explorers above it grow as they run.
    page.goto("about:blank")
    lab.server.held_back = None
    page.set_viewport_size({"width": 390, "height": 768})
    cell = next(cell for cell in nbformat.read(NOTEBOOKS / CHAPTER, 4).cells if LINKED in cell.source)
    page.goto(f"{lab.server.url}/live/lab/index.html?path={CHAPTER}&cell={cell.id}")
    reading.wait_for_status(page, reading.LIVE, live.LOADING / 1000)
    reading.wait_for_place(page, LINKED, 0)
    assert page.evaluate(f"{reading.PANEL}.node.clientWidth") > 370
    assert "cell=" not in page.url
    # Behind the large files, this script could wait for ever for a connection.
    sent = [str(name).rpartition("/")[2] for name in lab.server.sent]
    assert sent.index("pyodide.asm.js") < min(map(sent.index, ["packages.zip", "pyodide.asm.wasm"]))
    assert not reading.is_edited(page)
    page.set_viewport_size({"width": 1366, "height": 768})
    page.wait_for_function(f"{reading.PANEL}.node.clientWidth > 600")


def work(lab):
    """Move a slider, predict, and answer an exercise."""
    page, expect = lab.page, support.expectations()
    reading.move_slider(page, explorer := lab.go_to(FIRST), "n", "100")
    p = explorer.get_by_role("slider", name="p", exact=True)
    for key, value in ("ArrowLeft", "11"), ("ArrowLeft", "10"), ("ArrowUp", "11"):
        p.press(key)
        expect(p).to_have_attribute("aria-valuenow", value)

    prediction = lab.go_to("def tails")
    expect(prediction.locator(".mc-result img")).to_be_hidden()
    prediction.locator(".mc-prediction summary").last.click()
    expect(prediction.locator(".mc-result img")).to_be_visible()

    own = lab.go_to("def polar(")
    reading.type_and_run(page, own, "import matplotlib.pyplot as plt\nplt.plot([0, 1]);")
    expect(own.locator(".jp-RenderedImage img")).to_be_attached()

    for body, verdict in (ANSWER.replace("np.sqrt", ""), "failed"), (ANSWER, "passed"):
        cell = lab.go_to(STUB)
        check = 'mc.check("normal_with_variance", normal_with_variance)'
        reading.type_and_run(page, cell, f"{STUB}(n, mu, v, rng):\n    {body}\n\n{check}")
        expect(cell.locator(".jp-OutputArea")).to_contain_text(verdict)
    reading.bar(page).get_by_role("button", name="Contents").click()
    expect(reading.contents(page)).to_contain_text("1 of ")


def download(lab, path):
    with lab.page.expect_download() as started:
        lab.menu("File", "Download")
    started.value.save_as(path)
    return json.loads(path.read_bytes())


@pytest.mark.timeout(1800)
def test_a_student_works_comes_back_and_gets_a_correction(page, tmp_path, capsys):
    expect, notebooks, root = support.expectations(), tmp_path / "notebooks", tmp_path / "www"
    notebooks.mkdir()
    shutil.copy(NOTEBOOKS / CHAPTER, notebooks)
    site = live.build(root, notebooks)
    with live.host(root) as server:
        lab = live.Lite(page, server, site)
        arrive(lab)
        work(lab)

        # Nothing was saved by hand, yet the download has the last answer.
        cells = download(lab, tmp_path / CHAPTER)["cells"]
        assert main(["progress", str(tmp_path / CHAPTER)]) == 0
        assert "In all: 1 passed, 0 failed" in capsys.readouterr().out
        outputs = [output for cell in cells for output in cell.get("outputs", [])]
        assert [o for o in outputs if o["output_type"] == "error" or o.get("name") == "stderr"] == []
        assert [o for o in outputs if WIDGET_VIEW in o.get("data", {})] == []

        # Some more work is left to the automatic save.
        reading.retype(lab.go_to("def box_muller("), "# to do on Monday")
        page.wait_for_function("!jupyterapp.shell.currentWidget.context.model.dirty")
        lab.open(CHAPTER)
        expect(lab.go_to(STUB)).to_contain_text(ANSWER)
        expect(lab.go_to(STUB)).to_contain_text("passed")
        expect(lab.go_to("# to do on Monday")).to_contain_text("# to do on Monday")
        expect(lab.go_to("def sum_of_p_uniforms").locator(".jp-RenderedImage img")).to_be_visible()
        expect(page.locator(".mc-notice")).to_have_count(0)

        page.goto("about:blank")
        corrected = nbformat.read(notebooks / CHAPTER, 4)
        corrected.cells[0].source += f"\n\n{CORRECTION}"
        nbformat.write(corrected, notebooks / CHAPTER)
        live.build(root, notebooks, "--no-solutions")
        for name in "04_gaussian_variables.html", f"live/files/{CHAPTER}":
            text = (site / name).read_text(encoding="utf-8")
            assert CORRECTION in text
            assert SOLUTION not in text
        assert SOLUTION not in (site / f"live/course/released/{CHAPTER}.json").read_text(encoding="utf-8")

        # This time Python does not arrive. The page says so, and the work is still within reach.
        (site / "live/course/pyodide/pyodide.js").write_text("throw new Error('Cut off.')")
        page.context.new_cdp_session(page).send("Network.clearBrowserCache")
        lab.open(CHAPTER)
        page.get_by_text("Python could not be loaded").wait_for()
        expect(lab.go_to(STUB)).to_contain_text(ANSWER)
        page.get_by_role("button", name="Update, keeping my work").click()
        page.get_by_text("The update did not finish: Python could not be loaded").wait_for()
        lab.menu("File", "Open a Clean Copy of This Chapter")
        lab.wait_for("04_gaussian_variables-clean.ipynb")
        expect(lab.go_to("# 4. ")).to_contain_text(CORRECTION)
        assert ANSWER not in json.dumps(download(lab, tmp_path / "clean.ipynb"))

        lab.open(CHAPTER)
        assert ANSWER in json.dumps(own := download(lab, tmp_path / CHAPTER))
        assert CORRECTION not in json.dumps(own)
    assert page.outside == []
