"""What every file's schema shares: strict sections, and errors in plain words."""

from __future__ import annotations

import os
from collections.abc import Mapping
from typing import TYPE_CHECKING, TypeVar

from pydantic import AfterValidator, BaseModel, ConfigDict, ValidationError, model_validator

from coobs_bullet.errors import WorldError, suggest_names
from coobs_bullet.files.document import Document
from coobs_bullet.files.formats import explain_unreadable_format
from coobs_bullet.files.values import read_scalar
from coobs_bullet.files.yaml_reader import KeyPath

if TYPE_CHECKING:
    from pydantic_core import ErrorDetails

Model = TypeVar("Model", bound=BaseModel)

_MAX_SHOWN_LENGTH = 60  # letters of a bad value that an error repeats
_EXPECTED = {  # by pydantic's type of error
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
    """A section has a key that its schema lacks."""

    def __init__(self, key: str, valid: list[str]) -> None:
        """Name the key, and suggest the nearest of the `valid` ones."""
        super().__init__(f"unknown key {key!r}. {suggest_names(key, valid)}")
        self.key = key


class Section(BaseModel):
    """A read-only group of keys. It refuses unknown keys, and a key with no value takes its default."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False, coerce_numbers_to_str=True)

    @model_validator(mode="before")
    @classmethod
    def _check_keys(cls, given: object) -> object:
        if not isinstance(given, dict):
            return given
        for key in given:
            if key not in cls.model_fields:
                raise UnknownKeyError(str(key), list(cls.model_fields))
        return {key: value for key, value in given.items() if value is not None}


def check_format_number(supported: int) -> AfterValidator:
    """Return the validator of a file's `format` key, which accepts every format up to the `supported` one."""

    def check(number: int) -> int:
        refusal = explain_unreadable_format(number, supported)
        if refusal is not None:
            raise ValueError(refusal)
        return number

    return AfterValidator(check)


def make_document(keys: Mapping[str, object], source: str) -> Document:
    """Return a document with a copy of a mapping from Python. Errors call it `source`."""
    try:
        return Document(source, _copy_plainly(keys))
    except (AttributeError, TypeError, RecursionError):
        raise WorldError(f"{source}: a mapping may hold only numbers, text, lists, arrays and dicts.") from None


def _copy_plainly(value: object) -> object:
    """Copy a value into the types that a file could hold."""
    if hasattr(value, "tolist"):
        value = value.tolist()
    if value is None or isinstance(value, str | int | float):
        return value
    if isinstance(value, Mapping):
        return {_copy_plainly(key): _copy_plainly(item) for key, item in value.items()}
    if isinstance(value, list | tuple | range):
        return [_copy_plainly(item) for item in value]
    if isinstance(value, os.PathLike | bytes):
        return os.fspath(value)
    raise TypeError(f"a file cannot hold a {type(value).__name__}")


def validate_document(model: type[Model], document: Document) -> Model:
    """Return a document's content as a model. Raise `WorldError` for its first fault, with the line and the key."""
    try:
        return model.model_validate(document.data)
    except ValidationError as error:
        faults = error.errors()
    unparsed = [fault["loc"] for fault in faults if fault["type"] in ("int_parsing", "float_parsing")]
    converted = [path for path in unparsed if _convert_number(document, path)]
    if converted:
        return validate_document(model, document)
    raise _explain_fault(document, _find_format_fault(model, document) or faults[0])


def _find_format_fault(model: type[BaseModel], document: Document) -> ErrorDetails | None:
    """Validate the `format` key alone. A later format may have keys that we lack, and those are not the cause."""
    if "format" not in model.model_fields or not isinstance(document.data, dict):
        return None
    try:
        model.model_validate({"format": document.data.get("format")})
    except ValidationError as error:
        for fault in error.errors():
            if fault["loc"] == ("format",) and fault["type"] == "value_error":
                return fault
    return None


def _convert_number(document: Document, path: KeyPath) -> bool:
    """Convert a number in a spelling that pydantic lacks, such as `0x10`. Return whether the path holds one."""
    try:
        holder = document.data
        for key in path[:-1]:
            holder = holder[key]
        text = holder[path[-1]]
    except (LookupError, TypeError):
        return False
    if not isinstance(text, str) or isinstance(holder, str):
        return False
    number = read_scalar(text)
    if type(number) not in (int, float):
        return False
    holder[path[-1]] = number
    return True


def _explain_fault(document: Document, fault: ErrorDetails) -> WorldError:
    """Put one of pydantic's errors in plain words."""
    path = fault["loc"]
    cause = fault.get("ctx", {}).get("error")
    if isinstance(cause, UnknownKeyError):
        return document.error((*path, cause.key), str(cause))
    if cause is not None:
        return document.error(path, str(cause))
    if fault["type"] == "missing":
        return document.error(path, "this key is required. Add it; the docs have an example.")
    return document.error(path, _explain_bad_value(fault))


def _explain_bad_value(fault: ErrorDetails) -> str:
    given = fault["input"]
    shown = repr(given)
    if len(shown) >= _MAX_SHOWN_LENGTH:
        shown = shown[: _MAX_SHOWN_LENGTH - 3] + "…"
    is_not_finite = str(given).lower().strip("+-.") in ("nan", "inf")
    kind = "finite_number" if is_not_finite else fault["type"]
    if kind in _EXPECTED:
        return f"expected {_EXPECTED[kind]}, not {shown}.{_suggest_spelling(given)}"
    message = fault["msg"].replace("Input should", "it must").replace("Tuple should", "the list must")
    rule, _, _ = message.partition(" after validation")
    return f"{rule}, not {shown}."


def _suggest_spelling(given: object) -> str:
    if str(given).lower() == "none":
        return " For no value, write null."
    if isinstance(given, str) and "," in given:
        return " Write decimals with a point."
    return ""
