"""A Jupyter server extension that tells the JupyterLab extension about the course and the reader's folder."""

import asyncio
import json
from contextlib import suppress
from functools import cache
from pathlib import Path
from typing import Any

from jupyter_server.auth.decorator import authorized
from jupyter_server.base.handlers import APIHandler
from jupyter_server.utils import url_path_join
from tornado import web

from mc_course.commands import CommandError, folders, versions
from mc_course.commands.outline import code_of, outline
from mc_course.commands.student import own_folders
from mc_course.commands.verdicts import DamagedNotebook, parse_notebook, read_notebook


@cache
def _installed_outline() -> dict[str, Any]:
    notebooks = {}
    for path in folders.chapters(folders.course_folder()):
        with suppress(DamagedNotebook):
            notebooks[path.name] = read_notebook(path)
    return outline(notebooks)


def describe(folder: Path) -> dict[str, Any]:
    own = own_folders.is_own(folder)
    shadow = own_folders.shadow(folder) if own else None
    about = {"own": own and not shadow, "shadow": shadow, "stopped": own_folders.stopped(folder)}
    return _installed_outline() | about


def clean_code(folder: Path, name: str) -> list[str]:
    """The code of a chapter as the course has it. None for a stranger's folder, where git must not run."""
    with suppress(CommandError, DamagedNotebook, KeyError):
        if own_folders.is_own(folder):
            return code_of(name, parse_notebook(versions.originals(folder)[name]))
    return []


class FolderHandler(APIHandler):
    auth_resource = "contents"

    def folder(self) -> Path:
        root = Path(self.contents_manager.root_dir)
        relative = Path(self.get_query_argument("path", "").strip("/"))
        if ".." in relative.parts or relative.anchor or not (root / relative).is_dir():
            raise web.HTTPError(404, "The server has no such folder.")
        return root / relative

    @web.authenticated
    @authorized
    async def get(self) -> None:
        folder, name = self.folder(), self.get_query_argument("name", "")
        answer = await asyncio.to_thread(lambda: clean_code(folder, name) if name else describe(folder))
        self.finish(json.dumps(answer))

    @web.authenticated
    @authorized
    def post(self) -> None:
        match self.get_json_body():
            case {"own": True}:
                own_folders.remember(self.folder(), own=True)
            case {"stopped": {"name": str()} as stop}:
                own_folders.remember(self.folder(), stopped=stop)
            case _:
                raise web.HTTPError(400, 'Expected {"own": true} or {"stopped": {"name": ...}}.')
        self.finish("{}")


def _jupyter_server_extension_points() -> list[dict[str, str]]:
    return [{"module": __name__}]


def _load_jupyter_server_extension(server: Any) -> None:
    server.web_app.add_handlers(".*$", [(url_path_join(server.base_url, "mc-course/folder"), FolderHandler)])
