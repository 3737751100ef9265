"""The book's index of terms and its table of notation."""

import re
from pathlib import Path

import pytest
from nbformat.v4 import new_markdown_cell

from mc_course.commands import CommandError
from mc_course.commands.cells import source
from mc_course.commands.publishing.book.build import read_chapters
from mc_course.commands.publishing.book.glossary import Glossary


def read(text, terms=None, **notation):
    glossary = Glossary()
    cell = new_markdown_cell(text, metadata={"mc_course": {"notation": notation, "terms": terms or {}}})
    return glossary, source(glossary.marked(Path("01_a.ipynb"), {"cells": [cell]})["cells"][0])


def entries(glossary):
    return re.findall(r"(?m)^- (.*?): <a", glossary.index_page())


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("The **state\nspace** and the **$\\chi^2$ law**.", ["$\\chi^2$ law", "state space"]),
        ("> **Definition.** Its\n> **total\n> variation** is so.", ["total variation"]),
        ("**Batch means** cut a batch. **Gibbs law** is after Gibbs.", ["batch means", "Gibbs law"]),
        ("> **Lemma (Itô).** So.\n\n> **Ergodic theorem.** So.", ["Ergodic theorem", "Itô (lemma)"]),
        ("A **thinning**.\n\n> **Theorem (thinning).** So.\n\n> **Lemma (two cases).**", ["thinning"]),
        ("> **Theorem (Hoeffding).** So.\n\nIt is **Hoeffding's inequality**.", ["Hoeffding's inequality"]),
        ("A **Lévy flight**.\n\n## 2\n\n> **Theorem (Lévy).** So.", ["Lévy flight", "Lévy (theorem)"]),
        (
            "It is **stiff**, **θ-stable**, **A-stable** or **wild**.",
            ["A-stable", "stiff", "θ-stable", "wild"],
        ),
        ("**Try** it: tick **spread**, and use **New sample** or **Run ▸ Run All Cells**.", []),
        ("**Why?**\n\n**Exercise 1.2 (hard).** It is **5227**.\n\n**Step 1.** `a**b**c`, $a**b**c$", []),
        ("So **the tails must be at least as heavy**.\n\n| **II. Estimating** | a |", []),
    ],
)
def test_terms_are_told_from_labels_buttons_and_emphasis(text, expected):
    assert entries(read(text)[0]) == expected


def test_a_term_defined_twice_is_one_entry_with_both_sections():
    glossary, _ = read(
        "# A\n\n## 1.1 B\n\nA **mode**.\n\n## 1.2 C (optional)\n\n**Mode** again, and **mode**."
    )
    assert entries(glossary) == ["mode"]
    assert re.findall(r'#(.*?)">(.*?)<', glossary.index_page()) == [
        ("term-mode", "1.1 B"),
        ("term-mode-2", "1.2 C"),
    ]


def test_a_cell_may_list_a_term_under_other_words_or_leave_it_out():
    text = "# 1. A\n\n## Project\n\nIts **mass** may **move** a **level**."
    glossary, _ = read(text, {"mass": "weight, of a particle", "move": ""})
    assert entries(glossary) == ["level", "weight, of a particle"]
    assert ">1. A: Project<" in glossary.index_page()


def test_a_symbol_is_anchored_at_its_first_use():
    glossary, text = read(
        "## 1.1 On $p$\n\n$\\pi$, $\\exp$.\n\n## 1.2 B\n\nLet $p(x)$.", p="a density, $|p|$"
    )
    assert 'Let <span id="symbol-p"></span>$p(x)$' in text
    assert (
        r'| $p$ | a density, $\vert p\vert{}$ | <a href="01_a.html#symbol-p">1.2</a> |'
        in glossary.notation_page()
    )


def test_bad_notation_names_its_chapter():
    with pytest.raises(CommandError, match='01_a.ipynb: .*"notation" must be'):
        read("$p$", p=3)


def test_every_link_of_the_course_has_one_anchor():
    glossary = Glossary()
    texts = {
        path.stem: "".join(map(source, glossary.marked(path, notebook)["cells"]))
        for path, notebook in read_chapters(None, True).items()
    }
    links = re.findall(r'href="(\w+)\.html#(.*?)"', glossary.index_page() + glossary.notation_page())
    assert len(links) > 300
    assert {texts[page].count(f'id="{anchor}"') for page, anchor in links} == {1}
    assert {"copula", "detailed balance", "standard error"} <= set(entries(glossary))
    assert not {"cost", "move", "Hoeffding (theorem)", "Box-Muller (theorem)"} & set(entries(glossary))
