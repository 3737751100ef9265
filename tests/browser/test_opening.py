"""Opening a chapter under ``mc-course``: what runs, what waits, and what the reader sees meanwhile."""

import json
import shutil
from types import SimpleNamespace

import nbformat
import pytest
from nbformat.v4 import new_code_cell, new_markdown_cell, new_output

from mc_course.commands import folders
from mc_course.commands.classroom.handed_in import entries
from mc_course.commands.classroom.records import exercises_by_chapter, read_record
from mc_course.saving import WIDGET_VIEW
from tests.browser import reading, support
from tools.store_outputs import NOTEBOOKS

START, GATED, NEXT, LAST = (
    folders.START,
    "02_inverse_cdf.ipynb",
    "03_rejection_sampling.ipynb",
    "30_last.ipynb",
)
SET_UP = """import time
from contextlib import suppress
from pathlib import Path

import mc_course as mc

with suppress(ImportError):
    import optional_speed_up
while Path("wait").exists():
    time.sleep(0.05)
SLOPE = 1"""
EXPLORER = "@mc.explore(n=(1, 9))\ndef {}(ax, n=3):\n    ax.plot([0, SLOPE * n])"
STUB = 'def exponential(n, rate, rng):\n    ...\n\n\nmc.check("exponential", exponential)'
ANSWER = STUB.replace("...", "return -np.log1p(-rng.random(n)) / rate").replace(
    "def", "import numpy as np\ndef"
)
PICTURE = next(
    output
    for cell in nbformat.read(NOTEBOOKS / START, 4).cells
    for output in cell.get("outputs", [])
    if "explorer" in output.get("metadata", {}).get("mc_course", {})
)


def verdict(name, status, message=""):
    record = {"mc_course": {"format": 1, "exercise": name, "status": status}}
    return new_output(
        "display_data", {"text/plain": f"Exercise {name}: {status}\n{message}"}, metadata=record
    )


def chapter(title):
    stub = new_code_cell(
        STUB, metadata={"tags": ["exercise"]}, outputs=[verdict("exponential", "not attempted")]
    )
    first, second = (new_code_cell(EXPLORER.format(name), outputs=[PICTURE]) for name in ("first", "second"))
    return [new_markdown_cell(f"# {title}"), new_code_cell(SET_UP), first, stub, second]


def leaves_mark(name):
    return f"open({str(name)!r}, 'a').write('x')"


@pytest.fixture(scope="module")
def course(browser, tmp_path_factory):
    """``mc-course work``, from an installation with the real first chapter and three small ones."""
    root = tmp_path_factory.mktemp("course")
    installed = shutil.copytree(folders.PACKAGE, root / "installed" / "mc_course") / "notebooks"
    support.write_notebook(installed / GATED, *chapter("2. Inversion"))
    for name in NEXT, LAST:
        support.write_notebook(installed / name, new_markdown_cell(f"# {name[:-6]}"), "import mc_course")
    shutil.copy(NOTEBOOKS / START, installed)
    with pytest.MonkeyPatch.context() as patch:  # A reader has JupyterLab's own way of drawing cells.
        patch.delitem(support.LAB_SETTINGS, "notebook-extension/tracker")
        arguments = "-m", "mc_course", root / "work", *support.LAB_OPTIONS
        with support.serve(*arguments, cwd=root, PYTHONPATH=str(installed.parents[1])) as server:
            yield SimpleNamespace(server=server, folder=root / "work", installed=installed)


@pytest.fixture
def lab(page, course):
    """A page, and a folder that is as ``mc-course`` made it."""
    lab = support.Lab(page, course.server, course.folder)
    yield lab
    lab.stop_kernels()
    page.goto("about:blank")
    shutil.rmtree(course.folder)
    shutil.copytree(course.installed, course.folder)


def visit(lab, path):
    lab.page.goto(f"{lab.server.url}/lab/tree/{path}?reset&token={lab.server.token}")


def kernels(lab):
    sessions = lab.page.request.get(f"{lab.server.url}/api/sessions?token={lab.server.token}").json()
    return sorted(session["path"] for session in sessions)


def edit(path, change):
    notebook = nbformat.read(path, 4)
    change(notebook.cells)
    nbformat.write(notebook, path)


