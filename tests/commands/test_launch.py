import os
import subprocess
import sys
from pathlib import Path

import pytest
from jupyter_server.services.config.manager import ConfigManager
from jupyterlab.labapp import LabApp

from mc_course.cli import main
from mc_course.commands.student.launch import EXTENSION

ROOT = Path(__file__).parents[2]
OPEN_START = "--LabApp.default_url=/lab/tree/00_start_here.ipynb"


@pytest.fixture
def started(monkeypatch):
    """The options that JupyterLab is started with, but for the one that finds the extension."""
    options = []

    def launch_instance(given):
        given.remove(EXTENSION)
        options.extend(given)

    monkeypatch.setattr(LabApp, "launch_instance", launch_instance)
    return options


def contents(folder):
    return {path.name: path.read_text() for path in folder.iterdir()}


def test_the_default_folder_is_at_home_and_jupyter_keeps_its_defaults(shipped, started):
    assert main([]) == 0
    folder = Path.home() / "mc-course-notebooks"
    assert contents(folder) == contents(shipped)
    assert started == [f"--ServerApp.root_dir={folder}", OPEN_START]


def test_only_missing_notebooks_are_added(shipped, started):
    folder = Path("mes cours/été")
    main([str(folder)])
    (folder / "05_ziggurat.ipynb").write_text("my work")
    (folder / "00_start_here.ipynb").write_text("")
    (folder / "04_gaussian_variables.ipynb").unlink()
    (shipped / "05_ziggurat.ipynb").write_text("upgraded")
    (shipped / "07_new.ipynb").write_text("new")
    main([str(folder)])
    assert contents(folder) == contents(shipped) | {"05_ziggurat.ipynb": "my work", "00_start_here.ipynb": ""}


def test_a_folder_that_holds_the_course_is_the_default_there(shipped, started):
    Path("00_start_here.ipynb").touch()
    main([])
    assert started[0] == f"--ServerApp.root_dir={Path.cwd()}"


@pytest.mark.parametrize(("inside", "arguments"), [(".", []), ("mc_course", []), ("..", ["checkout"])])
def test_a_checkout_uses_its_notebooks(checkout, started, monkeypatch, inside, arguments):
    monkeypatch.chdir(inside)
    main(arguments)
    assert started[0] == f"--ServerApp.root_dir={checkout / 'notebooks'}"
    assert not list(Path.home().iterdir())


@pytest.mark.parametrize(
    "line",
    [
        "work --no-browser --port=9000",
        "--no-browser work --port 9000",
        "--no-browser --port 9000 work",
        "--no-browser --notebook-dir work --port 9000",
        "--no-browser --ServerApp.root_dir=work --port=9000",
    ],
)
def test_options_pass_through_wherever_the_folder_stands(shipped, started, line):
    main(line.split())
    assert started == [
        f"--ServerApp.root_dir={Path.cwd() / 'work'}",
        "--no-browser",
        "--port=9000",
        OPEN_START,
    ]


def test_the_user_may_open_on_another_page(shipped, started):
    main(["--LabApp.default_url=/lab"])
    assert started[1:] == ["--LabApp.default_url=/lab"]


def test_the_save_hook_is_enabled_without_the_wheels_data(shipped, started):
    main([])
    ours = os.environ["JUPYTER_CONFIG_PATH"].split(os.pathsep)[-1:]
    config = ConfigManager(read_config_path=ours).get("jupyter_server_config")
    assert config["ServerApp"]["jpserver_extensions"] == {
        "mc_course.saving": True,
        "mc_course.commands.student.server": True,
    }


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("progres", "Did you mean 'mc-course progress'"),
        ("Restore 5", "Did you mean 'mc-course restore'"),
        ("help", "--help"),
        ("one two", "expected one FOLDER"),
        ("file", "is a file"),
        ("file/below", "below"),
        ("book file", "is a file"),
        ("book site --notebooks .", "holds no chapter"),
        ("book site", "00_start_here.ipynb is damaged"),
        ("present 5", "05_ziggurat.ipynb is damaged"),
        ("present 99", "fits no chapter"),
        ("present absent/05_ziggurat.ipynb", "there is no notebook"),
    ],
)
def test_mistakes_get_a_message_and_change_nothing(shipped, started, capsys, monkeypatch, line, message):
    monkeypatch.setattr("importlib.util.find_spec", lambda name: True)  # whichever extras are installed
    Path("file").touch()
    assert main(line.split()) == 1
    assert message in capsys.readouterr().err
    assert os.listdir() == ["file"]
    assert not started


