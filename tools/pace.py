"""Estimate the hours that each chapter takes a student, for its core and for its optional sections.

Usage: python tools/pace.py [NOTEBOOK ...]    (all of notebooks/ by default)

With notebooks named, it also prints the minutes of each section and the Time paragraph to put in each.

The rule is a count of what is in the notebook, at the rates of MINUTES. The rates are a judgement: no student
was timed. A folded proof is read like the text; a folded solution is part of its question's minutes.
Examination problems, a project's open task and the further reading are not counted.
"""

import argparse
import json
import math
import re
from collections import Counter
from collections.abc import Iterable
from pathlib import Path

from mc_course.commands.cells import is_code, source
from mc_course.commands.sections import Section, sections

NOTEBOOKS = Path(__file__).resolve().parents[1] / "notebooks"
MINUTES = {
    "word": 1 / 100,
    "displayed formula": 2,
    "line of code": 1 / 4,
    "explorer": 4,
    "prediction": 1,
    "question": 10,
    "warm-up": 5,
    "exercise": 10,
    "repair": 10,
    "new problem": 15,
    "hard exercise": 20,
}
NOT_COUNTED = ("Project", "Further reading")
EXAMINATION = re.compile(r"\*\*Question [\d.]+ \(examination problem\).*?(?:</details>|\Z)", re.S)
SOLUTION = re.compile(r"<details>\s*<summary>Solution.*?</details>", re.S)
TIME = re.compile(r"^\*\*Time\.\*\*.*?(?=\n\n|\Z)", re.M | re.S)
DISPLAYED = re.compile(r"\$\$.*?\$\$", re.S)


def count_text(text: str) -> Counter[str]:
    text = SOLUTION.sub("", EXAMINATION.sub("", TIME.sub("", text)))
    counts = Counter({"question": len(re.findall(r"\*\*Question \d", text))})
    for label in re.findall(r"\*\*Exercise \d+\.\d+(?: \((.*?)\))?", text):
        kind = "hard exercise" if label == "hard" else label
        counts[kind if kind in MINUTES else "exercise"] += 1
    text, counts["displayed formula"] = DISPLAYED.subn("", text)
    counts["word"] = len(re.sub(r"\$[^$]*\$", "x", text).split())  # A formula in the line is one word.
    return counts


def count(section: Section) -> Counter[str]:
    """How many of each thing in MINUTES the section holds. Folded code and students' stubs are not read."""
    counts: Counter[str] = Counter()
    for cell in section.cells:
        text, metadata = source(cell), cell.get("metadata", {})
        if not is_code(cell):
            counts += count_text(text)
            continue
        counts["explorer"] += text.count("@mc.explore(")
        counts["prediction"] += text.count("mc.predict(")
        if not metadata.get("jupyter", {}).get("source_hidden") and "exercise" not in metadata.get(
            "tags", []
        ):
            counts["line of code"] += sum(bool(line.strip()) for line in text.splitlines())
    return counts


def minutes(section: Section) -> float:
    if section.heading.startswith(NOT_COUNTED):
        return 0
    return sum(MINUTES[thing] * number for thing, number in count(section).items())


def hours(parts: Iterable[Section], optional: bool = False) -> float:
    """The time of the core, or of the optional sections, to the nearest half hour."""
    total = sum(minutes(section) for section in parts if section.optional == optional)
    return math.floor(total / 30 + 0.5) / 2


def read(path: Path) -> list[Section]:
    return sections(json.loads(path.read_bytes())["cells"])


def in_halves(time: float) -> str:
    """2.5 as "2½"."""
    return f"{time:g}".replace(".5", "½").removeprefix("0") or "0"


def listed(parts: list[Section]) -> str:
    """Such as "sections 10.1 to 10.5 and 10.7"."""
    runs: list[list[str]] = []
    previous = None
    for number in [section.number for section in parts if section.number]:
        place = int(number.partition(".")[2])
        if previous != place - 1:
            runs.append([])
        runs[-1].append(number)
        previous = place
    items = [item for run in runs for item in ([f"{run[0]} to {run[-1]}"] if len(run) > 2 else run)]
    if len(items) > 1:
        return f"sections {', '.join(items[:-1])} and {items[-1]}"
    return f"sections {items[0]}" if " to " in items[0] else f"section {items[0]}"


def time_paragraph(parts: list[Section]) -> str:
    core = [section for section in parts if not section.optional]
    optional = [section for section in parts if section.optional]
    unit = "hours" if hours(parts) > 1 else "hour"
    text = f"**Time.** The core takes about {in_halves(hours(parts))} {unit}: {listed(core)}."
    if optional:
        text += f" {listed(optional).capitalize()} {'are' if len(optional) > 1 else 'is'} optional."
    return text


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("notebooks", nargs="*", type=Path)
    named = parser.parse_args().notebooks
    for path in named:
        if not path.is_file():
            parser.error(f"there is no notebook {path}")
    chapters = {path.stem: read(path) for path in named or sorted(NOTEBOOKS.glob("*.ipynb"))}
    if named:
        for parts in chapters.values():
            for section in parts:
                print(f"{minutes(section):4.0f} min  {section.heading or 'Opening'}")
            if any(section.number and not section.optional for section in parts):
                print(f"\n{time_paragraph(parts)}\n")
    rows = [(name, hours(parts), hours(parts, optional=True)) for name, parts in chapters.items()]
    rows.append(("Total", sum(row[1] for row in rows), sum(row[2] for row in rows)))
    print(f"{'Hours':40}{'core':>6}{'optional':>10}")
    for name, core, optional in rows:
        print(f"{name:40}{core:6.1f}{optional:10.1f}")


if __name__ == "__main__":
    main()
