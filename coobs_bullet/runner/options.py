"""A plug-in's options, checked against its constructor."""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple, Optional, get_type_hints

from pydantic import ValidationError

from coobs_bullet.errors import CoobsError, suggest_names
from coobs_bullet.files.document import Unquoted
from coobs_bullet.files.values import read_scalar, read_value, write_value

_NAMED = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
# What text is first tried as, by the type of a default that has no annotation.
_LIKELY_TYPES: dict[type, object] = {bool: bool, int: int | float, list: list, tuple: list, dict: dict}


class _Option(NamedTuple):
    annotation: object = Any
    default: object = None


def convert_options(cls: type, name: str, options: Mapping[str, object] | None) -> dict[str, Any]:
    """Converts options to the types that the constructor declares.

    Args:
        cls: A policy or an attacker.
        name: What to call it in an error.
        options: Values from Python, or `Unquoted` text from a command or a file.

    Raises:
        CoobsError: The class has no such option, or a value does not suit its type.
    """
    declared, others = _find_options(cls)
    checked = {}
    for key, value in (options or {}).items():
        option = declared.get(key, others)
        if option is None:
            raise CoobsError(f"{name} has no option {key!r}. {suggest_names(key, declared)}")
        try:
            checked[key] = _read_option(value, option)
        except ValidationError as error:
            raise CoobsError(f"option {key}={_show(value)} of {name}: {error.errors()[0]['msg']}.") from None
    return checked


def unquote_options(options: Mapping[str, object] | None) -> dict[str, object]:
    """Lets a string from Python that spells a number, a list or a mapping be read as it would be in a command."""
    unquoted = dict(options or {})
    for key, value in unquoted.items():
        if type(value) is str and (value.startswith(("[", "{")) or not isinstance(read_scalar(value), str)):
            unquoted[key] = Unquoted(value)
    return unquoted


def _show(value: object) -> str:
    try:
        return write_value(value)
    except CoobsError:
        return repr(value)


def _read_option(value: object, option: _Option) -> object:
    if option.annotation is not Any:
        return read_value(value, option.annotation)
    if isinstance(option.default, str | float):
        return read_value(value, type(option.default))
    if isinstance(value, str) and type(option.default) in _LIKELY_TYPES:
        with contextlib.suppress(ValidationError):
            return read_value(value, _LIKELY_TYPES[type(option.default)])
    return read_value(value)


def _find_options(cls: type) -> tuple[dict[str, _Option], _Option | None]:
    """The named options, and what any other name is, if the class takes `**options`.

    Such a class usually passes them on, so the types that its bases declare count too.
    """
    declared: dict[str, _Option] = {}
    others = None
    for owner in _list_constructors(cls):
        parameters = list(inspect.signature(owner).parameters.values())[1:]
        for parameter in parameters:
            if parameter.kind in _NAMED:
                declared.setdefault(parameter.name, _Option(_resolve_type(owner, parameter), parameter.default))
        rest = next((parameter for parameter in parameters if parameter.kind is parameter.VAR_KEYWORD), None)
        if rest is None:
            break
        others = others or _Option(_resolve_type(owner, rest))
    return declared, others


def _list_constructors(cls: type) -> Iterator[type]:
    yield cls
    yield from (base for base in cls.__mro__[1:-1] if inspect.isfunction(vars(base).get("__init__")))


def _resolve_type(cls: type, parameter: inspect.Parameter) -> object:
    """Each annotation is resolved alone, since another may name a type that is imported only for type checkers."""
    if parameter.annotation is parameter.empty:
        return Any
    names = getattr(inspect.unwrap(cls.__init__), "__globals__", {})  # type: ignore[misc]
    try:
        annotation = get_type_hints(SimpleNamespace(__annotations__={"it": parameter.annotation}), names)["it"]
    except (NameError, AttributeError, TypeError, SyntaxError):
        return Any
    return Optional[annotation] if parameter.default is None else annotation  # noqa: UP045, `|` refuses some types
