"""``mc-course present CHAPTER``: a chapter as a lecture, through Voilà."""

from pathlib import Path

from mc_course.commands import CommandError, folders, require_extra
from mc_course.commands.publishing.lecture import TAG
from mc_course.commands.student.launch import add_to_search_path
from mc_course.commands.verdicts import DamagedNotebook, read_notebook


def find_notebook(wanted: str, given: str | None) -> Path:
    """A path as it is; otherwise the presenter's own copy of the chapter, or else the course's."""
    path = Path(wanted).expanduser()
    if given is None and path.suffix == ".ipynb" and path.is_file():
        return path.resolve()
    if path.name != wanted and not path.is_file():
        raise CommandError(f"there is no notebook {wanted}")
    available = {path.name: path for path in folders.chosen_chapters(given, folders.working_folder())}
    if given is None:
        available = {path.name: path for path in folders.chapters(folders.course_folder())} | available
    return available[folders.choose_chapter(wanted, available)]


def present(wanted: str, given: str | None, options: list[str]) -> None:
    require_extra("present", "voila")
    notebook = find_notebook(wanted, given)
    try:
        read_notebook(notebook)
    except DamagedNotebook as reason:
        raise CommandError(f"{notebook} is damaged: {reason}. Try mc-course restore.") from reason
    print(f"Presenting {notebook}. Stop with Ctrl-C.")
    print(f'Your answers and scratch cells are left out. To show one, tag it "{TAG}".', flush=True)

    add_to_search_path("JUPYTER_PATH")
    from mc_course.commands.publishing.projector import Projector

    Projector.launch_instance(options, chapter=notebook.name, root_dir=str(notebook.parent))
