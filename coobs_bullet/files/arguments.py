"""The arguments of public functions, with an error that names one of the wrong kind."""

from __future__ import annotations

import numbers
import os
from collections.abc import Iterable
from pathlib import Path

import numpy as np

from coobs_bullet.errors import CoobsError


def parse_path(value: object, name: str) -> Path:
    """Return an argument as a `Path`. Raise `CoobsError` unless it is one, or text."""
    if not isinstance(value, str | os.PathLike):
        raise CoobsError(f"{name} must be a path, not {type(value).__name__}.")
    return Path(value)


def parse_count(value: object, name: str, least: int = 1) -> int:
    """Return an argument as an `int`. Raise `CoobsError` unless it is a whole number from `least` up."""
    if not isinstance(value, numbers.Integral) or int(value) < least:
        raise CoobsError(f"{name} must be a whole number from {least} up, not {value!r}.")
    return int(value)


def parse_switch(value: object, name: str) -> bool:
    """Return an argument as a `bool`. Raise `CoobsError` unless it is one, since text such as "false" is true."""
    if not isinstance(value, bool | np.bool_):
        raise CoobsError(f"{name} must be True or False, not {value!r}.")
    return bool(value)


def parse_name_list(value: str | Iterable[str] | None, name: str) -> list[str]:
    """Return an argument as a list. One name may stand alone, and None stands for no names."""
    if value is None:
        return []
    if not isinstance(value, Iterable):
        raise CoobsError(f"{name} must be a name or a list of names, not {value!r}.")
    return [value] if isinstance(value, str) else list(value)
