"""pandas' indexes and labels as built-in values and arrays, which every pandas can read."""

import datetime
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd


def pack(value: Any) -> tuple[Any, ...] | None:
    """The arguments of `unpack` that give ``value``, whose own parts may need packing too.

    None if it is no object of pandas' or cftime's, nor a time zone.
    """
    match value:
        case pd.Index():
            return _pack_index(value)
        case pd.Timestamp():
            return "time", value.to_datetime64(), value.tz
        case pd.Timedelta():
            return "duration", value.to_timedelta64()
        case pd.Period():
            return "period", value.ordinal, value.freqstr
        case pd.Interval():
            return "interval", value.left, value.right, value.closed
        case datetime.timezone():
            return None
        case datetime.tzinfo():
            return _pack_zone(value)
    if type(value).__module__.startswith("cftime"):
        fields = *value.timetuple()[:6], value.microsecond
        return "model time", value.calendar, value.has_year_zero, *fields
    return ("no time",) if value is pd.NaT else ("no value",) if value is pd.NA else None


def unpack(name: str, *arguments: Any) -> Any:
    if name not in _BUILDERS:
        raise ValueError(f"This lrdstats has no {name}, which was stored. Upgrade lrdstats.")
    return _BUILDERS[name](*arguments)


def _pack_index(index: Any) -> tuple[Any, ...]:
    match index:
        case pd.RangeIndex():
            return "range", index.start, index.stop, index.step, index.name
        case pd.MultiIndex():
            return "levels", list(index.levels), [np.array(c) for c in index.codes], [*index.names]
        case pd.DatetimeIndex():
            return "times", index.to_numpy(f"M8[{index.unit}]"), index.tz, index.name
        case pd.PeriodIndex():
            return "periods", index.astype("int64").to_numpy(), index.freqstr, index.name
        case pd.CategoricalIndex():
            return "categories", np.array(index.codes), index.categories, index.ordered, index.name
    if isinstance(index.dtype, np.dtype) and index.dtype.kind != "O":
        return "array", index.to_numpy(), index.name
    return "list", index.tolist(), index.dtype == object, index.name


def _pack_zone(zone: Any) -> tuple[Any, ...] | None:
    """By its name in the IANA database, whichever of zoneinfo, pytz and dateutil made it."""
    if (offset := zone.utcoffset(None)) is not None:
        return "offset", offset.total_seconds()
    name = getattr(zone, "key", None) or getattr(zone, "zone", None)
    name = name or getattr(zone, "_filename", "").partition("zoneinfo/")[2]
    return ("zone", name) if name else None


def _listed(items: list[Any], mixed: bool, name: Any) -> "pd.Index[Any]":
    kind: Any = object if mixed else None
    index: pd.Index[Any] = pd.Index(items, kind, name=name, tupleize_cols=False)
    return index


def _model_time(calendar: str, has_year_zero: bool, *fields: int) -> Any:
    import cftime

    # xarray knows a calendar by its class.
    kind = {
        "standard": cftime.DatetimeGregorian,
        "proleptic_gregorian": cftime.DatetimeProlepticGregorian,
        "julian": cftime.DatetimeJulian,
        "noleap": cftime.DatetimeNoLeap,
        "all_leap": cftime.DatetimeAllLeap,
        "360_day": cftime.Datetime360Day,
    }.get(calendar, partial(cftime.datetime, calendar=calendar))
    return kind(*fields, has_year_zero=has_year_zero)


def _zoned(times: Any, zone: datetime.tzinfo | None) -> Any:
    return times if zone is None else times.tz_localize("UTC").tz_convert(zone)


_BUILDERS: dict[str, Callable[..., Any]] = {
    "time": lambda utc, zone: _zoned(pd.Timestamp(utc), zone),
    "duration": pd.Timedelta,
    "period": lambda ordinal, freq: pd.Period(ordinal=ordinal, freq=freq),
    "model time": _model_time,
    "interval": pd.Interval,
    "no time": lambda: pd.NaT,
    "no value": lambda: pd.NA,
    "offset": lambda seconds: datetime.timezone(datetime.timedelta(seconds=seconds)),
    "zone": lambda name: pd.Timestamp("2000", tz=name).tz,
    "range": lambda start, stop, step, name: pd.RangeIndex(start, stop, step, name=name),
    "levels": lambda levels, codes, names: pd.MultiIndex(levels, codes, names=names),
    "times": lambda utc, zone, name: _zoned(pd.DatetimeIndex(utc, name=name), zone),
    "periods": lambda ordinals, freq, name: pd.PeriodIndex.from_ordinals(
        ordinals, freq=freq, name=name
    ),
    "categories": lambda codes, categories, ordered, name: pd.CategoricalIndex(
        pd.Categorical.from_codes(codes, categories, ordered), name=name
    ),
    "array": lambda values, name: pd.Index(values, name=name),
    "list": _listed,
}
