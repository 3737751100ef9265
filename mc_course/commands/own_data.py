"""A teacher's data files: those of a chapter's folder that some code or text names."""

import os
import re
from dataclasses import dataclass, field
from pathlib import Path

LARGEST = 5 * 10**6
QUOTED = re.compile(r"""["'`]([^"'`\n]*\.[A-Za-z]\w*)["'`]""")
BARE = re.compile(r"[\w.:/-]*\w\.[A-Za-z]\w*")
DATA = re.compile(r"\.(csv|tsv|txt|dat|json|np[yz]|xlsx?|parquet|pkl|pickle|mat|h5|gz)$", re.I)


def names_in(code: str, text: str = "") -> list[str]:
    """What may be the name of a file: in quotation marks in the code, or anywhere in the text.

    Examples
    --------
    >>> names_in("np.load('a b.npy')  # Not 'old.npy'.", "Read data/c.csv, then stop.")
    ['a b.npy', 'data/c.csv']
    """
    uncommented = re.sub(r"""("[^"\n]*"|'[^'\n]*')|#.*""", r"\1", code)
    found = [*QUOTED.findall(uncommented), *QUOTED.findall(text), *BARE.findall(QUOTED.sub("", text))]
    return [
        name for name in dict.fromkeys(found) if "://" not in name and not name.endswith((".py", ".ipynb"))
    ]


@dataclass
class Data:
    """The files found in `folder` so far, by their paths in it, and why each of the others is `left`."""

    folder: Path
    files: dict[str, bytes] = field(default_factory=dict)
    left: dict[str, str] = field(default_factory=dict)

    def add(self, code: str, text: str = "") -> None:
        """Take the files that are named, also from a sub-folder that the code names apart."""
        words, places = set(re.findall(r"[\w-]+", code)), [self.folder]
        for place in places:
            places += sorted(path for path in place.iterdir() if path.name in words and path.is_dir())
        for name in names_in(code, text):
            path = next((place / name for place in places if os.path.isfile(place / name)), None)
            if path is None:
                if DATA.search(name):
                    self.left[name] = f"there is no file of that name in {self.folder}"
            elif ".." in Path(name).parts or Path(name).is_absolute():
                self.left[name] = f"its path must start from {self.folder}, and stay inside it"
            elif path.stat().st_size > LARGEST:
                self.left[name] = f"it is larger than {LARGEST // 10**6} MB"
            else:
                self.files[path.relative_to(self.folder).as_posix()] = path.read_bytes()

    def warn(self, what: str) -> None:
        for name, reason in self.left.items():
            print(f"{what} names {name}, and lacks it: {reason}. If it is read, hand it out separately.")
