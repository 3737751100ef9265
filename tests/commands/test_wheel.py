import filecmp
import subprocess
import sys
import zipfile
from pathlib import Path

from mc_course.commands.editions import stamped
from mc_course.commands.folders import chapters
from mc_course.commands.verdicts import read_notebook
from tests.browser.support import require

ROOT = Path(__file__).parents[2]
EXTENSION = ROOT / "mc_course/web/lab/mc-course-lab"


def test_the_wheel_carries_the_course(tmp_path):
    require("hatchling", "test")
    build = [sys.executable, "-m", "hatchling", "build", "--target=wheel", f"--directory={tmp_path}"]
    subprocess.run(build, cwd=ROOT, check=True, capture_output=True)
    with zipfile.ZipFile(next(tmp_path.glob("*.whl"))) as wheel:
        names = wheel.namelist()
        wheel.extractall()
    shipped = [name for name in names if name.endswith(".ipynb")]
    assert sorted(shipped) == [f"mc_course/notebooks/{path.name}" for path in chapters(ROOT / "notebooks")]
    assert "mc_course/commands/jupyter/voila/templates/mc-course/index.html.j2" in names
    assert "mc_course/commands/released.zip" in names
    assert (
        "mc_course.saving"
        in next(Path().glob("*.data/data/etc/jupyter/jupyter_server_config.d/*")).read_text()
    )
    installed = next(Path().glob("*.data/data/share/jupyter/labextensions"))
    assert not filecmp.dircmp(installed / "mc-course-lab/static", EXTENSION / "static").right_only
    assert (installed / "mc-course-lab/package.json").exists()
    assert "mc-course = mc_course.cli:main" in next(Path().glob("*.dist-info/entry_points.txt")).read_text()

    # The current folder comes first on the path, so this runs the unpacked wheel.
    subprocess.run([sys.executable, "-m", "mc_course", "restore", "4", "work"], check=True)
    (restored,) = Path("work").glob("*.ipynb")
    assert read_notebook(restored) == stamped(read_notebook(ROOT / "notebooks" / restored.name))
