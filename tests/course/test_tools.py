"""The maintainer's two small tools."""

import pytest

from tools.notebook_text import parts
from tools.quick import nearest_tests


@pytest.mark.parametrize(
    ("changed", "among"),
    [
        ("mc_course/samplers/ziggurat.py", "tests/samplers/test_ziggurat.py"),
        ("mc_course/_inputs.py", "tests/test_inputs.py"),
        ("notebooks/05_ziggurat.ipynb", "tests/chapters/test_05.py"),
        ("docs/updating.md", "tests/course/test_manual.py"),
    ],
)
def test_a_change_leads_to_its_tests(changed, among):
    assert among in nearest_tests(changed)


def test_the_quick_check_starts_no_browser():
    assert nearest_tests("tests/browser/test_live.py") == []


def test_a_notebook_as_text_has_its_words_and_not_its_pictures():
    outputs = [{"text": ["0.5\n"]}, {"data": {"image/png": "AAAA", "text/plain": "<Figure>"}}]
    cell = {"cell_type": "code", "id": "a", "metadata": {}, "source": ["x = 1\n", "x"], "outputs": outputs}
    assert list(parts({"cells": [cell]})) == ["#### code a", "x = 1\nx", "    | 0.5", "    | [picture]", ""]