def test_a_newcomer_moves_a_slider_answers_and_comes_back(lab):
    page, expect = lab.page, support.expectations()
    page.goto(f"{lab.server.url}/?token={lab.server.token}")
    reading.wait_for_status(page, reading.LIVE)
    assert not reading.is_edited(page)
    assert page.evaluate(f"{reading.PANEL}.content.outerNode.scrollTop") == 0
    assert page.title() == "0. Start here · Monte Carlo methods"
    expect(page.locator("#filebrowser")).to_be_hidden()
    expect(reading.contents(page).get_by_role("heading", name="I. Simulating random")).to_be_visible()

    # From the bar to an exercise, by keyboard.
    reading.bar(page).get_by_role("button", name="Contents").press("Enter")
    expect(page.get_by_role("button", name="Continue: 0. Start here")).to_be_focused()
    for key in "Tab", "Tab", "Tab", "Enter":
        page.keyboard.press(key)
    exercise = reading.cell(page, "def die(")
    expect(exercise).to_be_in_viewport()
    expect(exercise).to_be_focused()
    reading.type_and_run(page, exercise, 'mc.check("die", lambda n, rng: rng.integers(1, 7, n))')
    expect(page.get_by_role("button", name="Exercise 0.1 die: passed")).to_be_visible()
    lab.save()

    page.evaluate(f"{reading.PANEL}.content.outerNode.scrollTop = 0")
    offset = reading.scroll_to(page, "def darts")
    reading.move_slider(page, reading.cell(page, "def darts"), "n", "100")
    page.reload()
    reading.wait_for_status(page, reading.LIVE)
    reading.wait_for_place(page, "def darts", offset)
    slider = reading.cell(page, "def darts").get_by_role("slider")
    expect(slider).to_have_attribute("aria-valuenow", "100")  # The kernel lived on, and ran nothing again.

    page.evaluate(f"{reading.PANEL}.sessionContext.restartKernel()")
    reading.wait_for_status(page, "Waiting for you: 1 changed cell.")
    expect(slider).to_have_attribute("aria-valuenow", "10000")
    reading.wait_for_place(page, "def darts", offset)
    assert not reading.is_edited(page)

    page.set_viewport_size({"width": 390, "height": 800})
    expect(reading.contents(page)).to_be_hidden()
    expect(page.locator("#jp-main-dock-panel")).to_have_css("opacity", "1")
    page.wait_for_function(f"{reading.PANEL}.node.clientWidth > 370")
    reading.scroll_to(page, "def darts")
    reading.move_slider(page, reading.cell(page, "def darts"), "n", "1000")
    page.set_viewport_size({"width": 1366, "height": 768})
    expect(reading.contents(page)).to_be_visible()
    assert page.outside == []


def test_stored_outputs_stay_and_the_students_cells_wait(lab):
    page, expect, folder = lab.page, support.expectations(), lab.folder

    def work(cells):
        cells[3].update(source=ANSWER, outputs=[verdict("exponential", "passed")])
        cells.insert(
            2, new_code_cell(f"SLOPE = 1 / 0 if Path('broken').exists() else 2\n{leaves_mark('mine')}")
        )

    edit(folder / GATED, work)
    (folder / "optional_speed_up.py").write_text(leaves_mark("module"))
    (folder / "wait").touch()
    visit(lab, GATED)
    reading.wait_for_status(page, "Running the chapter")
    expect(reading.cell(page, "def first").locator("img")).to_be_visible()
    assert "Only a picture" in reading.cell(page, "def first").get_attribute("data-mc-note")
    (folder / "wait").unlink()
    reading.wait_for_status(page, "Waiting for you: 2 changed cells.")
    assert WIDGET_VIEW in reading.outputs(page, "def second")[0]["data"]
    assert "passed" in reading.outputs(page, "def exponential")[0]["data"]["text/plain"]
    assert not reading.is_edited(page)
    assert not (folder / "mine").exists()
    assert not (folder / "module").exists()

    # One click runs all. What is saved meanwhile has every picture and verdict.
    for name in "wait", "broken":
        (folder / name).touch()
    reading.bar(page).get_by_role("button", name="Run my cells").click()
    support.wait_until((folder / "module").exists, "the student's module to be within reach again")
    lab.save()
    assert (folder / GATED).read_text().count('"image/png": "') == 2
    assert read_record(entries(str(folder / GATED))).status("exponential") == "passed"
    (folder / "wait").unlink()
    reading.wait_for_status(page, "1 cell ended in an error.")
    assert reading.outputs(page, "1 / 0")[0]["ename"] == "ZeroDivisionError"
    assert "draws" in reading.outputs(page, "def exponential")[0]["data"]["text/plain"]

    # An endless answer is pointed out, shows what it prints, and can be stopped. Then the rest goes on.
    reading.scroll_to(page, "def exponential")
    endless = reading.cell(page, "def exponential")
    reading.retype(endless, "print('going')\nwhile True:\n    time.sleep(0.05)")
    (folder / "broken").unlink()
    before = reading.outputs(page, "def second")[0]["data"][WIDGET_VIEW]
    page.evaluate("void jupyterapp.commands.execute('notebook:run-all-cells')")
    reading.wait_for_status(page, "A cell is taking a long time.")
    expect(endless.locator(".jp-OutputArea")).to_contain_text("going")
    expect(endless.locator(".jp-OutputArea")).to_contain_text("passed")
    expect(endless).to_be_in_viewport()
    reading.bar(page).get_by_role("button", name="Stop").click()
    reading.wait_for_status(page, "1 cell ended in an error.")
    assert [output["output_type"] for output in reading.outputs(page, "while True")] == ["stream", "error"]
    assert reading.outputs(page, "def second")[0]["data"][WIDGET_VIEW] != before

    reading.type_and_run(page, endless, "print(input('Name? ').upper())")
    endless.locator(".jp-Stdin input").fill("ada")
    page.keyboard.press("Enter")
    reading.wait_for_status(page, reading.LIVE)
    assert [output["text"] for output in reading.outputs(page, "input(")] == ["Name?  ada\n", "ADA\n"]

    # An exercise that is run while the chapter starts waits its turn.
    (folder / "wait").touch()
    page.evaluate(f"{reading.PANEL}.sessionContext.restartKernel()")
    reading.wait_for_status(page, "Running the chapter")
    assert WIDGET_VIEW not in reading.outputs(page, "def first")[0]["data"]
    reading.type_and_run(page, endless, ANSWER)
    expect(endless).to_have_attribute("data-mc-note", "Waiting for its turn to run.")
    (folder / "wait").unlink()
    expect(endless.locator(".jp-OutputArea")).to_contain_text("passed")
    assert (folder / "mine").read_text() == "x"


