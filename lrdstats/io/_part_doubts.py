"""Warnings on parts of the time that their values leave open."""

from lrdstats._messages import Option, Text, Words
from lrdstats.io._cells import NO_TIME, naming, quote
from lrdstats.io._columns import Column
from lrdstats.io._part_checks import is_borne_out
from lrdstats.io._roles import Roles, lacks_century, reaches_end, suggests, title

_CODES = {"year": "%y", "month": "%m", "day": "%d", "doy": "%j", "hour": "%H", "minute": "%M"}


def doubt_parts(roles: Roles, columns: list[Column], notes: list[str]) -> list[Column]:
    """Note each doubt, and return the parts that nothing but their names speak for."""
    doubted = {
        role: part
        for place, (role, part) in enumerate(roles.items())
        if place and not is_borne_out(roles, place, columns)
    }
    confirm = "Confirm that with ", naming("time", [part.name for part in roles.values()])
    if doubted:
        notes.append(_on_names(doubted, confirm))
    if "year" in roles and len(roles) > 1:
        notes += _on_place(roles, confirm) + _on_century(roles, confirm)
    return list(doubted.values())


def _on_names(doubted: Roles, confirm: Words) -> str:
    """A day for each month may be that of its flood, and one for each year that of its frost."""
    names = [part.name for part in doubted.values()]
    listed, taken = " and ".join(map(quote, names)), " and the ".join(map(title, doubted))
    if len(names) == 1:
        seen = f"Column {listed} was taken for the {taken}, on its name alone. "
    else:
        seen = f"Columns {listed} were taken for the {taken}, on their names alone. "
    other = ", or read ", "it" if len(names) == 1 else "them", " with "
    return Text(seen, confirm, other, naming("columns", names), ".")


def _on_place(roles: Roles, confirm: Words) -> list[str]:
    """Within one year, anything that counts looks like its days. And 52 may be the states."""
    role, part = list(roles.items())[1]
    is_open = role == "week" or (roles["year"].variety == 1 and not reaches_end(part, role))
    if not is_open or len(roles) > 2 or part.share < 0.5 or suggests(part, role):
        return []
    seen = f"Column {quote(part.name)} was taken for the {title(role)}, on its place alone. "
    return [Text(seen, confirm, ", or number the rows with ", NO_TIME, ".")]


def _on_century(roles: Roles, confirm: Words) -> list[str]:
    """The year 95 may be that of a climate model, or 1995."""
    year = roles["year"]
    if year.known.max(initial=0) > 99 or lacks_century(year):
        return []
    seen = f"The years in column {quote(year.name)} were taken as those of the first century. "
    if not all(role in _CODES and part.share == 1 for role, part in roles.items()):
        return [Text(seen, confirm, ", or write them in full.")]
    spelling = Option("date_format", " ".join(_CODES[role] for role in roles))
    return [Text(seen, confirm, ", and add ", spelling, " if they are short for others.")]
