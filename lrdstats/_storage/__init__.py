"""Pickles. Format 2 is a version number, class names from `_homes`, and plain data.

`restore` is the only name of this package that such a pickle holds: it must never move.
"""

from typing import Any, Self, SupportsIndex

from lrdstats._homes import HOMES, find_class
from lrdstats._storage import format1

FORMAT = 2
_MARK = "lrdstats_format"


def restore(version: int, name: str | type, *arguments: Any) -> Any:
    """An object of the named class, whose state pickle then sets; or a label, or an index."""
    if version > FORMAT:
        raise ValueError(
            f"This was stored in format {version}, and this lrdstats reads up to {FORMAT}. "
            "Upgrade lrdstats."
        )
    if isinstance(name, str) and name not in HOMES:
        from lrdstats._storage.labels import unpack

        return unpack(name, *arguments)
    kind = find_class(name) if isinstance(name, str) else name
    return (str if issubclass(kind, str) else object).__new__(kind, *arguments)


class Stored:
    """Pickles as its attributes, with pandas' objects in plain form.

    The attributes' names are part of the format: after a change, migrate in `__setstate__`.
    """

    def __reduce_ex__(self, protocol: SupportsIndex) -> tuple[Any, ...]:
        return restore, _blank(self), self.__getstate__()

    def __getstate__(self) -> dict[str, Any]:
        return {_MARK: FORMAT} | {name: _plain(value) for name, value in vars(self).items()}

    def __setstate__(self, state: dict[str, Any]) -> None:
        vars(self).update(state if _MARK in state else format1.upgrade(type(self), state))
        vars(self).pop(_MARK, None)
        # joblib hands over read-only memory maps, which kernels are not compiled for.
        for name, value in list(vars(self).items()):
            if not getattr(getattr(value, "flags", None), "writeable", True):
                vars(self)[name] = value.__array__().copy()

    def __copy__(self) -> Self:
        twin: Self = restore(*_blank(self))
        vars(twin).update(vars(self))
        return twin


def _blank(stored: Stored) -> tuple[Any, ...]:
    """The arguments of `restore`. A class from outside the package is named as pickle does it."""
    kind = type(stored)
    name = kind.__name__ if HOMES.get(kind.__name__) == kind.__module__ else kind
    return (FORMAT, name, str(stored)) if isinstance(stored, str) else (FORMAT, name)


class _Packed:
    """Stands for a pandas object on its way into a pickle."""

    def __init__(self, name: str, *arguments: Any) -> None:
        self._arguments = FORMAT, name, *map(_plain, arguments)

    def __reduce__(self) -> tuple[Any, ...]:
        return restore, self._arguments


_PLAIN = {str, int, float, bool, type(None)}


def _plain(value: Any) -> Any:
    kind = type(value)
    if kind in _PLAIN or isinstance(value, Stored):
        return value
    if kind in (tuple, list):
        return value if _PLAIN.issuperset(map(type, value)) else kind(map(_plain, value))
    if kind is dict:
        return {_plain(key): _plain(item) for key, item in value.items()}
    from lrdstats._storage.labels import pack

    return value if (packed := pack(value)) is None else _Packed(*packed)
