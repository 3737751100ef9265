"""Print a notebook as plain text, so that it can be read, searched and compared.

Usage: python tools/notebook_text.py NOTEBOOK

Each cell follows a line with its kind, id and metadata. Printed outputs are indented; a picture is one line.
It needs only the standard library, since git runs it outside any venv.
"""

import json
import sys
import textwrap
from collections.abc import Iterator
from pathlib import Path
from typing import Any


def output_text(output: dict[str, Any]) -> str:
    data = output.get("data", {})
    if "image/png" in data:
        return "[picture]"
    return "".join(output.get("text") or data.get("text/plain") or output.get("evalue", ""))


def parts(notebook: dict[str, Any]) -> Iterator[str]:
    for cell in notebook["cells"]:
        metadata = json.dumps(cell["metadata"]) if cell["metadata"] else ""
        yield f"#### {cell['cell_type']} {cell.get('id', '')} {metadata}".rstrip()
        yield "".join(cell["source"])
        for output in cell.get("outputs", []):
            yield textwrap.indent(output_text(output).rstrip(), "    | ")
        yield ""


if __name__ == "__main__":
    if len(sys.argv) != 2:
        raise SystemExit(__doc__)
    text = "\n".join(parts(json.loads(Path(sys.argv[1]).read_bytes())))
    sys.stdout.buffer.write(text.encode())
