"""An estimator's parameters are annotated class attributes, and are inherited with their docs."""

import inspect
import re
from dataclasses import Field, field, make_dataclass
from typing import Any, TypeVar, dataclass_transform

E = TypeVar("E")
_SECTION = re.compile(r"(?:Parameters\n-+\n(?:.+\n)+\n)?(?=Examples\n)")
_ENTRY = re.compile(r"^(\w+)( : .+\n(?:    .+\n)*)", re.MULTILINE)


def positional(default: Any, *, kw_only: bool = False) -> Any:
    """A first parameter, which may be given without its name."""
    return field(default=default, kw_only=kw_only)


@dataclass_transform(kw_only_default=True, eq_default=False, field_specifiers=(field, positional))
def declared(cls: type[E]) -> type[E]:
    """Give the class a constructor that stores its own parameters, and then those of its bases.

    It does not become a dataclass, which Dask would rebuild without its fitted attributes.
    """
    kinds, docs = dict[str, Any](), dict[str, str]()
    for base in cls.__mro__:
        kinds |= {k: v for k, v in inspect.get_annotations(base).items() if k not in kinds}
        docs = dict(_ENTRY.findall(inspect.cleandoc(base.__doc__ or "") + "\n")) | docs
    fields = [(name, kind, getattr(cls, name)) for name, kind in kinds.items() if name[0] != "_"]
    twin: Any = make_dataclass(cls.__name__, fields, kw_only=True)
    twin.__init__.__qualname__ = f"{cls.__qualname__}.__init__"
    type.__setattr__(cls, "__init__", twin.__init__)
    for name in [name for name, _, default in fields if isinstance(default, Field)]:
        delattr(cls, name)
    section = "".join(name + docs.get(name, "\n") for name, _, _ in fields)
    own = inspect.cleandoc(cls.__doc__ or "")
    cls.__doc__ = _SECTION.sub(lambda _: f"Parameters\n----------\n{section}\n", own, 1)
    return cls
