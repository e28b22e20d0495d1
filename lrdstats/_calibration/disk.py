"""Simulated curves, kept on disk so that each is simulated once and not in every process."""

import hashlib
import os
import tempfile
from collections.abc import Callable
from contextlib import suppress
from functools import cache, lru_cache, wraps
from pathlib import Path
from typing import Any, ParamSpec

import numpy as np

from lrdstats._calibration.curves import Curves
from lrdstats._work import Work

P = ParamSpec("P")
_PACKAGE = Path(__file__).parents[1]


def remembered(simulate: Callable[P, tuple[Curves, ...]]) -> Callable[P, tuple[Curves, ...]]:
    """Cache in memory, and on disk by the arguments and by the package's own source.

    A file that cannot be read or written costs only the simulation.
    """

    @wraps(simulate)
    def cached(*arguments: P.args, **keywords: P.kwargs) -> tuple[Curves, ...]:
        settings = [argument for argument in arguments if not isinstance(argument, Work)]
        # The source of another package's class may change unseen.
        if not all(type(s).__module__.split(".")[0] in ("builtins", "lrdstats") for s in settings):
            return simulate(*arguments, **keywords)
        key = repr([_version(), simulate.__module__, simulate.__name__, settings]).encode()
        path = _folder() / f"{hashlib.sha256(key).hexdigest()[:40]}.npz"
        # The archive has checksums, and damage surfaces as errors of many kinds.
        with suppress(Exception), open(path, "rb") as file, np.load(file) as archive:
            arrays = [archive[f"arr_{i}"] for i in range(len(archive.files))]
            if arrays and len(arrays) % 3 == 0:
                return tuple(Curves(*arrays[i : i + 3]) for i in range(0, len(arrays), 3))
        found = simulate(*arguments, **keywords)
        with suppress(OSError):
            _write(path, [array for c in found for array in (c.hursts, c.levels, c.critical)])
        return found

    memory: Any = lru_cache(maxsize=1024)(cached)
    return memory  # type: ignore[no-any-return]


def _write(path: Path, arrays: list[Any]) -> None:
    """Under another name first, so that no reader and no other writer meets half a file."""
    path.parent.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=path.parent) as scratch:
        np.savez(draft := Path(scratch, "draft.npz"), *arrays)
        draft.replace(path)


def _folder() -> Path:
    if given := os.environ.get("LRDSTATS_CACHE"):
        return Path(os.path.expanduser(given))
    from platformdirs import user_cache_path

    return user_cache_path("lrdstats") / "calibrations"


@cache
def _version() -> str:
    """Changes with every release, and with every edit of what a simulation runs."""
    layers = "_calibration", "_checks", "_kernels", "_noise", "_statistics"
    paths = [path for layer in layers for path in sorted((_PACKAGE / layer).rglob("*.py"))]
    digest = hashlib.sha256(np.__version__.encode())
    for path in _PACKAGE / "__init__.py", _PACKAGE / "_work.py", *paths:  # Batches set the seeds.
        digest.update(path.read_bytes())
    return digest.hexdigest()
