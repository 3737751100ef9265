"""``mc-course restore CHAPTER``: a clean copy beside the student's, which is left alone."""

import os
from itertools import count

from mc_course.commands import folders, versions


def restore(wanted: str, given: str | None) -> None:
    folder = folders.working_folder(given, pulled=True)
    originals = versions.originals(folder)
    name = folders.choose_chapter(wanted, originals)
    folder.mkdir(parents=True, exist_ok=True)
    own, clean = folder / name, versions.issue(folder, name, originals[name])
    if not os.path.lexists(own) and folders.write_new(own, clean):
        print(f"Wrote {own}, which was missing.")
        return
    for number in count(1):
        copy = own.with_stem(f"{own.stem}-clean" + (f"-{number}" if number > 1 else ""))
        if folders.write_new(copy, clean):
            print(f"Wrote {copy}. Your own {name} is unchanged.")
            return
