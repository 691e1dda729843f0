"""A plug-in's options, checked against its constructor."""

from __future__ import annotations

import contextlib
import inspect
from collections.abc import Iterator, Mapping
from types import SimpleNamespace
from typing import Any, NamedTuple, Optional, get_type_hints

from pydantic import ValidationError

from coobs_bullet.errors import CoobsError, suggest_names
from coobs_bullet.files.values import describe_value, read_scalar, read_value
from coobs_bullet.files.yaml_reader import Unquoted

_KEYWORD_KINDS = (inspect.Parameter.POSITIONAL_OR_KEYWORD, inspect.Parameter.KEYWORD_ONLY)
# What text is first tried as, by the type of a default that has no annotation.
_LIKELY_TYPES: dict[type, object] = {bool: bool, int: int | float, list: list, tuple: list, dict: dict}


class _Option(NamedTuple):
    """A parameter of a constructor. One with no usable annotation counts as annotated with `Any`."""

    annotation: object
    default: object = None


def convert_options(cls: type, name: str, options: Mapping[str, object] | None) -> dict[str, object]:
    """Convert options to the types that the constructor declares.

    Args:
        cls: A policy or an attacker.
        name: What to call it in an error.
        options: Values from Python, or `Unquoted` text from a command or a file.

    Raises:
        CoobsError: The class has no such option, or a value does not suit its type.
    """
    declared, catch_all = _find_options(cls)
    converted = {}
    for key, value in (options or {}).items():
        option = declared.get(key, catch_all)
        if option is None:
            raise CoobsError(f"{name} has no option {key!r}. {suggest_names(key, declared)}")
        try:
            converted[key] = _read_option(value, option)
        except ValidationError as error:
            cause = error.errors()[0]["msg"]
            raise CoobsError(f"option {key}={describe_value(value)} of {name}: {cause}.") from None
    return converted


def unquote_options(options: Mapping[str, object] | None) -> dict[str, object]:
    """Let a string from Python that spells a number, a list or a mapping be read as it would be in a command."""
    try:
        unquoted = dict(options or {})
    except (TypeError, ValueError):
        raise CoobsError(f"options must be a dict of values by their names, not {options!r}.") from None
    for key, value in unquoted.items():
        if type(value) is not str:
            continue
        spells_collection = value.startswith(("[", "{"))
        spells_scalar = not isinstance(read_scalar(value), str)
        if spells_collection or spells_scalar:
            unquoted[key] = Unquoted(value)
    return unquoted


def _read_option(value: object, option: _Option) -> object:
    """Convert a value by the option's annotation, or else by the type of its default, or else by its spelling."""
    if option.annotation is not Any:
        return read_value(value, option.annotation)
    if isinstance(option.default, str | float):
        return read_value(value, type(option.default))
    if isinstance(value, str) and type(option.default) in _LIKELY_TYPES:
        with contextlib.suppress(ValidationError):
            return read_value(value, _LIKELY_TYPES[type(option.default)])
    return read_value(value)


def _find_options(cls: type) -> tuple[dict[str, _Option], _Option | None]:
    """Return the named options, and what any other name is taken as if the class has `**options`.

    Such a class usually passes them on, so the types that its bases declare count too.
    """
    declared: dict[str, _Option] = {}
    catch_all = None
    for owner in _list_constructors(cls):
        parameters = list(inspect.signature(owner).parameters.values())[1:]  # the first takes the briefing
        for parameter in parameters:
            if parameter.kind in _KEYWORD_KINDS:
                declared.setdefault(parameter.name, _Option(_resolve_type(owner, parameter), parameter.default))
        rest = next((parameter for parameter in parameters if parameter.kind is parameter.VAR_KEYWORD), None)
        if rest is None:
            break
        if catch_all is None:
            catch_all = _Option(_resolve_type(owner, rest))
    return declared, catch_all


def _list_constructors(cls: type) -> Iterator[type]:
    """Yield the class, and then each of its bases that defines an `__init__` in Python."""
    yield cls
    for base in cls.__mro__[1:]:
        if inspect.isfunction(vars(base).get("__init__")):
            yield base


def _resolve_type(cls: type, parameter: inspect.Parameter) -> object:
    """Resolve one annotation alone, since another may name a type that is imported only for type checkers."""
    if parameter.annotation is parameter.empty:
        return Any
    names = getattr(inspect.unwrap(cls.__init__), "__globals__", {})  # type: ignore[misc]
    try:
        annotation = get_type_hints(SimpleNamespace(__annotations__={"it": parameter.annotation}), names)["it"]
    except (NameError, AttributeError, TypeError, SyntaxError):
        return Any
    return Optional[annotation] if parameter.default is None else annotation  # noqa: UP045, `|` refuses some types
