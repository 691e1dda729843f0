"""What every file's schema shares: strict sections, and errors in plain words."""

from __future__ import annotations

import functools
import operator
import os
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, model_validator

from coobs_bullet.errors import WorldError, suggest_names
from coobs_bullet.files.document import Document, KeyPath
from coobs_bullet.files.values import read_scalar

Model = TypeVar("Model", bound=BaseModel)

_EXPECTED = {
    "float_parsing": "a number such as 0.5",
    "float_type": "a number such as 0.5",
    "finite_number": "a finite number",
    "int_parsing": "a whole number",
    "int_type": "a whole number",
    "int_from_float": "a whole number",
    "string_type": "text",
    "tuple_type": "a list in [brackets]",
    "dict_type": "keys and values, as in {key: value}",
    "model_type": "keys and values, as in {key: value}",
}


class UnknownKeyError(ValueError):
    def __init__(self, key: str, valid: list[str]) -> None:
        super().__init__(f"unknown key {key!r}. {suggest_names(key, valid)}")
        self.key = key


class Section(BaseModel):
    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _known_keys(cls, given: Any) -> Any:
        if not isinstance(given, dict):
            return given
        for key in given:
            if key not in cls.model_fields:
                raise UnknownKeyError(str(key), list(cls.model_fields))
        return {key: value for key, value in given.items() if value is not None}  # empty means the default


def check_format_number(supported: int) -> AfterValidator:
    def check(number: int) -> int:
        if number != supported:
            raise ValueError(f"this version reads format {supported}, not {number}. Upgrade coobs-bullet.")
        return number

    return AfterValidator(check)


def make_document(keys: Mapping[str, Any], source: str) -> Document:
    """A mapping from Python, in place of a file."""
    try:
        return Document(source, _copy_plainly(keys))
    except (AttributeError, TypeError, RecursionError):
        raise WorldError(f"{source}: a mapping may hold only numbers, text, lists, arrays and dicts.") from None


def _copy_plainly(value: Any) -> object:
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {_copy_plainly(key): _copy_plainly(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_copy_plainly(item) for item in value]
    return os.fspath(value)


def validate_document(model: type[Model], document: Document) -> Model:
    try:
        return model.model_validate(document.data)
    except ValidationError as error:
        problems = error.errors()
    numbers = [problem for problem in problems if problem["type"] in ("int_parsing", "float_parsing")]
    replaced = [problem for problem in numbers if _replace_number(document, problem["loc"])]
    if replaced:
        return validate_document(model, document)
    raise document.error(*_explained(problems[0]))


def _replace_number(document: Document, path: KeyPath) -> bool:
    """Converts a number in a spelling that pydantic lacks, such as `0x10`. Returns whether the path holds one."""
    try:
        holder = functools.reduce(operator.getitem, path[:-1], document.data)
        text = holder[path[-1]]
    except (LookupError, TypeError):
        return False
    if not isinstance(text, str) or isinstance(holder, str) or type(number := read_scalar(text)) not in (int, float):
        return False
    holder[path[-1]] = number
    return True


def _explained(error: Any) -> tuple[KeyPath, str]:
    path, kind, given = tuple(error["loc"]), error["type"], error["input"]
    cause = error.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKeyError):
        return (*path, cause.key), str(cause)
    if cause is not None:
        return path, str(cause)
    if kind == "missing":
        return path, "this key is required. Add it; the docs have an example."
    shown = repr(given) if len(repr(given)) < 60 else repr(given)[:57] + "…"
    if str(given).lower().strip("+-.") in ("nan", "inf"):
        kind = "finite_number"
    if kind in _EXPECTED:
        hint = " Write decimals with a point." if isinstance(given, str) and "," in given else ""
        hint = " For no value, write null." if str(given).lower() == "none" else hint
        return path, f"expected {_EXPECTED[kind]}, not {shown}.{hint}"
    message = error["msg"].replace("Input should", "it must").replace("Tuple should", "the list must")
    return path, f"{message.partition(' after validation')[0]}, not {shown}."