def test_an_endless_cell_can_be_stopped_after_a_reload(lab):
    page = lab.page
    visit(lab, NEXT)
    reading.wait_for_status(page, reading.LIVE)
    endless = f"import mc_course, time\n{leaves_mark('begun')}\nwhile True: time.sleep(0.05)"
    reading.type_and_run(page, reading.cell(page, "import mc_course"), endless)
    support.wait_until((lab.folder / "begun").exists, "the cell to begin")
    lab.save()
    page.reload()
    reading.wait_for_status(page, "Python is still busy with an earlier cell.")
    reading.bar(page).get_by_role("button", name="Stop").click()
    reading.wait_for_status(page, "Waiting for you: 1 changed cell.")

    # An error is still pointed out after a reload.
    reading.type_and_run(page, reading.cell(page, "import mc_course"), "import mc_course\n1 / 0")
    reading.wait_for_status(page, "1 cell ended in an error.")
    lab.save()
    page.reload()
    reading.wait_for_status(page, "1 cell ended in an error.")


def test_a_handed_in_notebook_runs_nothing(lab):
    page, theirs, mark = lab.page, lab.folder / "handed in" / "ada", lab.folder / "mark"
    shutil.copytree(lab.folder, theirs, ignore=shutil.ignore_patterns("handed in"))
    edit(theirs / GATED, lambda cells: cells.insert(1, new_code_cell(leaves_mark(mark))))
    shutil.copy(theirs / GATED, theirs / "homework.ipynb")
    shutil.copy(theirs / GATED, lab.folder / "02_from_ada.ipynb")
    support.write_notebook(theirs / "only_a_check.ipynb", STUB)
    support.write_notebook(theirs / "only_a_picture.ipynb", new_code_cell("draw()", outputs=[PICTURE]))
    for module in "ipykernel_launcher", "mc_course", "numpy":
        (theirs / f"{module}.py").write_text(leaves_mark(mark))
    support.write_notebook(lab.folder / "other.ipynb", "1 / 0", "2")

    visit(lab, f"handed in/ada/{GATED}")
    reading.wait_for_status(page, "Nothing has run, since this may be somebody else's work.")
    for name in "homework", "only_a_check", "only_a_picture":
        lab.command("docmanager:open", path=f"handed in/ada/{name}.ipynb")
    lab.command("docmanager:open", path="02_from_ada.ipynb")
    reading.wait_for_status(page, "Nothing has run, so figures are only pictures.")

    # A notebook that is not the course's starts at once, has no bar, and stops at an error.
    lab.command("docmanager:open", path="other.ipynb")
    lab.wait_for("other.ipynb")
    lab.run_all()
    assert reading.outputs(page, "2") == []
    assert reading.bar(page).get_by_role("status").count() == 0
    assert kernels(lab) == ["02_from_ada.ipynb", "other.ipynb"]

    # Even a folder that is claimed by mistake starts no kernel beside such modules.
    lab.command("docmanager:open", path=f"handed in/ada/{GATED}")
    page.get_by_role("button", name="This folder is mine").click()
    reading.wait_for_status(page, "the module ipykernel_launcher in this folder")
    assert kernels(lab) == ["02_from_ada.ipynb", "other.ipynb"]
    assert not mark.exists()

    for module in theirs.glob("*.py"):
        module.unlink()
    lab.command("docmanager:open", path=f"handed in/ada/{NEXT}")
    reading.wait_for_status(page, reading.LIVE)


