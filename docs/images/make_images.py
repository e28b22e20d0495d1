"""Draw the pictures in this folder: ``python docs/images/make_images.py``.

Each is made by the example that stands before it in its page, which leaves the axes in ``ax``.
"""

import contextlib
import doctest
import io
import re
import tempfile
import warnings
from pathlib import Path
from typing import Any

import matplotlib.pyplot as plt
from PIL import Image

import lrdstats

ROOT = Path(__file__).resolve().parents[2]
PICTURE = re.compile(r"!\[[^\]]*\]\(([^)]+)\)")
WIDTH = 1500  # In pixels: twice the site's column, so that they are sharp on dense screens.


def small_png(png: bytes) -> bytes:
    """With a palette, which takes a third of the space and keeps lines and text sharp."""
    image = Image.open(io.BytesIO(png)).convert("RGB")
    written = io.BytesIO()
    image.quantize(64, Image.Quantize.MAXCOVERAGE).save(written, "png", optimize=True)
    return written.getvalue()


def draw(page: Path) -> None:
    parts = PICTURE.split(page.read_text("utf-8"))
    names: dict[str, Any] = {}
    for text, picture in zip(parts[::2], parts[1::2], strict=False):
        for example in doctest.DocTestParser().get_examples(text):
            if example.exc_msg is None:
                exec(example.source, names)
        figure = names.pop("ax").figure
        png = io.BytesIO()
        figure.savefig(png, format="png", dpi=WIDTH / figure.get_figwidth())
        (page.parent / picture).write_bytes(small_png(png.getvalue()))
        plt.close("all")


def main() -> None:
    plt.switch_backend("agg")
    warnings.simplefilter("ignore", lrdstats.LRDStatsWarning)
    # The examples print, and some write files.
    with (
        tempfile.TemporaryDirectory() as scratch,
        contextlib.chdir(scratch),
        contextlib.redirect_stdout(None),
    ):
        for page in ROOT / "README.md", *sorted(ROOT.glob("docs/*.md")):
            draw(page)


if __name__ == "__main__":
    main()
