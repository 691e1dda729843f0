"""Classes named by text, so that a list of them needs one line for each."""

from __future__ import annotations

import pkgutil
from collections.abc import Iterable


def load_classes(package: str, names: Iterable[str]) -> list[type]:
    """Return the classes that are named as "module:Class", where each module is in `package`."""
    classes = []
    for name in names:
        try:
            classes.append(pkgutil.resolve_name(f"{package}.{name}"))
        except (ImportError, AttributeError, ValueError) as error:
            raise ImportError(f"the line {name!r} in the list of {package} cannot be loaded: {error}") from error
    return classes
