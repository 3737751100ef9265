"""``mc-course FOLDER``, used as a student does: run, save, and come back another day."""

import json

from mc_course.commands.folders import START
from mc_course.saving import WIDGET_VIEW
from tests.browser import chapters, support


def test_a_saved_notebook_reopens_with_pictures(page, tmp_path):
    own_widget = "import ipywidgets\nipywidgets.Button(description='Mine')"
    support.write_notebook(tmp_path / START, chapters.EXPLORER, own_widget)
    with support.serve(
        "-m", "mc_course", tmp_path, *support.LAB_OPTIONS, MC_COURSE_FOLDER=str(tmp_path)
    ) as server:
        assert page.request.get(f"{server.url}/api/contents").status == 403
        lab = support.Lab(page, server, tmp_path)
        page.goto(f"{server.url}/?token={server.token}")
        lab.wait_for(START)
        lab.run_all()
        lab.cell(0).get_by_role("button", name="New sample").wait_for()
        lab.save()
        assert lab.cell(0).get_by_role("button", name="New sample").is_visible()

        explorer, own = (
            cell["outputs"][0]["data"] for cell in json.loads((tmp_path / START).read_bytes())["cells"][:2]
        )
        assert set(explorer) == {"image/png", "text/plain"}
        assert WIDGET_VIEW in own

        lab.stop_kernels()
        lab.open(START)
        # The student's own widget shows the fate that the explorer escapes.
        lab.cell(1).get_by_text("model not found").wait_for()
        assert lab.cell(0).locator(".jp-RenderedImage img").evaluate("image => image.naturalWidth") > 400
        assert "model not found" not in lab.cell(0).inner_text()
