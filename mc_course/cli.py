"""The ``mc-course`` command: reads the arguments, and leaves the work to `mc_course.commands`."""

import argparse
import difflib
import io
import sys
from collections.abc import Sequence
from pathlib import Path

from mc_course import __version__
from mc_course.commands import CommandError

COMMANDS = ("update", "restore", "progress", "handout", "book", "slides", "present")
CHAPTER_HELP = "a number, a file name or a part of one: 5, 05_ziggurat.ipynb, ziggurat"
FOLDER_HELP = "the folder of your notebooks (default: the one that mc-course opens)"
DESCRIPTION = """\
Open the course in JupyterLab, at a CHAPTER if you give its number or file name. Notebooks that
the folder lacks are copied into it; none is ever overwritten. The default folder is the current
one if it holds the course, my-notebooks/ or else notebooks/ in a checkout, and otherwise
~/mc-course-notebooks. Jupyter's own options, such as --no-browser and --port=8890, are passed on."""


def make_parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="mc-course",
        usage="%(prog)s [FOLDER | CHAPTER] [Jupyter options]\n       %(prog)s COMMAND ...",
        description=DESCRIPTION,
        formatter_class=argparse.RawDescriptionHelpFormatter,
    )
    parser.add_argument("--version", action="version", version=f"%(prog)s {__version__}")
    commands = parser.add_subparsers(title="commands", dest="command", metavar="COMMAND", prog="mc-course")

    def command(name: str, summary: str, details: str = "") -> argparse.ArgumentParser:
        description = f"{summary[0].upper()}{summary[1:]}. {details}"
        return commands.add_parser(name, help=summary, description=description, allow_abbrev=False)

    update = command(
        "update",
        "bring the course's corrections into your chapters",
        "Your answers and own cells are carried into the new text, and your old file is kept.",
    )
    update.add_argument("folder", metavar="FOLDER", nargs="?", help=FOLDER_HELP)

    restore = command("restore", "write a clean copy of a chapter beside yours")
    restore.add_argument("chapter", metavar="CHAPTER", help=CHAPTER_HELP)
    restore.add_argument("folder", metavar="FOLDER", nargs="?", help=FOLDER_HELP)

    progress = command(
        "progress",
        "show which exercises passed, failed or were not attempted",
        "Reads saved notebooks and runs nothing. A self-study aid, not a secure grade.",
    )
    progress.add_argument(
        "folder", metavar="FOLDER", nargs="?", help=f"{FOLDER_HELP}; or a zip, or a notebook"
    )
    progress.add_argument("--csv", action="store_true", help="a class: a row for each student")
    progress.add_argument(
        "--output", metavar="FILE", help="write the class there, as FILE.csv or as one page, FILE.html"
    )
    progress.add_argument(
        "--exercises", metavar="ITEM", nargs="+", help="count only these: box_muller, 4.3, 3.1-3.4, a sheet"
    )
    progress.add_argument("--separator", metavar="S", help="of the CSV: comma (default), semicolon or tab")

    handout = command("handout", "make a sheet of problems, or a folder of some chapters")
    handout.add_argument(
        "items",
        metavar="ITEM",
        nargs="+",
        help="an exercise (box_muller, 4.3), a Question (q3.2), a range (3.1-3.4, q3.1-3.4), "
        "or all the exercises or Questions of a chapter (4, q4)",
    )
    handout.add_argument(
        "--output", metavar="FILE", required=True, help="FILE.ipynb, FILE.html, or FOLDER/ for whole chapters"
    )
    handout.add_argument("--solutions", action="store_true", help="include the solutions")
    handout.add_argument(
        "--no-background", action="store_true", help="keep only what a problem needs, as in an examination"
    )
    handout.add_argument(
        "--nbgrader", action="store_true", help="make it the source of an nbgrader assignment"
    )
    handout.add_argument(
        "--points", type=int, metavar="N", help="for each problem, with --nbgrader (default: 1)"
    )
    handout.add_argument(
        "--notebooks", metavar="FOLDER", help="use these chapters instead of the course's own"
    )

    book = command("book", "build the course as a static site, to read or, with --live, to run")
    book.add_argument("folder", metavar="FOLDER", help="where to write the site")
    book.add_argument("--notebooks", metavar="FOLDER", help="use these chapters instead of the course's own")
    book.add_argument(
        "--explorers", action="store_true", help="run the chapters, so that their figures move in the page"
    )
    book.add_argument("--live", action="store_true", help="let each chapter run in the reader's browser")
    book.add_argument(
        "--pyodide",
        metavar="FOLDER",
        help="with --live, copy Python from there, so that no other site is needed",
    )
    book.add_argument(
        "--no-solutions", action="store_true", help="leave out solutions, model answers and marking guides"
    )

    slides = command(
        "slides",
        "make a deck of a chapter, to show without Python or a network",
        "To put a cell on it, or to take one off, set the cell's Slide Type in Jupyter to Slide or Skip.",
    )
    slides.add_argument("chapter", metavar="CHAPTER", help=f"{CHAPTER_HELP}; or the path of any notebook")
    slides.add_argument("--output", metavar="FOLDER", required=True, help="where to write the deck")
    slides.add_argument("--optional", action="store_true", help="include the optional sections")
    slides.add_argument("--notebooks", metavar="FOLDER", help=FOLDER_HELP)

    present = command(
        "present",
        "show a chapter on a projector, for lecturing",
        "Voilà's own options, such as --no-browser and --theme=dark, are passed on.",
    )
    present.add_argument("chapter", metavar="CHAPTER", help=f"{CHAPTER_HELP}; or the path of any notebook")
    present.add_argument("--notebooks", metavar="FOLDER", help=FOLDER_HELP)
    return parser


