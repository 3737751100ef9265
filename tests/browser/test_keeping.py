"""Nothing that the page called saved is lost: in two tabs, through reloads, corrections and a full storage.

The site is on plain http, where a browser has neither locks nor digests. Its chapters start no Python.
"""

import json
import random
import zipfile

import pytest

from mc_course.cli import main
from mc_course.commands.cells import lines_of, source
from tests.browser import live, support
from tests.browser.keeping import (
    NAME,
    PANEL,
    chapter,
    correct,
    is_saved,
    menu,
    notice,
    publish,
    save,
    text,
    type_in,
    wait_for,
)
from tests.course.test_promises import COPIES
from tools.store_outputs import NOTEBOOKS

REAL = "04_gaussian_variables.ipynb"


@pytest.fixture(scope="module")
def built(tmp_path_factory):
    notebooks, root = tmp_path_factory.mktemp("notebooks"), tmp_path_factory.mktemp("www")
    (notebooks / NAME).write_text(json.dumps(chapter()))
    (notebooks / REAL).write_bytes((NOTEBOOKS / REAL).read_bytes())
    folder = live.build(root, notebooks)
    (folder / "live/course/worker.js").write_text("self.loadPyodide = () => new Promise(() => {});")
    with live.host(root) as server:
        yield folder, server.url.replace("127.0.0.1", support.PLAIN_HOST)


@pytest.fixture
def site(built):
    publish(built[0], chapter())
    return built[0]


@pytest.fixture
def device(browser, built, site):
    """Makes a browser profile, as a function that opens a chapter in a new tab."""
    profiles = []

    def new_device():
        profiles.append(profile := browser.new_context(viewport={"width": 1366, "height": 768}))
        profile.set_default_timeout(support.PATIENCE * 1000)

        def tab(name=NAME):
            page = profile.new_page()
            page.on("dialog", lambda dialog: dialog.accept())
            page.goto(f"{built[1]}/live/lab/index.html?path={name}")
            wait_for(page, name)
            return page

        return tab

    yield new_device
    for profile in profiles:
        profile.close()


def reload(page, name=NAME):
    page.reload()
    wait_for(page, name)


@pytest.mark.parametrize("seed", [0])
def test_a_generated_history_keeps_all_that_was_called_saved(device, site, seed):
    draw, tab = random.Random(seed), device()
    pages, pending, saved, corrections = [tab(), tab()], [set(), set()], set(), {}
    assert not pages[0].evaluate("isSecureContext")
    steps = ["type"] * 16 + ["type during a save"] * 4 + ["save both"] * 4 + ["add", "move", "reload"] * 2
    for k, step in enumerate(draw.sample(steps + ["publish"], len(steps) + 1)):
        i = draw.randrange(2)
        page, words = pages[i], f"word_{k}_"
        if step == "type":
            type_in(page, draw.randrange(5), words)
            pending[i].add(words)
        elif step == "type during a save":
            page.evaluate(
                f"""async ([words, delay]) => {{
                    const {{ context, model }} = {PANEL};
                    context.save();
                    await new Promise(later => setTimeout(later, delay));
                    model.sharedModel.cells[1].updateSource(0, 0, `# ${{words}}\\n`);
                    await new Promise(later => setTimeout(later, 300));
                }}""",
                [words, draw.randrange(5)],
            )
            pending[i].add(words)
        elif step == "save both":
            for other in pages:
                other.evaluate(f"void {PANEL}.context.save()")
        elif step in ("add", "move"):
            command = "insert-cell-below" if step == "add" else "move-cell-up"
            page.evaluate(f"jupyterapp.commands.execute('notebook:{command}')")
        else:
            if step == "publish":
                corrections[draw.choice(["title", "question"])] = f"\n\nCorrection {k}."
                publish(site, chapter(**corrections))
            saved |= pending[i] if is_saved(page) else set()
            pending[i] = set()
            reload(page)
            if step == "publish":
                correct(page)
        for other, words in zip(pages, pending, strict=True):
            saved |= words if is_saved(other) else set()
    for page, words in zip(pages, pending, strict=True):
        page.wait_for_function(f"!{PANEL}.model.dirty")  # The automatic save.
        saved |= words
        assert page.locator(".jp-Dialog").count() == 0
    final = text(tab())
    assert len(saved) > 10
    assert [words for words in [*saved, *corrections.values()] if words.strip() not in final] == []


def test_a_failed_save_says_so_and_an_earlier_version_comes_back(device, tmp_path):
    page = device()()
    type_in(page, 3, "# my long answer " + "=" * 100)
    save(page)
    page.evaluate(f"{PANEL}.model.sharedModel.deleteCell(3)")
    save(page)

    page.evaluate(
        """() => {
            window.put = IDBObjectStore.prototype.put;
            IDBObjectStore.prototype.put = () => { throw new DOMException("", "QuotaExceededError"); };
        }"""
    )
    type_in(page, 1, "# not stored")
    with page.expect_download() as started:
        notice(page, "Not saved: this browser's storage is full").get_by_text("Download this file").click()
    assert "# not stored" in started.value.path().read_text()
    assert not is_saved(page)
    page.evaluate("() => { IDBObjectStore.prototype.put = window.put; }")
    support.expectations()(page.locator(".mc-notice")).to_have_count(0)

    reload(page)
    for why, there, gone in (
        ("a deletion", "my long", "not stored"),
        ("you went back", "not stored", "my long"),
    ):
        menu(page, "Earlier Versions of This Chapter…")
        page.get_by_role("button", name=f"before {why}").click()
        support.wait_until(lambda there=there: there in text(page), "the earlier version")
        assert gone not in text(page)


