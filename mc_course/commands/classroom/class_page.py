"""A class on one page: what to explain again, then students against exercises."""

from collections import Counter
from html import escape

from mc_course.commands.classroom.handed_in import printable
from mc_course.commands.classroom.records import NOTICE, Record, exercises_by_chapter
from mc_course.commands.verdicts import FAILED, NOT_ATTEMPTED, NOT_RUN, PASSED, SHORTCUT
from mc_course.exercises.registry import numbers

MARKS = {PASSED: "✓", SHORTCUT: "△", FAILED: "✗", NOT_RUN: "?", NOT_ATTEMPTED: "·"}
MOST_FAILED, COMMONEST = 10, 3
STYLE = """
body { font: 15px/1.4 system-ui, sans-serif; margin: 1.5em; color: #111; background: #fff }
table { border-collapse: collapse; print-color-adjust: exact }
th, td { border: 1px solid #ccc; padding: .2em .5em; text-align: left; vertical-align: top }
ul { margin: 0; padding-left: 1.1em } .grid td { text-align: center; padding: .2em .35em }
.grid thead th { vertical-align: bottom; font-weight: normal; padding: .4em .1em }
.grid thead span { writing-mode: vertical-rl; transform: rotate(180deg); white-space: nowrap }
.grid tbody th { position: sticky; left: 0; background: #fff; white-space: nowrap }
.passed { background: #9fdcc6 } .shortcut { background: #f7dc9e } .failed { background: #f1b48a }
.not-run { background: #cfe3f5 } p span { padding: .1em .5em; margin-right: .5em }
"""


def _text(text: str) -> str:
    return escape(printable(text))


def _mark(tag: str, status: str, title: str, words: str = "") -> str:
    return f'<{tag} class="{status.replace(" ", "-")}" title="{_text(title)}">{MARKS[status]}{words}</{tag}>'


def _to_explain(records: list[Record], titles: dict[str, str]) -> str:
    """The exercises that most students failed, with the reasons that their verdicts give."""
    counts = {name: Counter(record.status(name) for record in records) for name in titles}
    troubled = [name for name in titles if counts[name][FAILED] or counts[name][SHORTCUT]]
    rows = ""
    for name in sorted(troubled, key=lambda n: (-counts[n][FAILED], -counts[n][SHORTCUT]))[:MOST_FAILED]:
        reasons = Counter(r.reasons[name] for r in records if r.status(name) in (FAILED, SHORTCUT))
        slips = "".join(f"<li>{k} × {_text(why)}</li>" for why, k in reasons.most_common(COMMONEST) if why)
        totals = "".join(f"<td>{counts[name][status]}</td>" for status in (FAILED, SHORTCUT, PASSED))
        rows += f"<tr><th>{titles[name]}</th>{totals}<td><ul>{slips}</ul></td></tr>\n"
    head = "".join(
        f"<th>{word}</th>" for word in ("Exercise", "Failed", "Shortcut", "Passed", "Commonest slips")
    )
    return f"<table><tr>{head}</tr>\n{rows}</table>" if rows else "<p>No exercise was failed.</p>"


def _grid(students: dict[str, Record], titles: dict[str, str]) -> str:
    head = "".join(f"<th><span>{title}</span></th>" for title in ["passed", *titles.values()])
    rows = ""
    for student, record in students.items():
        passed = sum(record.status(name) == PASSED for name in titles)
        note = "".join(f" ({_text(remark)})" for remark in record.remarks())
        cells = "".join(
            _mark("td", record.status(n), record.reasons.get(n) or record.status(n)) for n in titles
        )
        rows += f"<tr><th>{_text(student)}{note}</th><td>{passed}</td>{cells}</tr>\n"
    return f'<table class="grid"><thead><tr><th></th>{head}</tr></thead><tbody>\n{rows}</tbody></table>'


def class_page(students: dict[str, Record], only: list[str] | None = None) -> str:
    """A page that needs no other file. It shows the exercises in anyone's notebooks, or `only` these."""
    records, number = list(students.values()), {name: n for n, name in numbers().items()}
    names = [name for group in exercises_by_chapter(records, only).values() for name in group]
    seen = {name for record in records for name in record.statuses}
    titles = {name: _text(f"{number.get(name, '')} {name}".strip()) for name in names if only or name in seen}
    key = "".join(_mark("span", status, status, f" {status}") for status in MARKS)
    return (
        f'<!doctype html>\n<html lang="en"><meta charset="utf-8">'
        f"<title>The class</title><style>{STYLE}</style>\n"
        f"<h1>A class of {len(students)}</h1><p>{NOTICE}</p>\n"
        f"<h2>What to explain again</h2>\n{_to_explain(records, titles)}\n"
        f"<h2>Students and exercises</h2><p>{key}</p>\n{_grid(students, titles)}</html>\n"
    )
