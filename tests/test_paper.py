"""The numbers that Betken and Wendler, and others, have published."""

from pathlib import Path

import pandas as pd
import pytest

from lrdstats import LocalWhittle, SelfNormalizedWilcoxon, TwoChangePointTest
from tests.studies import paper

REFERENCE = Path(__file__).with_name("reference")
TEMPERATURE = "northern_hemisphere_temperature"


def rows(name):
    table = pd.read_csv(REFERENCE / name)
    return [pytest.param(r, id="-".join(map(str, r[:4]))) for r in table.itertuples(index=False)]


@pytest.mark.parametrize("row", rows("statistics.csv"))
def test_statistics(row, dataset):
    if row.test == "one_change":
        test, argmax = SelfNormalizedWilcoxon(ties=row.ties), int(row.argmax)
    else:
        test = TwoChangePointTest(ties=row.ties, normalization=row.normalization)
        argmax = tuple(map(int, row.argmax.split()))
    result = test.test(dataset(row.data))
    assert result.statistic == pytest.approx(row.statistic, abs=5e-6)
    assert result.argmax == argmax


@pytest.mark.parametrize(
    ("name", "length", "above", "blocks"),
    [("nile", 10, 0, 91), (TEMPERATURE, 40, 7, 1593), ("ethernet_traffic", 63, 2806, 3938)],
)
def test_block_counts(name, length, above, blocks, dataset):
    result = SelfNormalizedWilcoxon(ties="min").test(dataset(name))
    assert (result.block_length, len(result.null_distribution)) == (length, blocks)
    assert result.pvalue == above / blocks


def test_two_change_pvalues_of_the_temperatures(dataset):
    test = TwoChangePointTest(ties="min", normalization="segment")
    table = test.test(dataset(TEMPERATURE)).sensitivity().set_index("block_length")
    expected = {40: 0.117, 84: 0.198, 177: 0.026, 371: 0.170, 778: 0.220}
    assert table.pvalue.round(3)[list(expected)].to_dict() == expected
    assert 9 not in table.index  # Too short for two changes.


def test_sensitivity_uses_the_papers_block_lengths(dataset):
    table = SelfNormalizedWilcoxon(ties="min").test(dataset("ethernet_traffic")).sensitivity()
    assert table.block_length.tolist() == [12, 27, 63, 144, 332, 761, 1745]
    assert (table.pvalue > 0.1).all()


@pytest.mark.parametrize(
    ("name", "part", "settings", "printed"),
    [
        ("nile", slice(None), {}, "0.962"),
        ("nile", slice(29), {}, "0.517"),
        ("nile", slice(29, None), {}, "0.465"),
        ("nile", slice(29, None), {"bounds": (0.5, 1)}, "0.500"),
        (TEMPERATURE, slice(None), {}, "0.811"),
        (TEMPERATURE, slice(850), {}, "0.597"),
        (TEMPERATURE, slice(850, None), {}, "0.88"),
        ("ethernet_traffic", slice(None), {}, "0.845"),
        ("nile_minima", slice(None), {"bandwidth": 49}, "0.959277"),
        ("nile_minima", slice(None), {"bandwidth": 68}, "0.909044"),
        ("nile_minima", slice(None), {"bandwidth": 94}, "0.885763"),
    ],
)
def test_local_whittle(name, part, settings, printed, dataset):
    hurst = LocalWhittle(**settings).fit(dataset(name).iloc[part]).hurst_
    assert f"{hurst:.{len(printed) - 2}f}" == printed


def test_the_nile_fell_in_1899(nile):
    result = SelfNormalizedWilcoxon().test(nile)
    assert (result.reject, result.change_point, result.change_label) == (True, 28, 1899)
    assert result.shift == pytest.approx(nile.loc[1899:].mean() - nile.loc[:1898].mean())


@pytest.mark.parametrize("row", rows("critical_values.csv"))
def test_shipped_quantiles(row, nile):
    test = SelfNormalizedWilcoxon if row.test == "one_change" else TwoChangePointTest
    critical = test(calibration="asymptotic", hurst=row.hurst).test(nile).critical_values
    assert [critical[0.1], critical[0.05]] == pytest.approx(row[2:4], rel=0.05)
    assert critical[0.01] == pytest.approx(row[4], rel=0.08)


def test_a_slice_of_the_simulation_study():
    cells = paper.published().query("nobs == 300 and hurst == 0.7 and not suspect")
    redone = paper.redo(cells, replications=500)
    assert len(redone) == len(cells) > 75
    assert redone.z.abs().max() <= 4
