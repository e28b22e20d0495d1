"""The accuracy of CommonChangeTest. ``python -m tests.studies.common`` takes about 45 minutes."""

import sys

import numpy as np
import pandas as pd

import lrdstats
from lrdstats.simulate import fgn
from tests import real_noise
from tests.noises import STATIONARY, memory
from tests.studies.tools import generator, in_parallel, markdown, write_section

LENGTH, COUNT = 200, 30
TABLES = 400


def mixed(n, size, rng):
    return np.column_stack([fgn(n, hurst, None, rng) for hurst in rng.uniform(0.5, 0.9, size)])


def table(noise, count=COUNT, shared=None, factors=1):
    """Makes tables. With ``shared`` noise, half of each series' variance comes from that."""

    def make(rng):
        own = noise(LENGTH, count, rng)
        if shared is None:
            return own
        return (own + shared(LENGTH, factors, rng)[:, np.arange(count) % factors]) / np.sqrt(2)

    return make


def ragged(make):
    """Each series loses up to 40% at each end, a block of up to 20%, and a tenth of the rest."""

    def cut(rng):
        x = make(rng)
        for column in x.T:
            start, stop, gap = rng.integers(0, [80, 80, LENGTH])
            column[:start] = column[LENGTH - stop :] = np.nan
            column[gap : gap + rng.integers(40)] = np.nan
        return np.where(rng.random(x.shape) < 0.1, np.nan, x)

    return cut


def moved(make, count, size, either_sign=True):
    def shift(rng):
        x = make(rng)
        signs = rng.choice([-1, 1], count) if either_sign else 1
        x[LENGTH // 2 :, :count] += size * signs
        return x

    return shift


def real(file, length, count):
    """A stretch of each of some series. Their rows are not aligned, but a few share a region."""
    data = pd.read_csv(real_noise.FOLDER / "noise" / file)
    series = [x for name in data if len(x := data[name].dropna().to_numpy()) >= length]

    def make(rng):
        chosen = [series[i] for i in rng.permutation(len(series))[:count]]
        # Counted from the end, the returns are those of the same days.
        back = rng.integers(max(map(len, chosen)) - length + 1)
        stops = [len(x) - back % (len(x) - length + 1) for x in chosen]
        return np.column_stack([x[k - length : k] for x, k in zip(chosen, stops, strict=True)])

    return make


def results(name, make, tables):
    rng = generator("common", name)
    for _ in range(tables):
        x = make(rng)
        yield x, lrdstats.CommonChangeTest(random_state=rng).test(x)


def rate(name, make, tables=TABLES):
    return f"{100 * np.mean([r.reject for _, r in results(name, make, tables)]):.1f}"


def power(name, make, count, tables=TABLES):
    """In percent: found, and found one by one; then among rejections the date and the series."""
    found, alone, covered, hits, misses, widths = [], [], [], [], [], []
    for x, result in results(name, make, tables):
        found.append(result.reject)
        each = lrdstats.ChangePointDetector(missing="drop").test(x).to_frame().pvalue
        alone.append(each.min() <= 0.05 / len(each))
        if result.reject:
            date, shifts = result.changes().iloc[0], result.shifts()
            covered.append(date.point_low <= LENGTH // 2 <= date.point_high)
            widths.append(date.point_high - date.point_low + 1)
            hits += [*(shifts.weight[:count].dropna() > 0.5)]
            misses += [*(shifts.weight[count:].dropna() > 0.5)]
    shares = (
        f"{100 * np.mean(own):.1f}" if own else "" for own in (found, alone, covered, hits, misses)
    )
    found, alone, covered, *named = shares
    return [name, found, alone, covered, f"{np.median(widths):.0f}", *named]


FRACTIONAL = {f"H = {h}": memory(h) for h in (0.5, 0.7, 0.9)} | {"H from 0.5 to 0.9": mixed}
USUAL, SHARED = table(memory(0.7)), table(memory(0.7), shared=memory(0.7))
CHANGES = {
    "all move by 0.5": (moved(USUAL, 30, 0.5), 30),
    "ten move by 0.8": (moved(USUAL, 10, 0.8), 10),
    "three move by 1.5": (moved(USUAL, 3, 1.5), 3),
    "half shared: ten move by 1": (moved(SHARED, 10, 1), 10),
    "half shared: all rise by 1": (moved(SHARED, 30, 1, either_sign=False), 30),
}
HARD = {
    "own noise white, shared noise with H = 0.9": table(memory(0.5), shared=memory(0.9)),
    "the same, in five groups": table(memory(0.5), shared=memory(0.9), factors=5),
    "ragged, H = 0.9": ragged(table(memory(0.9))),
    "ragged, H = 0.9, half shared": ragged(table(memory(0.9), shared=memory(0.9))),
}
REAL = {
    "tree rings, 10 series of 100 years": ("tree_rings.csv", 100, 10),
    "tree rings, 20 series of 200 years": ("tree_rings.csv", 200, 20),
    "monthly rivers, 10 series of 360 months": ("monthly_rivers.csv", 360, 10),
    "stock returns, 10 series of 500 days": ("stock_returns.csv", 500, 10),
    "climate control runs, which may drift: 30 of 200 years": ("control_runs.csv", 200, 30),
}


def by_memory():
    counts = {2: TABLES, 5: TABLES, 12: TABLES, 30: TABLES, 1000: TABLES // 5}
    cases = [
        ((name, count, shared is None), table(noise, count, shared), tables)
        for name, noise in FRACTIONAL.items()
        for count, tables in counts.items()
        for shared in (None, noise)
    ]
    rates = np.reshape(in_parallel(rate, cases), (len(FRACTIONAL), len(counts), 2))
    rows = [[name, *map(" / ".join, own)] for name, own in zip(FRACTIONAL, rates, strict=True)]
    return markdown(rows, ["none / half shared, %", *(f"{count:,} series" for count in counts)])


def other_noises():
    cases = [
        ((name, shared is None), table(noise, shared=shared), TABLES // 2)
        for name, noise in STATIONARY.items()
        for shared in (None, noise)
    ]
    rates = map(" / ".join, np.reshape(in_parallel(rate, cases), (-1, 2)))
    rows = [*zip(STATIONARY, rates, strict=True)]
    more = HARD | {name: real(*source) for name, source in REAL.items()}
    rates = in_parallel(rate, [(name, make, TABLES // 2) for name, make in more.items()])
    return markdown([*rows, *zip(more, rates, strict=True)], ["noise", "false alarms, %"])


def few_series():
    cases = [
        ((name, 4, shared is None), table(noise, 4, shared), TABLES // 2)
        for name, noise in STATIONARY.items()
        for shared in (None, noise)
    ]
    rates = map(" / ".join, np.reshape(in_parallel(rate, cases), (-1, 2)))
    return markdown([*zip(STATIONARY, rates, strict=True)], ["noise", "false alarms, %"])


def changes():
    rows = in_parallel(power, [(name, *case) for name, case in CHANGES.items()])
    header = ["change", "found, %", "one by one, %", "date covered, %", "its width"]
    return markdown(rows, [*header, "movers named, %", "others named, %"])


if __name__ == "__main__":
    studies = {"common-power": changes, "common-noises": other_noises, "common-level": by_memory}
    studies["common-few"] = few_series
    for section in sys.argv[1:] or studies:
        write_section("accuracy.md", section, studies[section]())
