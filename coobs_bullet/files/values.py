"""The one rule by which text becomes a value, and a value becomes text again.

`document` finds the lists, mappings and quotes in a text, and leaves every scalar as it was spelled. Here a scalar gets
its meaning, from the type that receives it.
"""

from __future__ import annotations

import contextlib
import inspect
import json
import math
import os
import re
import types
from collections.abc import Callable, Iterator, Mapping
from typing import Annotated, Any, Union, get_args, get_origin

import numpy as np
from pydantic import ConfigDict, PydanticUserError, TypeAdapter, ValidationError

from coobs_bullet.errors import CoobsError
from coobs_bullet.files.document import parse_value
from coobs_bullet.files.yaml_reader import NULLS, Unquoted

Scalar = bool | int | float | str | None

_DIGITS = r"[0-9]+(?:_[0-9]+)*"
_WHOLE = re.compile(rf"[-+]?{_DIGITS}")
_PREFIXED = re.compile(r"[-+]?0(?:x[0-9a-fA-F]+|o[0-7]+|b[01]+)")
_DECIMAL = re.compile(rf"[-+]?(?:{_DIGITS}(?:\.(?:{_DIGITS})?)?|\.{_DIGITS})(?:[eE][-+]?[0-9]+)?")
_WORDS = {"true": True, "false": False, ".inf": math.inf, "+.inf": math.inf, "-.inf": -math.inf, ".nan": math.nan}
_CONVERSION = ConfigDict(allow_inf_nan=False, coerce_numbers_to_str=True)


def read_scalar(text: str) -> Scalar:
    """Return the null, truth value or number that an unquoted text spells, or else the text."""
    word = text.strip()
    if word in NULLS:
        return None
    with contextlib.suppress(ValueError):  # Python refuses whole numbers of thousands of digits
        if _WHOLE.fullmatch(word):
            return int(word)
        if _PREFIXED.fullmatch(word):
            return int(word, base=0)
        if _DECIMAL.fullmatch(word):
            return float(word)
    return _WORDS.get(word.lower(), str(text))


def read_value(value: object, wanted: object = object) -> object:
    """Convert what a user gave to the type that receives it.

    Args:
        value: `Unquoted` text, any other Python value, or lists and dicts of both. A plain `str` is quoted text.
        wanted: A type annotation. With `object`, or a type that only its owner can check, the spelling alone decides.

    Raises:
        ValidationError: No reading of the value has that type.
    """
    adapter = _make_adapter(wanted)
    if adapter is None:
        return _infer(value)
    if isinstance(value, str):
        return _read_text(value, wanted, adapter)
    if not _has_unquoted(value):
        return adapter.validate_python(value)
    errors = []
    for alternative in _list_alternatives(wanted):
        try:
            return adapter.validate_python(_read_items(value, alternative))
        except ValidationError as error:
            errors.append(error)
    raise errors[0]


def write_value(value: object) -> str:
    """Return the text after `KEY=` that `read_value` reads as it would read the value itself.

    Raises:
        CoobsError: The value is not made of numbers, text, lists and mappings.
    """
    if isinstance(value, Unquoted):
        return str(value)
    if isinstance(value, os.PathLike):
        value = os.fspath(value)
    if isinstance(value, str) and value.isprintable() and _infer(Unquoted(value)) == value:
        return value
    return _write_item(value)


def describe_value(value: object) -> str:
    """Return a value as `write_value` does, or as Python shows it if no command can hold it."""
    try:
        return write_value(value)
    except CoobsError:
        return repr(value)


