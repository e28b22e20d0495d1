"""The entries of ``na_values`` and ``real_values``: for every column, or for some by name."""

from collections.abc import Iterable, Mapping
from numbers import Integral, Real
from typing import Any, NamedTuple

from lrdstats._errors import bad_parameter
from lrdstats._messages import Option, Text
from lrdstats.io._cells import Key, given, is_number

Entry = str | float
Listed = Entry | Iterable[Entry]
ByColumn = Mapping[str, Listed] | Mapping[int, Listed]
Values = Entry | ByColumn | Iterable[Entry | ByColumn] | None

MARKING = "na_values", "real_values"


class Entries(NamedTuple):
    everywhere: list[Entry]
    keyed: dict[Key, list[Entry]]

    @classmethod
    def of(cls, option: str, value: Any) -> "Entries":
        found = cls([], {})
        for item in _listed(value):
            if not isinstance(item, Mapping):
                found.everywhere.append(item)
                continue
            for key, entries in item.items():
                found.keyed.setdefault(key, []).extend(_listed(entries))
        entries = [*found.everywhere, *(entry for own in found.keyed.values() for entry in own)]
        if not _are_all(entries, Real) or not _are_all(found.keyed, Integral):
            raise bad_parameter(option, "words or numbers, or a dict of them by column", value)
        return found

    def as_option(self, name: str) -> Option:
        """In the shortest form that says the same."""
        keyed = {key: _bare(list(dict.fromkeys(own))) for key, own in self.keyed.items()}
        return given(name, _bare([*dict.fromkeys(self.everywhere), *([keyed] if keyed else [])]))


def words_among(entries: list[Entry]) -> list[str]:
    return [entry for entry in entries if isinstance(entry, str) and not is_number(entry.strip())]


def with_given(advice: str, settings: Mapping[str, Any]) -> str:
    """Advice that keeps the entries which were given, since a keyword can be passed only once."""

    def kept(part: Any) -> Any:
        if not isinstance(part, Option) or part.name not in MARKING or part.value is None:
            return part
        both = [*_listed(settings[part.name]), *_listed(part.value)]
        return Entries.of(part.name, both).as_option(part.name)

    return Text(*map(kept, advice.parts)) if isinstance(advice, Text) else advice


def _listed(value: Any) -> list[Any]:
    several = isinstance(value, Iterable) and not isinstance(value, str | bytes | Mapping)
    return list(value) if several else [] if value is None else [value]


def _are_all(items: Iterable[Any], number: type) -> bool:
    return all(isinstance(item, (str, number)) and not isinstance(item, bool) for item in items)


def _bare(items: list[Any]) -> Any:
    return items[0] if len(items) == 1 else items
