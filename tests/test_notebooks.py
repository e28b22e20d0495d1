"""The notebooks run, at reduced size, and their committed outputs are complete and clean."""

import json
import os
import re
import sys
from pathlib import Path

import nbformat
import pytest
from nbclient import NotebookClient

ROOT = Path(__file__).parents[1]
NOTEBOOKS = sorted((ROOT / "notebooks").glob("*.ipynb"))
# Two folders under the root, as in /home/name/, or a Windows drive; not the path of a URL.
ABSOLUTE_PATH = re.compile(r"(?<![\w/:.<])/[A-Za-z][\w.-]*/[\w.-]+|\b[A-Za-z]:\\\w")

each_notebook = pytest.mark.parametrize("path", NOTEBOOKS, ids=lambda path: path.stem)


def code_cells(notebook):
    return [cell for cell in notebook.cells if cell.cell_type == "code"]


def texts(node):
    """Every string in a notebook, except its pictures."""
    if isinstance(node, str):
        yield re.sub(r"base64,[\w+/=]+", "", node)
    elif isinstance(node, dict):
        yield from texts([value for key, value in node.items() if key != "image/png"])
    elif isinstance(node, list):
        for value in node:
            yield from texts(value)


@pytest.fixture
def kernel(tmp_path, monkeypatch):
    """The name of a kernel that is this Python and this checkout, whatever else is installed."""
    folder = tmp_path / "kernels" / "under-test"
    folder.mkdir(parents=True)
    command = [sys.executable, "-m", "ipykernel_launcher", "-f", "{connection_file}"]
    spec = {"argv": command, "display_name": folder.name, "language": "python"}
    (folder / "kernel.json").write_text(json.dumps(spec))
    monkeypatch.setenv("JUPYTER_PATH", str(tmp_path))
    monkeypatch.setenv("IPYTHONDIR", str(tmp_path / "ipython"))
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    monkeypatch.delenv("MPLBACKEND", raising=False)
    return folder.name


def test_the_notebooks_are_found():
    assert len(NOTEBOOKS) >= 5


@each_notebook
def test_notebook_runs(path, kernel, dataset, monkeypatch):
    notebook = nbformat.read(path, as_version=4)
    source = "\n".join(cell.source for cell in code_cells(notebook))
    for name in re.findall(r"\bfetch_(\w+)", source):
        dataset(name)  # Skips, or points the kernel to local files, so that nothing is downloaded.
    monkeypatch.setenv("LRDSTATS_QUICK", "1")
    NotebookClient(notebook, kernel_name=kernel, timeout=300).execute(cwd=path.parent)


@each_notebook
def test_committed_outputs_are_complete_and_clean(path):
    notebook = nbformat.read(path, as_version=4)
    nbformat.validate(notebook)
    cells = code_cells(notebook)
    assert [cell.execution_count for cell in cells] == list(range(1, len(cells) + 1))
    outputs = [output for cell in cells for output in cell.outputs]
    assert any("image/png" in output.get("data", {}) for output in outputs)
    # Warnings and progress bars go to stderr.
    assert not [o for o in outputs if o.output_type == "error" or o.get("name") == "stderr"]
    assert not [text for text in texts(notebook) if ABSOLUTE_PATH.search(text)]
    assert path.stat().st_size < 400_000
