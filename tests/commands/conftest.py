import os
from unittest import mock

import pytest

from mc_course.commands import folders

NAMES = [
    "00_start_here.ipynb",
    "04_gaussian_variables.ipynb",
    "05_ziggurat.ipynb",
    "06_gaussian_vectors.ipynb",
]


@pytest.fixture(autouse=True)
def elsewhere(tmp_path, monkeypatch):
    """Run outside the checkout, with an empty home and an environment that is put back afterwards."""
    for name in ("here", "home"):
        (tmp_path / name).mkdir()
    monkeypatch.chdir(tmp_path / "here")
    with mock.patch.dict(os.environ, HOME=str(tmp_path / "home"), USERPROFILE=str(tmp_path / "home")):
        os.environ["JUPYTER_DATA_DIR"] = str(tmp_path / "jupyter")
        os.environ.pop("XDG_CACHE_HOME", None)
        yield


def install(monkeypatch, package, notebooks):
    package.mkdir(parents=True)
    notebooks.mkdir()
    for name in NAMES:
        (notebooks / name).write_text(f"clean {name}")
    monkeypatch.setattr(folders, "PACKAGE", package)
    return notebooks


@pytest.fixture
def shipped(tmp_path, monkeypatch):
    """The notebooks of a small course installed from a wheel."""
    package = tmp_path / "site-packages" / "mc_course"
    return install(monkeypatch, package, package / "notebooks")


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    """A small course that runs from its checkout, which is the current folder."""
    root = tmp_path / "checkout"
    install(monkeypatch, root / "mc_course", root / "notebooks")
    (root / "pyproject.toml").touch()
    monkeypatch.chdir(root)
    return root
