"""Run notebooks at full size and keep their outputs: ``python docs/images/run_notebooks.py``.

It runs those that are named, or else all of them.
"""

import sys
from base64 import b64decode, b64encode
from pathlib import Path

import nbformat
from make_images import ROOT, small_png
from nbclient import NotebookClient


def run(path: Path) -> None:
    notebook = nbformat.read(path, as_version=4)
    client = NotebookClient(notebook, record_timing=False, coalesce_streams=True)
    client.execute(cwd=path.parent)
    notebook.metadata.language_info = {"name": "python"}  # Versions differ between machines.
    for cell in notebook.cells:
        for output in cell.get("outputs", []):
            if png := output.get("data", {}).get("image/png"):
                output.data["image/png"] = b64encode(small_png(b64decode(png))).decode()
    nbformat.write(notebook, path)


if __name__ == "__main__":
    for path in map(Path, sys.argv[1:] or sorted(ROOT.glob("notebooks/*.ipynb"))):
        run(path)
