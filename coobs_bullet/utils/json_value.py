"""The type of what a JSON file can hold."""

from collections.abc import Mapping, Sequence

JsonValue = bool | int | float | str | Sequence["JsonValue"] | Mapping[str, "JsonValue"] | None
