"""What a class hands in: archives, wrapping folders, a platform's file names, and the page made of it all."""

import csv
import io
import json
import zipfile
from pathlib import Path

import numpy as np
import pytest
from IPython.core.interactiveshell import InteractiveShell
from IPython.utils.capture import capture_output

import mc_course as mc
from mc_course.cli import main
from mc_course.commands.classroom import handed_in
from mc_course.commands.verdicts import own_verdicts
from mc_course.exercises import define
from tests.commands.test_progress import verdict

FILE = "04_gaussian_variables.ipynb"


def notebook(*cells):
    return json.dumps({"cells": cells, "metadata": {}, "nbformat": 4}).encode()


A, B = notebook(verdict("polar", "passed")), notebook(verdict("polar", "failed"))


def zipped(files):
    content = io.BytesIO()
    with zipfile.ZipFile(content, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, data in files.items():
            archive.writestr(name, data)
    return content.getvalue()


def hand_in(files, packing):
    if packing == "zip":
        Path("class.zip").write_bytes(zipped(files))
        return "class.zip"
    for name, data in files.items():
        Path("class", name).parent.mkdir(parents=True, exist_ok=True)
        Path("class", name).write_bytes(data)
    return "class"


def rows(capsys, given):
    assert main(["progress", given, "--csv"]) == 0
    return {row["student"]: row for row in csv.DictReader(io.StringIO(capsys.readouterr().out))}


CLASSES = {
    "folders": ({f"a/{FILE}": A, f"b/work/{FILE}.txt": B, f"__MACOSX/a/._{FILE}": b""}, "a", "b"),
    "own zips": ({"a.zip": zipped({f"work/{FILE}": A}), "b/all.ZIP": zipped({FILE: B})}, "a", "b"),
    "Moodle, flat": (
        {
            "Student A_1001_assignsubmission_file_04_gaussian_variables (1).ipynb": A,
            "Student A_1001_assignsubmission_file_05_ziggurat.ipynb": notebook(),
            "Student A_1002_assignsubmission_file_work.zip": zipped({FILE: B}),
        },
        "Student A (1001)",
        "Student A (1002)",
    ),
    "Moodle, folders": (
        {
            f"Student A_1001_assignsubmission_file/{FILE}": A,
            "Student A_1001_assignsubmission_onlinetext/onlinetext.html": b"",
            f"Student B_1002_assignsubmission_file_/{FILE}": B,
        },
        "Student A (1001)",
        "Student B (1002)",
    ),
    "Canvas": (
        {f"studenta_101_9001_{FILE}": A, f"studentb_LATE_102_9002_{FILE}": B},
        "studenta (101)",
        "studentb (102)",
    ),
    "Canvas, anonymous": (
        {f"anon_Ab3xY_91_{FILE}": A, f"LATE_anon_Zz901_92_{FILE}": B},
        "anon_Ab3xY",
        "anon_Zz901",
    ),
    "Blackboard": (
        {
            f"Week_4_s01_attempt_2026-10-01-09-30-59_{FILE}": A,
            "Week_4_s01_attempt_2026-10-01-09-30-59.txt": b"",
            f"Week_4_s02_attempt_2026-10-02-23-59-00_{FILE}": B,
        },
        "s01",
        "s02",
    ),
}


@pytest.mark.parametrize("wrapper", ["", "week 4/", "download/week 4/"])
@pytest.mark.parametrize("packing", ["folder", "zip"])
@pytest.mark.parametrize("kind", CLASSES)
def test_each_student_has_a_row(kind, packing, wrapper, capsys):
    files, first, second = CLASSES[kind]
    table = rows(capsys, hand_in({wrapper + name: data for name, data in files.items()}, packing))
    assert {student: row["polar"] for student, row in table.items()} == {first: "passed", second: "failed"}


@pytest.mark.parametrize("wrapper", ["", "week 4/"])
def test_files_of_no_known_platform_are_never_merged_in_silence(wrapper, capsys):
    given = hand_in({f"{wrapper}a {FILE}": A, f"{wrapper}b {FILE}": B}, "folder")
    assert [row["polar"] for row in rows(capsys, given).values()] == ["passed", "failed"]
    main(["progress", given])
    assert "counted together" in capsys.readouterr().err


@pytest.mark.parametrize(
    ("first", "second"),
    [
        ("week/04_a.ipynb", "week/04_b.ipynb"),
        (f"group/a/{FILE}", f"group/b/{FILE}"),
        ("sheet_1_2_a.ipynb", "sheet_1_2_b.ipynb"),
        (f"Week_a_x_attempt_2026-10-01-09-30-59_{FILE}", f"Week_b_x_attempt_2026-10-01-09-31-59_{FILE}"),
    ],
)
def test_a_row_that_may_be_two_students_is_named(first, second, capsys):
    main(["progress", hand_in({first: A, second: B, f"other/{FILE}": A}, "zip"), "--csv"])
    shown = capsys.readouterr()
    (row,) = {row["student"] for row in csv.DictReader(io.StringIO(shown.out))} - {"other"}
    assert f"in the row of {row}." in shown.err


def test_an_accent_survives_an_archive_that_does_not_declare_its_encoding(capsys):
    Path("class.zip").write_bytes(zipped({f"ZoXX/{FILE}": A}).replace(b"ZoXX", "Zoé".encode()))
    assert list(rows(capsys, "class.zip")) == ["Zoé"]


def test_a_platforms_files_are_a_class_without_being_asked(capsys):
    main(["progress", hand_in(CLASSES["Canvas"][0], "zip")])
    first, second, _ = capsys.readouterr().out.splitlines()
    assert first.startswith("studenta (101): 1 passed, 0 failed")
    assert second.startswith("studentb (102): 0 passed, 1 failed")


@pytest.mark.parametrize("wrapper", ["", "week 4/"])
@pytest.mark.parametrize("packing", ["folder", "zip"])
@pytest.mark.parametrize(
    ("notebook_name", "document", "student"),
    [
        (f"a_101_9001_{FILE}", "b_102_9002_work.pdf", "b (102)"),
        (f"A_1_assignsubmission_file_{FILE}", "B_2_assignsubmission_file_work.PDF", "B (2)"),
        (f"W_a_attempt_2026-10-01-09-30-59_{FILE}", "W_b_attempt_2026-10-01-09-30-59_work.pdf", "b"),
    ],
)
def test_a_student_who_hands_in_only_a_pdf_has_a_row(
    notebook_name, document, student, packing, wrapper, capsys
):
    files = {
        wrapper + notebook_name: A,
        wrapper + document: b"%PDF",
        f"{wrapper}marks.csv": b"",
        "read me.txt": b"",
    }
    given = hand_in(files, packing)
    table = rows(capsys, given)
    assert [row["note"] for row in table.values()] == ["", "no notebook, only .pdf"]
    assert list(table)[1] == student
    main(["progress", given, "--output", "class.html"])
    assert f"{student} handed in no notebook, only .pdf." in capsys.readouterr().err
    assert f"{student} (no notebook, only .pdf)" in Path("class.html").read_text(encoding="utf-8")


def test_a_folder_with_only_a_pdf_has_a_row(capsys):
    table = rows(capsys, hand_in({f"week/a/{FILE}": A, "week/b/work.pdf": b"", f"week/c/{FILE}": B}, "zip"))
    assert [row["note"] for row in table.values()] == ["", "no notebook, only .pdf", ""]


def test_among_loose_files_a_pdf_has_a_row_unless_it_is_a_notebooks_printout(capsys):
    table = rows(capsys, hand_in({"a.ipynb": A, "a.pdf": b"", "b.pdf": b"", "marks.csv": b""}, "zip"))
    assert {name: row["notebooks read"] for name, row in table.items()} == {"a.ipynb": "1", "b.pdf": "0"}


@pytest.mark.parametrize(
    "files",
    [
        {"a.ipynb": A, "b.rar": b"", "c.Rmd": b""},
        {"a.pdf": b"", "b.pdf": b""},
        {"week/2026_1234.ipynb": A, "week/2026_1235.ipynb": B},
        {f"a_101_9001_{FILE}": A, "b_102_text.html": b"", "c_LATE_103_link.html": b""},
    ],
)
def test_nobody_in_a_flat_download_is_without_a_row(files, capsys):
    assert len(rows(capsys, hand_in(files, "zip"))) == len(files)


@pytest.mark.parametrize("name", ["week1.ipynb", "00_start_here.ipynb"])
def test_an_exercise_of_chapter_0_counts_if_it_is_asked_for(name):
    given = hand_in({f"a/{name}": notebook(verdict("die", "passed"))}, "zip")
    assert main(["progress", given, "--exercises", "0.1", "--output", "new/week1.csv"]) == 0
    (row,) = csv.DictReader(Path("new/week1.csv").read_text(encoding="utf-8-sig").splitlines())
    assert row["die"] == "passed"


def test_a_students_own_data_files_do_not_make_a_class(capsys):
    main(["progress", hand_in({FILE: A, "run_1_2_a.csv": b"", "run_3_4_a.csv": b""}, "folder")])
    assert "In all: 1 passed" in capsys.readouterr().out


def test_a_homework_counts_whatever_its_name(capsys):
    assert rows(capsys, hand_in({"a/00_homework.ipynb": A}, "zip"))["a"]["passed"] == "1"


def test_late_work_keeps_its_flag(capsys):
    for kind in "Canvas", "Canvas, anonymous":
        given = hand_in(CLASSES[kind][0], "zip")
        assert [row["late"] for row in rows(capsys, given).values()] == ["", "late"]
    main(["progress", given, "--output", "class.html"])
    assert "anon_Zz901 (late)" in Path("class.html").read_text(encoding="utf-8")


def test_names_are_sorted_as_people_sort_them(capsys):
    order = ["de Witt", "Édith", "Élodie", "Emma", "Øystein", "s2", "s10", "Zoé"]
    assert list(rows(capsys, hand_in({f"{name}/{FILE}": A for name in sorted(order)}, "zip"))) == order


@pytest.mark.parametrize("items", ["4.3-4.4 own", "box_muller 4.4 own", "sheet.ipynb own"])
def test_a_table_of_one_homework_for_a_french_excel(items, capsys):
    main(["handout", "4.3", "q4.1", "4.4", "--output", "sheet.ipynb"])
    work = notebook(*(verdict(name, "passed") for name in ("polar", "own", "exponential")))
    given = hand_in({f"x,=1;y/{FILE}": work}, "zip")
    for output in "a.csv", "a.html":
        line = ["progress", given, "--output", output, "--separator", ";", "--exercises", *items.split()]
        assert main(line) == 0
    (row,) = csv.DictReader(io.StringIO(Path("a.csv").read_text(encoding="utf-8-sig")), delimiter=";")
    assert list(row)[6:-4] == ["box_muller", "polar", "own"]
    assert (row["student"], row["passed"], row["not attempted"]) == ("x,'=1;y", "2", "1")
    page = Path("a.html").read_text(encoding="utf-8")
    assert "box_muller" in page
    assert "exponential" not in page


@pytest.mark.parametrize(
    ("option", "message"),
    [
        ("--separator=x", "comma, semicolon or tab"),
        ("--exercises=polr", "polr"),
        ("--exercises=q4.1", "none in"),
    ],
)
def test_a_wrong_option_is_named(option, message, capsys):
    assert main(["progress", hand_in({f"a/{FILE}": A}, "zip"), "--csv", option]) == 1
    assert message in capsys.readouterr().err


def test_a_class_of_one_keeps_its_name(capsys):
    assert list(rows(capsys, hand_in({f"a/{FILE}": A, f"a/old/{FILE}": B}, "folder"))) == ["a"]


def test_one_downloaded_notebook(capsys):
    Path(f"{FILE}.txt").write_bytes(A)
    assert main(["progress", f"{FILE}.txt"]) == 0
    assert "In all: 1 passed" in capsys.readouterr().out


def test_nothing_is_unpacked(capsys, tmp_path):
    given = hand_in({f"../../a/{FILE}": A, f"/b/{FILE}": B, f"c\\{FILE}": B}, "zip")
    before = set(tmp_path.rglob("*"))
    assert list(rows(capsys, given)) == ["a", "b", "c"]
    assert set(tmp_path.rglob("*")) == before


def test_an_archive_past_the_limit_is_refused_and_a_students_is_skipped(capsys, monkeypatch):
    monkeypatch.setattr(handed_in, "LARGEST_ARCHIVE", 10**6)
    huge = {f"a/{FILE}": b" " * 10**7}
    assert main(["progress", hand_in(huge, "zip"), "--csv"]) == 1
    assert "passes the limit" in capsys.readouterr().err
    nested = zipped({FILE: A})
    for _ in range(5):
        nested = zipped({"again.zip": nested})
    table = rows(
        capsys, hand_in({"a.zip": zipped(huge), "b.zip": b"no", "c.zip": nested, f"d/{FILE}": A}, "zip")
    )
    assert [row["notebooks damaged"] for row in table.values()] == ["1", "1", "1", "0"]


@pytest.mark.parametrize(
    ("body", "status"),
    [
        ("    # your code here\n    ...", "not attempted"),
        ("    raise NotImplementedError  # Delete this line.\n    return 1", "not attempted"),
        ('    """Roll it."""\r\n    ...\r', "not attempted"),
        ("    return rng.random(n)[..., None]  # and so on ...", "not run"),
        ("    # your code here\n    ...\n\n    return 1", "not run"),
        ("    return 1\n    ...", "not run"),
    ],
)
@pytest.mark.parametrize("name", ["die", "0.1"])
def test_outputs_cleared(body, status, name):
    cell = {"source": f'def die(n, rng):\n{body}\n\n\nmc.check("{name}", die)', "outputs": []}
    assert list(own_verdicts({"cells": [cell]})) == [("die", status, "")]
    split = [{"source": half} for half in cell["source"].split("\n\n\n")]
    assert list(own_verdicts({"cells": split})) == [("die", status, "")]


def test_one_slip_is_counted_once_with_or_without_its_case():
    texts = "With a = 2, your function raised NameError: x", "Your function raised NameError: y"
    cells = [{"outputs": [{"data": {"text/plain": f"Exercise polar: failed\n{text}"}}]} for text in texts]
    assert {why for _, _, why in own_verdicts({"cells": cells})} == {"your function raised NameError"}


@pytest.mark.parametrize("title", ["polar", "4.3 (polar)"])
def test_a_verdict_counts_with_or_without_its_number(title):
    text = f"Exercise {title}: passed\nYour draws fit."
    for output in {"data": {"text/plain": text}}, {"output_type": "stream", "text": text}:
        cell = {"source": "print(mc.check(name, f))", "outputs": [output]}
        assert list(own_verdicts({"cells": [cell]})) == [("polar", "passed", "")]


def run_cell(source):
    """A cell as IPython runs it and a notebook stores it."""
    shell = InteractiveShell.instance()
    shell.user_ns.update(mc=mc, np=np)
    try:
        with capture_output() as captured:
            shell.run_cell(source).raise_error()
    finally:
        InteractiveShell.clear_instance()
    outputs = [{"data": output.data, "metadata": output.metadata} for output in captured.outputs]
    return {"source": source, "outputs": [*outputs, {"output_type": "stream", "text": captured.stdout}]}


@pytest.mark.parametrize(
    ("source", "times"),
    [("CHECK", 1), ("print(CHECK)", 1), ("CHECK\nmc.hint('own')", 1), ("CHECK.passed", 0), ("v = CHECK", 0)],
)
@pytest.mark.parametrize(
    ("answer", "status"), [("np.sqrt", "passed"), ("lambda x: np.cbrt(x) ** 1.5", "shortcut")]
)
def test_a_verdict_shows_once_and_counts(source, times, answer, status):
    define.function("own", cases=[{"x": 2.0}], ready_made=["np.cbrt"], hints=["."])(lambda x: x**0.5)
    cell = run_cell(source.replace("CHECK", f"mc.check('own', {answer})"))
    assert [found for _, found, _ in own_verdicts({"cells": [cell]})] == [status] * times + ["not run"]


def test_the_page_says_what_to_explain_again_and_keeps_text_as_text():
    def work(*answers):
        cells = [{"outputs": [{"data": {"text/plain": repr(mc.check(*a, rng=1))}}]} for a in answers]
        return notebook(*cells, verdict("<i>own</i>", "failed"))

    def raises(n, rate, rng):
        raise type("<script>", (Exception,), {})

    scale = "exponential", lambda n, rate, rng: rng.exponential(rate, n)
    files = {f"{s}/{FILE}": work(scale) for s in "ab"} | {f'<b>"c/{FILE}': work(("exponential", raises))}
    assert main(["progress", hand_in(files, "zip"), "--output", "class.html"]) == 0
    page = Path("class.html").read_text(encoding="utf-8-sig")
    slip = mc.check(*scale, rng=1).message.partition("Likely slip: ")[2].partition("\n")[0]
    assert slip
    assert f"<li>2 × {slip}</li><li>1 × your function raised &lt;script&gt;</li>" in page
    assert " exponential</th><td>3</td><td>0</td><td>0</td>" in page
    assert not any(markup in page for markup in ("<script", "<b>", "<i>", "http", '"c<'))