def refuse_mistyped_command(word: str) -> None:
    """Do not take ``mc-course progres`` as a request for a new folder of that name."""
    close = difflib.get_close_matches(word.lower(), [*COMMANDS, "help"], n=1, cutoff=0.8)
    if close and Path(word).name == word and not Path(word).is_dir():
        meant = "--help" if close[0] == "help" else close[0]
        raise CommandError(
            f"there is no command {word!r}. Did you mean 'mc-course {meant}'? "
            f"For a new folder of that name, write ./{word}"
        )


def run(arguments: list[str]) -> None:
    """Run one command. Each is imported only when asked for, since Jupyter and Sphinx load slowly."""
    parser = make_parser()
    first = arguments[0] if arguments else ""
    if first not in COMMANDS:
        for option in ("-h", "--help", "--version"):
            if option in arguments:
                parser.parse_args([option])
        refuse_mistyped_command(first)
        from mc_course.commands.student.launch import launch

        launch(arguments)
    elif first == "present":
        from mc_course.commands.publishing.present import present

        options, for_voila = parser.parse_known_args(arguments)
        present(options.chapter, options.notebooks, for_voila)
    elif first == "slides":
        from mc_course.commands.publishing.slides.deck import slides

        options = parser.parse_args(arguments)
        slides(options.chapter, options.output, options.notebooks, options.optional)
    elif first == "update":
        from mc_course.commands.student.update import update

        update(parser.parse_args(arguments).folder)
    elif first == "handout":
        from mc_course.commands.classroom.handout.write import handout

        options = parser.parse_args(arguments)
        if options.points is not None and (options.points < 1 or not options.nbgrader):
            raise CommandError(f"--points must be 1 or more and go with --nbgrader, got {options.points}")
        points = (options.points or 1) if options.nbgrader else None
        handout(
            options.items,
            options.output,
            options.notebooks,
            options.solutions,
            points,
            not options.no_background,
        )
    elif first == "restore":
        from mc_course.commands.student.restore import restore

        options = parser.parse_args(arguments)
        restore(options.chapter, options.folder)
    elif first == "progress":
        from mc_course.commands.classroom.progress import show_class, show_student

        options = parser.parse_args(arguments)
        if options.csv or options.output or options.separator:
            show_class(options.folder, options.output, options.exercises, options.separator or ",")
        else:
            show_student(options.folder, options.exercises)
    else:
        from mc_course.commands.publishing.book.build import build_book

        options = parser.parse_args(arguments)
        solutions = not options.no_solutions
        build_book(
            options.folder, options.notebooks, solutions, options.live, options.pyodide, options.explorers
        )


def main(arguments: Sequence[str] | None = None) -> int:
    """Run ``mc-course`` and return its exit status."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(errors="backslashreplace")  # a console may lack the letters of a file name
    try:
        run(list(sys.argv[1:] if arguments is None else arguments))
    except (CommandError, OSError) as error:
        print(f"mc-course: {error}", file=sys.stderr)
        return 1
    except KeyboardInterrupt:
        return 130
    return 0
