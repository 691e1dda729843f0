"""The size of a radio message, counted from its content so that no name of a class or a module changes it."""

from __future__ import annotations

import enum
import types
from collections.abc import Mapping

import numpy as np

NUMBER_BYTES = 8
_NUMBERS = frozenset({int, float, bool, type(None)})
PICKLE_PROTOCOL = 5


def measure_message(message: object) -> int:
    """Return the bytes of content in a message that can be pickled.

    A number, a truth value or None takes 8 bytes. Text takes its length in UTF-8, and bytes and NumPy arrays their own
    size. A container takes the sum of its items and keys, and any other object the sum of its attributes' values.
    """
    return _measure(message, ())


def _measure(value: object, ancestors: tuple[int, ...]) -> int:
    """Measure one value. `ancestors` are the mutable objects that hold it, so that a circular message ends."""
    if isinstance(value, tuple):  # Nearly all of a message is tuples of numbers, so they are tested first.
        size = 0
        for item in value:
            size += NUMBER_BYTES if type(item) in _NUMBERS else _measure(item, ancestors)
        return size
    if isinstance(value, str):
        return len(value.encode(errors="surrogatepass"))
    if isinstance(value, bytes | bytearray):
        return len(value)
    if isinstance(value, np.ndarray) and not value.dtype.hasobject:
        return value.nbytes
    if value is None or isinstance(value, int | float | np.generic | enum.Enum | type | types.FunctionType):
        return NUMBER_BYTES
    if id(value) in ancestors:
        return NUMBER_BYTES
    return _measure(_list_parts(value), (*ancestors, id(value)))


def _list_parts(value: object) -> tuple[object, ...]:
    """Return the values that a container or another object holds."""
    if isinstance(value, Mapping):
        return (*value.keys(), *value.values())
    if isinstance(value, list | set | frozenset):
        return tuple(value)
    if isinstance(value, np.ndarray):
        return tuple(value.flat)
    reduced = value.__reduce_ex__(PICKLE_PROTOCOL)
    if isinstance(reduced, str):  # a global object, which travels by its name
        return (None,)
    _, arguments, state, items, pairs = (*reduced, None, None, None)[:5]
    parts = [argument for argument in arguments or () if not isinstance(argument, type)]
    for attributes in state if isinstance(state, tuple) else (state,):
        if isinstance(attributes, dict):
            parts.extend(attributes.values())
        elif attributes is not None:
            parts.append(attributes)
    return (*parts, *(items or ()), *(pairs or ()))
