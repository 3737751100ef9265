"""Small chapters that use every convention of the course's notebooks."""

import tempfile
from functools import cache
from pathlib import Path

from nbformat.v4 import new_code_cell, new_markdown_cell

from tests.browser.support import expectations, write_notebook
from tools.store_outputs import store

TEXT = r"""# Bells

The heteroscedastic density is $\varphi(x)$, where $a_1 < b_1$ and
$$\varphi(x) = \frac{1}{\sqrt{2\pi}} e^{-x^2/2}
+ \boldsymbol{0}$$ for all real numbers.

| Quantity | Value |
|---|---|
| $\mathbb{E}|X|$ | $\sqrt{2/\pi}$ |

<details><summary>Solution</summary>

By symmetry, $\int x \varphi(x)\,dx = 0$.

</details>

Next: [the second chapter](02_second.ipynb).
"""
FORMULAE = 6
EXPLORER = """import mc_course as mc


@mc.explore(n=(10, 100))
def secret_walk(ax, rng, n=50):
    "A random walk."
    ax.plot(rng.normal(size=n).cumsum())"""
PREDICTION = r"""# Prediction: a bell & its area
import mc_course as mc

question = mc.predict(
    r"What is $\int \varphi$, if $a_1 < b_1$?",
    [r"Always $\sqrt{2\pi}$", "Exactly $1$", "It depends on *everything*"],
    "Exactly $1$",
    r"A density is normalised: $\int_a^b \varphi \to 1$.",
)
question"""
PREDICTED = [
    PREDICTION,
    """# Explorer: a ramp
@mc.explore(n=(1, 9), prediction=question)
def ramp(ax, n=5):
    "A ramp."
    ax.plot([0, n])""",
    """# Figure: a tent
@mc.picture(prediction=question)
def tent(ax):
    "A tent."
    ax.plot([0, 1, 0])""",
]
EXERCISE = """def box_muller(n, rng):
    ...


mc.check("box_muller", box_muller)"""


@cache
def _predictions():
    """Run once for all the tests, since it takes a kernel."""
    cells = [new_code_cell(code, metadata={"jupyter": {"source_hidden": True}}) for code in PREDICTED]
    with tempfile.TemporaryDirectory() as folder:
        path = write_notebook(Path(folder, "03_third.ipynb"), new_markdown_cell("# Guesses"), *cells)
        store(path)
        return path.read_bytes()


def write_predictions(folder):
    """A prediction alone, one before an explorer and one before a still figure, in folded cells."""
    path = folder / "03_third.ipynb"
    path.write_bytes(_predictions())
    return path


def answer(areas, figures_in_folds=False):
    """Answer the three questions with the keyboard: the second wrongly, the others rightly."""
    expect = expectations()
    expect(areas).to_have_count(3)
    for k, area in enumerate(areas.all()):
        figure, choices = area.locator("img[width]"), area.locator(".mc-prediction summary")
        expect(area.locator("mjx-container:visible")).to_have_count(4)
        expect(figure).to_have_count(min(k, 1))
        expect(figure).to_be_hidden()
        assert [
            word for word in ("Right", "answer", "normalised", "$", "*", "{") if word in area.inner_text()
        ] == []
        choices.nth(0 if k == 1 else 1).press("Space")
        verdict = area.locator(".mc-prediction details[open]")
        assert ("No, the answer is B." if k == 1 else "Right.") + " A density is" in verdict.inner_text()
        expect(verdict.locator("mjx-container:visible")).to_have_count(2)
        if k:
            if figures_in_folds:
                area.get_by_text("see the figure").press("Space")
            expect(figure).to_be_visible()
            assert figure.evaluate("image => image.naturalWidth") > 400
        assert area.locator("mjx-merror").count() == 0


def write_chapters(folder):
    exercise = new_code_cell(EXERCISE, metadata={"tags": ["exercise"]})
    write_notebook(
        folder / "02_second.ipynb", new_markdown_cell("# Whistles\n\n[Back](01_first.ipynb#Bells)")
    )
    return write_notebook(
        folder / "01_first.ipynb", new_markdown_cell(TEXT), EXPLORER, exercise, "print(6 * 7)"
    )
