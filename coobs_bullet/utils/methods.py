"""Optional methods."""

from __future__ import annotations


def has_method(owner: object, name: str) -> bool:
    """Return whether an object or a class has a method of this name. Data of that name does not count."""
    return callable(getattr(owner, name, None))
