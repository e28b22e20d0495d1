"""The fitted state of estimators and transformers."""

from typing import Any


def forget_fit(estimator: Any) -> None:
    """Remove the fitted attributes, so that a refit that fails leaves nothing stale."""
    for name in list(vars(estimator)):
        if name.endswith("_") and not name.startswith("_"):
            vars(estimator).pop(name, None)  # Another thread may have got there first.
