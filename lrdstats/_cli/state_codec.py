"""A monitor as the types of JSON, and back. Reading builds only the classes listed here."""

import datetime
from collections.abc import Callable
from typing import Any

import numpy as np

from lrdstats._data.series import Axis, Sample
from lrdstats._estimators.monitor import ChangeMonitor
from lrdstats._fitting.monitoring.outline import Outline
from lrdstats._fitting.monitoring.plan import Plan
from lrdstats._fitting.monitoring.reference import Reference
from lrdstats._fitting.monitoring.rule import Bounds, Rule
from lrdstats._fitting.watch import Event, Watch
from lrdstats._messages import Note, Option, Term, Text
from lrdstats._model.arrivals import Arrivals
from lrdstats._model.ruler import Ruler
from lrdstats._results.base import Method
from lrdstats._results.monitor import MonitorResult
from lrdstats._results.monitor_updates import MonitorPanel
from lrdstats._storage import FORMAT, Stored, restore
from lrdstats._storage.labels import pack, unpack

_CLASSES = {
    kind.__name__: kind
    for kind in (
        *(ChangeMonitor, MonitorPanel, MonitorResult, Method, Sample, Axis, Arrivals, Ruler),
        *(Watch, Plan, Reference, Rule, Bounds, Event, Outline, Note, Option, Term, Text),
    )
}


class Encoder:
    """Anything but a number, a text or a list becomes a list of arguments under a type's name."""

    def __init__(self) -> None:
        self._numbers: dict[int, int] = {}  # Of the objects so far, which several may share.

    def __call__(self, value: Any) -> Any:
        if isinstance(value, Stored):
            return self._object(value)
        if isinstance(value, np.number | np.bool_) and not isinstance(value, np.timedelta64):
            value = value.item()
        if isinstance(value, float) and not np.isfinite(value):
            return {"float": [str(value)]}
        if value is None or isinstance(value, str | int | float):
            return value
        if isinstance(value, list):
            return list(map(self, value))
        name, *arguments = _taken_apart(value)
        return {name: list(map(self, arguments))}

    def _object(self, value: Stored) -> dict[str, Any]:
        if id(value) in self._numbers:
            return {"same": [self._numbers[id(value)]]}
        self._numbers[id(value)] = len(self._numbers)
        attributes = {name: self(item) for name, item in vars(value).items()}
        text = [str(value)] if isinstance(value, str) else []
        return {"object": [type(value).__name__, attributes, *text]}


def _taken_apart(value: Any) -> tuple[Any, ...]:
    """The name of one of `_BUILDERS`, and its arguments."""
    if (packed := pack(value)) is not None:
        return "label", *packed
    match value:
        case tuple():
            return "tuple", *value
        case dict():
            return "dict", *map(list, value.items())
        case np.ndarray() | np.datetime64() | np.timedelta64():
            array = np.asarray(value)
            items = array.astype(np.int64) if array.dtype.kind in "mM" else array
            return "array", array.dtype.str, items.tolist()
        case datetime.timezone():
            return "label", "offset", value.utcoffset(None).total_seconds()
        case datetime.datetime():
            return "datetime", value.isoformat()
        case datetime.date():
            return "date", value.isoformat()
    raise TypeError(f"A {type(value).__name__} cannot be kept in a state.")


_BUILDERS: dict[str, Callable[..., Any]] = {
    "float": float,
    "label": unpack,
    "tuple": lambda *items: items,
    "dict": lambda *pairs: dict(pairs),
    "array": lambda dtype, items: np.array(items, dtype)[()],
    "datetime": datetime.datetime.fromisoformat,
    "date": datetime.date.fromisoformat,
}


class Decoder:
    def __init__(self) -> None:
        self._objects: list[Stored] = []

    def __call__(self, value: Any) -> Any:
        if isinstance(value, list):
            return list(map(self, value))
        if not isinstance(value, dict):
            return value
        ((name, arguments),) = value.items()
        if name == "object":
            return self._object(*arguments)
        if name == "same":
            return self._objects[arguments[0]]
        return _BUILDERS[name](*map(self, arguments))

    def _object(self, name: str, attributes: dict[str, Any], *text: str) -> Stored:
        built: Stored = restore(FORMAT, _CLASSES[name], *text)
        self._objects.append(built)
        # By the way of a pickle, so that a class migrates its old attributes in one place.
        marked = Stored().__getstate__()
        built.__setstate__(marked | {key: self(item) for key, item in attributes.items()})
        return built