def test_only_chapters_in_front_run_and_that_can_be_switched_off(lab):
    page, expect = lab.page, support.expectations()
    visit(lab, GATED)
    reading.wait_for_status(page, reading.LIVE)
    lab.command("docmanager:open", path=NEXT, options={"activate": False})
    page.wait_for_function("document.querySelectorAll('.mc-bar').length === 2")
    assert kernels(lab) == [GATED]

    # The third chapter takes the memory of the first, in which the reader ran nothing.
    for title in NEXT[:-6], LAST[:-6]:
        reading.contents(page).get_by_role("button", name=title, exact=True).click()
        expect(page).to_have_title(f"{title} · Monte Carlo methods")
        reading.wait_for_status(page, reading.LIVE)
    support.wait_until(lambda: kernels(lab) == [NEXT, LAST], "the first kernel to end")
    lab.command("application:close")
    support.wait_until(lambda: kernels(lab) == [NEXT], "the closed chapter's kernel to end")

    switch = page.get_by_role("checkbox", name="Run chapters on opening")
    switch.uncheck()
    try:
        saved = "async () => (await jupyterapp.serviceManager.settings.fetch('mc-course-lab:chapters')).raw"
        support.wait_until(lambda: "false" in page.evaluate(saved), "the setting to be saved")
        reading.contents(page).get_by_role("button", name="2. Inversion", exact=True).click()
        reading.wait_for_status(page, "Nothing has run, so figures are only pictures.")
        assert WIDGET_VIEW not in reading.outputs(page, "def first")[0]["data"]
        reading.bar(page).get_by_role("button", name="Run all cells").click()
        reading.scroll_to(page, "def first")
        reading.move_slider(page, reading.cell(page, "def first"), "n", "7")
    finally:
        switch.check()


def test_the_panel_agrees_with_the_progress_command(lab):
    page, expect = lab.page, support.expectations()
    printed = new_output("stream", text="Exercise 2.9 (printed): passed\nFine.\nExercise also: failed\n")
    plain = new_output("display_data", {"text/plain": "Exercise bare: passed\nShortcut: no."})
    cells = [
        new_code_cell('mc.check("good", f)', outputs=[verdict("good", "passed")]),
        new_code_cell('mc.check("bad", f)', outputs=[verdict("bad", "failed")]),
        new_code_cell('mc.check("better", f)', outputs=[verdict("better", "failed")]),
        new_code_cell('mc.check("short", f)', outputs=[verdict("short", "passed", "Shortcut: `rng.normal`")]),
        new_code_cell("print(mc.check(name, f))", outputs=[printed]),
        new_code_cell("f", outputs=[plain]),
        new_code_cell('def g(n):\n    """..."""\n    ...  # to do'),
        new_code_cell('mc.check("blank", g)\n# mc.check("hidden", g)'),
        new_code_cell("def h(n):\n    ...\n    return n\nmc.check('written', h)"),
        new_code_cell('mc.check("bad", f)', metadata={"tags": ["demo"]}, outputs=[verdict("bad", "passed")]),
    ]
    support.write_notebook(lab.folder / LAST, *cells)
    elsewhere = new_code_cell("f", outputs=[verdict("better", "passed")])
    support.write_notebook(lab.folder / "drafts" / "monday.ipynb", elsewhere, 'mc.check("2.2", lambda: 1)')
    (lab.folder / "damaged.ipynb").write_text("{")
    record = read_record(entries(str(lab.folder)))
    counted = {name for names in exercises_by_chapter([record]).values() for name in names}
    statuses = {name: status for name, status in record.statuses.items() if name in counted}
    assert len(set(statuses.values())) == 5

    visit(lab, NEXT)
    passed = list(statuses.values()).count("passed")
    expect(reading.contents(page)).to_contain_text(f"{passed} of {len(statuses)} exercises passed")
    labels = page.locator(".mc-contents li button").evaluate_all("all => all.map(button => button.ariaLabel)")
    shown = {label.split(": ")[0].split()[-1]: label.split(": ")[1] for label in labels if " 0." not in label}
    assert shown == statuses

    # The server learns where the reader is, for the next `mc-course`.
    about = f"{lab.server.url}/mc-course/folder?token={lab.server.token}"
    support.wait_until(
        lambda: (json.loads(page.request.get(about).text())["stopped"] or {}).get("name") == NEXT, NEXT
    )
