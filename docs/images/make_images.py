"""Draw the pictures in this folder: ``python docs/images/make_images.py``."""

from pathlib import Path

from matplotlib.figure import Figure
from PIL import Image

import lrdstats


def save(figure: Figure, name: str, dpi: int) -> None:
    path = Path(__file__).with_name(name)
    figure.savefig(path, dpi=dpi)
    Image.open(path).convert("RGB").quantize(64).save(path, optimize=True)


def main() -> None:
    flow = lrdstats.datasets.load_nile()
    figure = Figure(figsize=(7, 3.4), layout="constrained")
    ax = lrdstats.ChangePointDetector().test(flow).plot(ax=figure.subplots())
    ax.set(xlabel="Year", ylabel="Nile flow at Aswan (10⁸ m³)")
    save(figure, "nile.png", 130)

    result = lrdstats.SelfNormalizedWilcoxon().test(flow)
    figure = Figure(figsize=(11, 9), layout="constrained")
    kinds = ["series", "process", "blocks", "sensitivity", "periodogram", "bandwidth"]
    for kind, ax in zip(kinds, figure.subplots(3, 2).flat, strict=True):
        result.plot(kind, ax)
    save(figure, "kinds.png", 90)


if __name__ == "__main__":
    main()
