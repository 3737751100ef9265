"""Having the missing frames of some chapters drawn, on every core."""

import os
import pickle
import re
import subprocess
import sys
import tempfile
from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

from tqdm import tqdm

from mc_course.commands import CommandError
from mc_course.commands.cells import Cell, is_code, source
from mc_course.commands.publishing.explorers import store
from mc_course.commands.publishing.explorers.asked import instructions
from mc_course.commands.publishing.explorers.store import Job, Shelf

EXPLORES = re.compile(r"(?m)^[^#\n]*\bexplore\(")
ONE_THREAD = {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1", "MPLBACKEND": "agg"}
MOST_PROCESSES = 8  # Each may take half a gigabyte.


def shelves(chapter: Path, cells: Sequence[Cell]) -> dict[int, Shelf]:
    """The shelf of each cell that makes an explorer, by the cell's index."""
    return {
        index: Shelf(
            store.folder_for(chapter, store.cells_to_run(cells[: index + 1])),
            instructions(cell, cells[index + 1 :]),
            store.BUDGET,
        )
        for index, cell in enumerate(cells)
        if is_code(cell) and EXPLORES.search(source(cell))
    }


def _steps(cells: Sequence[Cell], lacking: Mapping[int, Shelf]) -> list[tuple[str, Shelf | None]]:
    needed = {id(cell) for index in lacking for cell in store.cells_to_run(cells[: index + 1])}
    return [(source(cell), lacking.get(index)) for index, cell in enumerate(cells) if id(cell) in needed]


def _do(job: Job, advance: Callable[[], object]) -> list[str]:
    """Do a job in a process of its own. Return what went wrong in its explorers' cells."""
    command = [sys.executable, "-P", "-m", f"{__package__}.drawing"]
    pending, problems = [code for code, shelf in job.cells if shelf], []
    with tempfile.TemporaryFile() as given, tempfile.TemporaryFile() as errors:
        pickle.dump(job, given)
        given.seek(0)
        with subprocess.Popen(
            command,
            cwd=job.chapter.parent,
            env=os.environ | ONE_THREAD,
            stdin=given,
            stdout=subprocess.PIPE,
            stderr=errors,
            encoding="utf-8",
        ) as process:
            for line in process.stdout or ():
                name = re.findall(r"(?m)^def (\w+)", pending.pop(0)) or ["an explorer"]
                if line.strip():
                    problems.append(
                        f"{job.chapter.name}: {name[-1]} stays still. Its cell raised {line.strip()}"
                    )
                advance()
        if pending:
            errors.seek(0)
            last_words = errors.read()[-2000:].decode(errors="replace")
            raise CommandError(f"Python stopped in {job.chapter.name}, so nothing was written.\n{last_words}")
    return problems


def draw(chapters: Mapping[Path, Sequence[Cell]], wanted: Mapping[Path, Mapping[int, Shelf]]) -> None:
    """Fill the shelves that are wanted of these chapters. A chapter whose shelves are full is not run."""
    lacking = {
        path: missing
        for path in chapters
        if (missing := {index: shelf for index, shelf in wanted[path].items() if not shelf.is_full()})
    }
    every = [shelf for path in chapters for shelf in wanted[path].values()]
    for shelf in every:
        shelf.folder.mkdir(parents=True, exist_ok=True)
        os.utime(shelf.folder)
    store.forget_old_frames()
    count = sum(map(len, lacking.values()))
    print(f"Explorers: {count} to draw, {len(every) - count} kept from before in {store.cache()}", flush=True)
    if not lacking:
        return

    cores = len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1
    processes = min(cores, MOST_PROCESSES)
    shares = max(1, processes // len(lacking))
    jobs = [
        Job(path, _steps(chapters[path], lacking[path]), share, shares)
        for path in sorted(lacking, key=lambda path: -len(lacking[path]))
        for share in range(shares)
    ]
    look = "Drawing {percentage:3.0f}%|{bar}| {elapsed}, about {remaining} left"
    with (
        tqdm(total=count * shares, bar_format=look, smoothing=0) as bar,
        ThreadPoolExecutor(processes) as pool,
    ):
        problems = [line for lines in pool.map(lambda job: _do(job, bar.update), jobs) for line in lines]
    for problem in dict.fromkeys(problems):
        print(problem)
