"""A reader's moves and what they see, in JupyterLab or in the browser edition."""

from tests.browser import support

FRONT = ".jp-NotebookPanel:not(.lm-mod-hidden)"
PANEL = "jupyterapp.shell.currentWidget"
LIVE = "Live: every cell has run."


def bar(page):
    return page.locator(f"{FRONT} .mc-bar")


def wait_for_status(page, words, seconds=support.PATIENCE):
    support.expectations()(bar(page).get_by_role("status")).to_contain_text(words, timeout=1000 * seconds)


def contents(page):
    return page.get_by_role("navigation", name="Course contents")


def cell(page, words):
    """The cell whose source has these words. It may be out of sight."""
    found = f"words => {PANEL}.content.widgets.find(c => c.model.sharedModel.source.includes(words)).node"
    page.evaluate(f"words => {{ ({found})(words).dataset.sought = words; }}", words)
    return page.locator(f'{FRONT} [data-sought="{words}"]')


def outputs(page, words):
    cells = page.evaluate(f"{PANEL}.model.toJSON().cells")
    return next(cell for cell in cells if words in cell["source"])["outputs"]


def is_edited(page):
    return page.evaluate(f"{PANEL}.model.dirty")


def top(page, words):
    """How far a cell is below the top of the view, once it has stopped moving."""
    return page.evaluate(
        f"""async words => {{
            const notebook = {PANEL}.content;
            const {{node}} = notebook.widgets.find(c => c.model.sharedModel.source.includes(words));
            const edge = element => element.getBoundingClientRect().top;
            const where = () => edge(node) - edge(notebook.outerNode);
            for (let still = 0, last; still < 10; await new Promise(next => setTimeout(next, 50))) {{
                still = where() === last ? still + 1 : 0;
                last = where();
            }}
            return node.offsetHeight ? Math.round(where()) : null;
        }}""",
        words,
    )


def wait_for_place(page, words, offset):
    def there():
        return (found := top(page, words)) is not None and abs(found - offset) <= 3

    support.wait_until(there, f"the cell with {words!r} to be {offset} px down")


def scroll_to(page, words):
    """Turn the mouse's wheel until the cell is near the top. Return how near."""
    box = page.evaluate(f"{PANEL}.content.node.getBoundingClientRect().toJSON()")
    page.mouse.move(box["x"] + box["width"] - 25, box["y"] + 100)
    for _ in range(40):
        offset = top(page, words)
        if offset is not None and 0 <= offset < 120:
            return offset
        page.mouse.wheel(0, 700 if offset is None else offset - 60)
    raise AssertionError(f"the wheel does not reach {words!r}")


def retype(cell, code):
    """Replace a cell's text. Playwright's `fill` may lose the selection, and leave the old text."""
    cell.locator(".cm-content").press("ControlOrMeta+a")
    cell.page.keyboard.insert_text(code)


def type_and_run(page, editor, code):
    retype(editor, code)
    page.keyboard.press("Control+Enter")


def move_slider(page, explorer, name, value):
    expect, picture = support.expectations(), explorer.locator(".mc-explorer img")
    before = picture.get_attribute("src")
    explorer.get_by_role("textbox", name=f"Type a value of {name}", exact=True).fill(value)
    page.keyboard.press("Enter")
    expect(explorer.get_by_role("slider", name=name, exact=True)).to_have_attribute("aria-valuenow", value)
    expect(picture).not_to_have_attribute("src", before)