def map_texts(value: object, change: Callable[[str], str]) -> object:
    """Apply `change` to each text in a value. What it leaves alone keeps its spelling."""
    if isinstance(value, dict):
        return {key: map_texts(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [map_texts(item, change) for item in value]
    if not isinstance(value, str):
        return value
    parsed = parse_value(value) if isinstance(value, Unquoted) else value
    changed = change(str(parsed)) if isinstance(parsed, str) else map_texts(parsed, change)
    return value if changed == parsed else changed


def _make_adapter(wanted: Any) -> TypeAdapter[object] | None:
    """Return pydantic's converter to a type, or None if the type allows anything or pydantic does not know it."""
    if any(alternative in (Any, object) for alternative in _list_alternatives(wanted)):
        return None
    try:
        return TypeAdapter(wanted, config=_CONVERSION)
    except PydanticUserError:
        return None


def _list_alternatives(wanted: object) -> list[object]:
    """Return the alternatives of a union, or the one type."""
    if get_origin(wanted) is Annotated:
        return _list_alternatives(get_args(wanted)[0])
    if get_origin(wanted) in (Union, types.UnionType):
        return [alternative for argument in get_args(wanted) for alternative in _list_alternatives(argument)]
    return [wanted]


def _has_unquoted(value: object) -> bool:
    if isinstance(value, dict):
        return any(map(_has_unquoted, [*value, *value.values()]))
    if isinstance(value, list):
        return any(map(_has_unquoted, value))
    return isinstance(value, Unquoted)


def _infer(value: object) -> object:
    """Read a value by its spelling alone. A value from Python is returned as it is."""
    if isinstance(value, Unquoted):
        value = parse_value(value)
    if isinstance(value, Unquoted):
        return read_scalar(value)
    return _read_items(value, object) if _has_unquoted(value) else value


def _read_items(collection: object, wanted: object) -> object:
    """Read each item of a list or a dict as the type that `wanted` has for it."""
    origin = get_origin(wanted)
    arguments = get_args(wanted) if inspect.isclass(origin) else ()
    is_mapping = inspect.isclass(origin) and issubclass(origin, Mapping)
    if isinstance(collection, dict):
        key_type, item_type = arguments if is_mapping and len(arguments) == 2 else (object, object)
        return {read_value(key, key_type): read_value(item, item_type) for key, item in collection.items()}
    assert isinstance(collection, list)
    has_type_per_item = origin is tuple and ... not in arguments
    if has_type_per_item and len(arguments) == len(collection):
        return [read_value(item, item_type) for item, item_type in zip(collection, arguments, strict=True)]
    item_type = arguments[0] if arguments and not is_mapping else object
    return [read_value(item, item_type) for item in collection]


def _read_text(text: str, wanted: object, adapter: TypeAdapter[object]) -> object:
    """Return the first reading of a text that has the wanted type."""
    parsed = parse_value(text) if isinstance(text, Unquoted) else text
    if isinstance(parsed, Unquoted):
        with contextlib.suppress(ValidationError):
            return adapter.validate_python(read_scalar(parsed), strict=True)
    if not isinstance(parsed, str):
        with contextlib.suppress(ValidationError):
            return read_value(parsed, wanted)
    spelled = str(parsed if isinstance(parsed, str) else text)
    try:
        return adapter.validate_python(spelled)
    except ValidationError as error:
        refusal = error
    for reading in _list_other_readings(spelled):
        try:
            return read_value(reading, wanted)
        except ValidationError as error:
            refusal = error
    raise refusal


def _list_other_readings(text: str) -> Iterator[object]:
    """Yield what a text may stand for where no text is allowed."""
    parsed = parse_value(text, needs_brackets=False)
    if not isinstance(parsed, str):
        yield parsed
        return
    scalar = read_scalar(text)
    if not isinstance(scalar, str | bool):
        yield scalar


def _write_item(value: object) -> str:
    """Write a value as it stands within brackets, where text is always quoted."""
    if isinstance(value, np.ndarray | np.generic):
        value = value.tolist()
    if isinstance(value, Unquoted) and not isinstance(read_scalar(value), str):
        return value.strip() or "null"
    if isinstance(value, str | os.PathLike):
        quoted = json.dumps(os.fspath(value), ensure_ascii=False)
        return "".join(letter if letter.isprintable() else f"\\U{ord(letter):08x}" for letter in quoted)
    if isinstance(value, float) and not math.isfinite(value):
        return str(value).replace("inf", ".inf").replace("nan", ".nan")
    if value is None or isinstance(value, int | float):
        return json.dumps(value)
    if isinstance(value, Mapping):
        return "{" + ", ".join(f"{_write_item(key)}: {_write_item(item)}" for key, item in value.items()) + "}"
    if isinstance(value, list | tuple):
        return "[" + ", ".join(map(_write_item, value)) + "]"
    raise CoobsError(f"{value!r} cannot be written in a command. Use numbers, text, lists and dicts.")
