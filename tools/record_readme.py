"""Record the README's moving picture: chapter 4's first explorer, as the book shows it.

Usage: python -m tools.record_readme SITE, where SITE was made by mc-course book SITE --explorers
"""

import io
import sys
from pathlib import Path

from PIL import Image

from tests.browser.support import chromium, new_page

PICTURE = Path(__file__).parents[1] / "docs/explorer.gif"
# Each slider in turn goes to one end, a stop at a time: p falls to 1, n rises, and p climbs again.
MOVES = [("p", "ArrowLeft"), ("n", "ArrowRight"), ("p", "ArrowRight")]
STEP, LAST = 700, 1800  # Milliseconds.


def record(chapter: Path) -> list[Image.Image]:
    with chromium() as browser:
        page = new_page(browser, width=1100)
        page.goto(chapter.resolve().as_uri())
        page.evaluate("MathJax.startup.promise")
        explorer = page.locator("mc-explorer").first

        def shot() -> Image.Image:
            explorer.evaluate("explorer => explorer.show()")
            return Image.open(io.BytesIO(explorer.screenshot())).convert("RGB")

        shots = [shot()]
        for name, key in MOVES:
            slider = explorer.get_by_role("slider", name=name, exact=True)
            while slider.input_value() != slider.get_attribute("min" if key == "ArrowLeft" else "max"):
                slider.press(key)
                shots.append(shot())
    return shots


def main() -> None:
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    shots = record(next(Path(sys.argv[1]).glob("04_*.html")))
    palette = shots[0].quantize(64, Image.Quantize.MAXCOVERAGE)
    first, *others = (shot.quantize(palette=palette, dither=Image.Dither.NONE) for shot in shots)
    first.save(PICTURE, save_all=True, append_images=others, duration=[STEP] * len(others) + [LAST], loop=0)
    print(f"{PICTURE.name}: {len(shots)} frames, {PICTURE.stat().st_size / 1000:.0f} kB")


if __name__ == "__main__":
    main()
