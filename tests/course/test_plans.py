"""The teacher's plans and the students' routes, against the chapters as they stand."""

import re

import pytest

from mc_course.commands.cells import source
from tools import pace

DOCS = pace.NOTEBOOKS.parent / "docs"
GUIDE = (DOCS / "teaching.md").read_text(encoding="utf-8")
CHAPTERS = {int(path.name[:2]): pace.read(path) for path in sorted(pace.NOTEBOOKS.glob("*.ipynb"))}
SECTIONS = {part.number: part for parts in CHAPTERS.values() for part in parts if part.number}


def prose(part):
    return "\n\n".join(source(cell) for cell in part.cells)


def rows(text):
    """The cells of each row of the tables in the text, without their headings."""
    tables = re.findall(r"^\|---.*\n((?:\|.*\n?)+)", text, re.M)
    return [[cell.strip() for cell in row.split("|")[1:-1]] for table in tables for row in table.splitlines()]


def sections_in(text):
    """Those of "6.4 to 6.6, 9.4"."""
    order = list(SECTIONS)
    runs = re.findall(r"(\d+\.\d+)(?: to (\d+\.\d+))?", text)
    return [n for first, last in runs for n in order[order.index(first) : order.index(last or first) + 1]]


def chapters_in(text):
    """Those of "1, 2 and 12 to 15"."""
    runs = re.findall(r"(\d+)(?: to (\d+))?", text)
    return [n for first, last in runs for n in range(int(first), int(last or first) + 1)]


MAP = rows(prose(SECTIONS["0.5"]))
BUILDS_ON = {chapters_in(row[1])[0]: chapters_in(row[2]) for row in MAP if ".ipynb" in row[1]}
ROUTES = dict(zip("RKMAS", [row for row in MAP if ".ipynb" not in row[1]], strict=True))


def plan(name):
    """Its text, and for each week the chapters, the optional sections and the hours stated."""
    text = GUIDE.partition(f"\n### {name}\n")[2].partition("\n#")[0]
    weeks = [row[:4] for row in rows(text)] + [row[4:] for row in rows(text) if len(row) == 8]  # Two terms.
    return text, [(chapters_in(week[1]), sections_in(week[2]), week[3]) for week in weeks]


def week_hours(chapters, optional):
    extra = pace.hours([SECTIONS[number] for number in optional], optional=True)
    return sum(pace.hours(CHAPTERS[chapter]) for chapter in chapters) + extra


@pytest.mark.parametrize(("name", "length"), [("Six weeks", 6), ("Twelve weeks", 12), ("Two terms", 24)])
def test_a_plan_has_the_hours_of_the_rule_and_keeps_the_prerequisites(name, length):
    text, weeks = plan(name)
    assert len(weeks) == length
    hours = [week_hours(chapters, optional) for chapters, optional, _ in weeks]
    assert [stated for *_, stated in weeks] == [pace.in_halves(time) for time in hours]
    assert f"{pace.in_halves(sum(hours))} hours in all" in text
    assert max(hours) <= 6.5
    done = set()
    for chapters, optional, _ in weeks:
        for chapter in chapters:
            assert set(BUILDS_ON.get(chapter, [])) <= done, chapter
            done.add(chapter)
        assert all(SECTIONS[number].optional and int(float(number)) in done for number in optional)


def test_the_guide_gives_the_rates_of_the_rule():
    table = rows(GUIDE.partition("\n### How the hours were estimated\n")[2].partition("\n#")[0])
    assert {thing: float(row[0]) for row in table for thing in row[1].split(", ")} == pace.MINUTES


def optional_sections_of(key):
    """Those in which the lecture map finds a section or an exercise of these notes."""
    text = (DOCS / "lecture-map.md").read_text(encoding="utf-8").partition(f"\n## {key}: ")[2]
    cited = " ".join(row[-1] for row in rows(text.partition("\n## ")[0]))
    problem = r"(?:Question|Exercise) \d+\.\d+"
    found = set(sections_in(re.sub(problem, "", cited)))
    for number, part in SECTIONS.items():
        if set(re.findall(rf"\*\*({problem})", prose(part))) & set(re.findall(problem, cited)):
            found.add(number)
    return [number for number, part in SECTIONS.items() if number in found and part.optional]


@pytest.mark.parametrize("key", ROUTES)
def test_a_route_names_the_optional_sections_that_its_notes_cover(key):
    assert sections_in(ROUTES[key][2]) == optional_sections_of(key)
