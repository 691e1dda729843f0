"""What every file's schema shares: strict sections, and errors in plain words."""

from __future__ import annotations

import json
import os
from collections.abc import Mapping
from typing import Any, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, model_validator

from coobs_bullet.errors import WorldError, choices
from coobs_bullet.world.document import Document, KeyPath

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
        super().__init__(f"unknown key {key!r}. {choices(key, valid)}")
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
                raise UnknownKeyError(key, list(cls.model_fields))
        return {key: value for key, value in given.items() if value is not None}  # empty means the default


def format_number(supported: int) -> AfterValidator:
    def check(number: int) -> int:
        if number != supported:
            raise ValueError(f"this version reads format {supported}, not {number}. Upgrade coobs-bullet.")
        return number

    return AfterValidator(check)


def document_of(keys: Mapping[str, Any], source: str) -> Document:
    """A mapping from Python, in place of a file."""

    def plain(value: Any) -> Any:
        return (
            os.fspath(value)
            if isinstance(value, os.PathLike)
            else list(value)
            if isinstance(value, range)
            else value.tolist()
        )

    try:
        return Document(source, json.loads(json.dumps(dict(keys), default=plain)))
    except (AttributeError, TypeError, ValueError):
        raise WorldError(f"{source}: a mapping may hold only numbers, text, lists, arrays and dicts.") from None


def checked(model: type[Model], document: Document) -> Model:
    try:
        return model.model_validate(document.data)
    except ValidationError as error:
        raise document.error(*_explained(error.errors()[0])) from None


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