def test_a_rename_overwrites_nothing_unasked_and_takes_the_earlier_versions_along(device):
    page = device()()
    for words in "# first", "# second":
        type_in(page, 3, words)
        save(page)
    contents = "jupyterapp.serviceManager.contents"
    page.evaluate(f"content => {contents}.save('other.ipynb', {{type: 'notebook', content}})", chapter())
    status = page.evaluate(
        f"{contents}.rename('other.ipynb', '{NAME}').catch(error => error.response.status)"
    )
    assert status == 409
    page.evaluate(f"{PANEL}.context.rename('05_mine.ipynb')")
    reload(page, "05_mine.ipynb")
    assert "# second" in text(page)
    menu(page, "Earlier Versions of This Chapter…")
    page.get_by_role("button", name="while you worked").wait_for()


def test_all_the_work_goes_to_another_device_in_a_zip_that_progress_reads(device, site, tmp_path, capsys):
    first, second = device()(), device()()
    type_in(second, 2, "Written on the second.")
    type_in(first, 2, "Written on the first.")
    verdict = {
        "output_type": "display_data",
        "data": {"text/plain": "Exercise polar: passed"},
        "metadata": {},
    }
    first.evaluate(f"output => {PANEL}.model.cells.get(4).outputs.add(output)", verdict)
    type_in(first, 4, "# answered")
    notes = "{type: 'file', format: 'text', content: 'é = 1'}"
    first.evaluate(f"jupyterapp.serviceManager.contents.save('notes.py', {notes})")
    with first.expect_download() as started:
        menu(first, "Download All My Work")
    started.value.save_as(archive := tmp_path / "work.zip")
    assert main(["progress", str(archive)]) == 0
    assert "In all: 1 passed" in capsys.readouterr().out
    assert zipfile.ZipFile(archive).read("notes.py").decode() == "é = 1"

    publish(site, chapter(title="\n\nCorrected."))
    with second.expect_file_chooser() as asked:
        menu(second, "Bring In Work from a Zip…")
    asked.value.set_files(archive)
    assert "also has the course's corrections" in notice(second, "Brought in: 2 files").inner_text()
    publish(site, chapter(title="\n\nCorrected again."))
    reload(second)
    correct(second)
    assert "Corrected." not in text(second)
    for words in "on the first", "on the second", "# answered", "Corrected again.", "Why?":
        assert text(second).count(words) == 1
    assert "passed" in second.evaluate(f"{PANEL}.model.toString()")
    assert (
        second.evaluate("jupyterapp.serviceManager.contents.get('notes.py', {content: true})")["content"]
        == "é = 1"
    )


def test_the_storage_of_the_last_release_is_corrected_whole_and_that_can_be_undone(device, site):
    """That release stored through JupyterLite alone, and put each correction in a file of its own."""
    today = (site / "live/files" / REAL).read_text()
    released = json.loads((COPIES / "0.2.0" / REAL).read_bytes())
    publish(site, released, REAL)
    old = json.loads((site / "live/files" / REAL).read_text())
    (site / "live/files" / REAL).write_text(today)
    page, mine = device()(), set()
    for path, start in (REAL, 0), (REAL.replace(".", "-clean."), 1):
        own = json.loads(json.dumps(old))
        for cell in [c for c in own["cells"] if "mc.check(" in source(c) or "<details>" in source(c)][
            start::2
        ]:
            mine.add(words := f"# mine in {cell['id']}")
            cell["source"] = source(cell).replace("\n", f"\n{words}\n", 1)
        file = {"name": path, "type": "notebook", "format": "json", "content": own}
        page.evaluate("file => jupyterapp.serviceManager.contents.save(file.name, file)", file)

    page.goto(page.url.replace(NAME, REAL))
    wait_for(page, REAL)
    notice(page, "You also have work in 04_gaussian_variables-clean.ipynb")
    before, done = text(page), correct(page)
    assert {line.strip() for line in text(page).split("\n")} - {""} == lines_of(
        json.loads(today)["cells"]
    ) | mine
    done.get_by_role("button", name="Undo").click()
    notice(page, "You also have work in")
    assert text(page) == before


def test_on_a_server_too_two_tabs_both_survive(lab, browser):
    (lab.folder / NAME).write_text(json.dumps(chapter()))
    other = support.Lab(support.new_page(browser), lab.server, lab.folder)
    for tab, cell, words in (lab, 3, "# first"), (other, 3, "# second"), (other, 4, "# third"):
        if words != "# third":
            tab.open(NAME)
        type_in(tab.page, cell, words)
    for tab in lab, other, lab:
        tab.save()
    other.page.close()
    stored = lines_of(json.loads((lab.folder / NAME).read_bytes())["cells"])
    assert {"# first", "# second", "# third"} <= stored

    (lab.folder / NAME).write_text("<<<<<<< A conflict, with work in it.")
    lab.save()
    assert [path.read_text() for path in lab.folder.glob("*.damaged-*")] == [
        "<<<<<<< A conflict, with work in it."
    ]
    assert "# third" in (lab.folder / NAME).read_text()