@pytest.mark.parametrize(("command", "module"), [("book", "myst_nb"), ("present", "voila")])
def test_a_missing_extra_says_what_to_install(monkeypatch, capsys, command, module):
    monkeypatch.setitem(sys.modules, module, None)
    assert main([command, "4"]) == 1
    assert f'pip install -e ".[{command}]"' in capsys.readouterr().err


def test_help_imports_nothing_heavy():
    command = [sys.executable, "-X", "importtime", "-m", "mc_course", "--help"]
    done = subprocess.run(command, cwd=ROOT, capture_output=True, text=True, check=True)
    assert "restore" in done.stdout
    imported = {line.rpartition("|")[2].strip() for line in done.stderr.splitlines()}
    assert "mc_course.cli" in imported
    assert not imported & {"jupyterlab", "matplotlib", "scipy", "sphinx", "voila"}


@pytest.mark.parametrize("chapter", ["4", "04", "04_gaussian_variables", "04_gaussian_variables.ipynb"])
def test_a_chapter_opens_in_the_usual_folder_unless_a_folder_has_its_name(shipped, started, chapter):
    main([chapter])
    home = Path.home() / "mc-course-notebooks"
    assert started == [
        f"--ServerApp.root_dir={home}",
        "--LabApp.default_url=/lab/tree/04_gaussian_variables.ipynb",
    ]
    assert not os.listdir()
    Path(chapter).mkdir()
    main([chapter])
    assert started[2:] == [f"--ServerApp.root_dir={Path.cwd() / chapter}", OPEN_START]


def test_a_notebook_opens_where_it_is_and_an_unknown_chapter_makes_no_folder(shipped, started, capsys):
    Path("week 4.ipynb").touch()
    main(["week 4.ipynb"])
    assert started == [f"--ServerApp.root_dir={Path.cwd()}", "--LabApp.default_url=/lab/tree/week%204.ipynb"]
    assert main(["absent.ipynb"]) == 1
    assert "fits no chapter" in capsys.readouterr().err
    assert os.listdir() == ["week 4.ipynb"]


@pytest.mark.parametrize("name", ["26", "26_fall"])
def test_a_name_that_is_no_chapters_is_a_new_folder(shipped, started, name):
    main([name])
    assert started == [f"--ServerApp.root_dir={Path.cwd() / name}", OPEN_START]


def test_a_checkout_prefers_the_students_own_folder(checkout, started):
    main(["my-notebooks"])
    main([])
    assert started[0] == started[2] == f"--ServerApp.root_dir={checkout / 'my-notebooks'}"


def test_only_the_chapters_handed_out_are_copied(shipped, started, monkeypatch):
    main(["handout", "5", "--output", "term/"])
    monkeypatch.chdir("term")
    main([])
    assert started[1] == "--LabApp.default_url=/lab/tree/05_ziggurat.ipynb"
    assert sorted(os.listdir()) == ["05_ziggurat.ipynb", "chapters.txt"]
    Path("chapters.txt").write_text("5\r\n6 next week\r\n", encoding="utf-16")
    main([])
    assert sorted(os.listdir()) == ["05_ziggurat.ipynb", "06_gaussian_vectors.ipynb", "chapters.txt"]
