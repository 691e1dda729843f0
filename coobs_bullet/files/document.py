"""A YAML file as plain data that remembers its lines, and whose keys can be overridden."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from coobs_bullet.errors import WorldError
from coobs_bullet.files.encoding import MEGABYTE, read_text
from coobs_bullet.files.yaml_reader import (
    NULLS,
    KeyPath,
    OptionTest,
    Unquoted,
    YamlReader,
    describe_place,
    make_key_error,
)

MAX_BYTES = 5 * MEGABYTE
_TEXT_KEYS = frozenset({"name", "description", "robot"})  # the keys of a world that take any text
_CLOSING = {"[": "]", "{": "}", '"': '"', "'": "'"}


@dataclass
class Document:
    """The content of a world file or a sweep file, before it is validated.

    Attributes:
        source: What to call it in an error.
        data: Its lists, dicts and scalars.
        folder: The folder that its paths are relative to.
        lines: The line of each key, list and mapping.
        spellings: Each key that was not in lower case, as it was written.
        overridden: The keys that an override has set.
    """

    source: str
    data: Any = None
    folder: Path = Path()
    lines: dict[KeyPath, int] = field(default_factory=dict)
    spellings: dict[KeyPath, str] = field(default_factory=dict)
    overridden: set[KeyPath] = field(default_factory=set)

    def error(self, path: Sequence[str | int], message: str) -> WorldError:
        """Return an error that names the file, the line and the key."""
        path = tuple(path)
        if self.is_overridden(path):
            return make_key_error(f"{self.source}, as overridden", path, message)
        return make_key_error(describe_place(self.source, self.lines, path), path, message)

    def is_overridden(self, path: KeyPath) -> bool:
        """Return whether an override has set this key, or a section that holds it."""
        return any(path[:length] in self.overridden for length in range(1, len(path) + 1))

    def spelled(self, *path: str | int) -> str:
        """Return a key as it was written, which matters for the few keys that are names."""
        return self.spellings.get(path, str(path[-1]))

    def override(self, dotted: str, value: object) -> None:
        """Set a key such as `radio.loss` or `teams.0.robots`. Text is read as YAML, unless the key takes text."""
        value = read_override(dotted, value)
        *sections, last = dotted.lower().replace("[", ".").replace("]", "").split(".")
        holder = self.data
        path: KeyPath = ()
        for section in sections:
            key = self._resolve_key(holder, section, path, dotted)
            path = (*path, key)
            if isinstance(holder, dict) and holder.get(key) is None:
                holder[key] = {}
                self.overridden.add(path)
            holder = holder[key]
        key = self._resolve_key(holder, last, path, dotted)
        holder[key] = value
        self.overridden.add((*path, key))

    def _resolve_key(self, holder: object, part: str, path: KeyPath, dotted: str) -> str | int:
        """Return the key or index that one part of `dotted` stands for in `holder`, the value at `path`."""
        if isinstance(holder, dict):
            return part
        if not isinstance(holder, list):
            raise self.error(path, f"cannot set {dotted}: this is a value, with no keys under it.")
        if not (part.isdecimal() and int(part) < len(holder)):
            raise self.error(path, f"cannot set {dotted}: pick an entry from 0 to {len(holder) - 1}.")
        return int(part)


def parse(text: str, source: str, is_option: OptionTest | None = None) -> Document:
    """Read YAML text.

    Args:
        text: The YAML.
        source: What to call it in an error.
        is_option: For a text that holds options of plug-ins, whether a path is in one. There, keys keep their letter
            case and `null` its spelling. Throughout such a text, scalars without quotes are `Unquoted`.

    Raises:
        WorldError: The text is not valid YAML, or is too large or too deeply nested.
    """
    reader = YamlReader(source, is_option)
    data = reader.read(text)
    return Document(source, data, lines=reader.lines, spellings=reader.spellings)


def read_document(path: Path, source: str | None = None, is_option: OptionTest | None = None) -> Document:
    """Read a YAML file as `parse` reads text. By default, errors call it by its path."""
    document = parse(read_text(path, MAX_BYTES), source or str(path), is_option)
    document.folder = path.parent
    return document


def get_entries(holder: object, key: str) -> list[Any]:
    """Return the list under a key, or an empty one. Whatever is malformed is left for the schema to explain."""
    entries = holder.get(key) if isinstance(holder, dict) else None
    return entries if isinstance(entries, list) else []


def is_text_key(dotted: str) -> bool:
    """Return whether a world's key, such as `teams.0.name`, takes any text."""
    return get_last_key(dotted) in _TEXT_KEYS


def get_last_key(dotted: str) -> str:
    """Return the last part of a key such as `teams.0.name`, in lower case."""
    return dotted.split(".")[-1].lower()


def read_override(dotted: str, value: object) -> object:
    """Return what a world file would hold at a key, for a value from a command, a sweep or Python."""
    if not isinstance(value, str):
        return value
    if is_text_key(dotted) and not isinstance(value, Unquoted):
        return value
    if value.strip() in NULLS:
        return None
    parsed = parse_value(value, needs_brackets=False)
    if isinstance(parsed, str):
        return str(parsed)
    if is_text_key(dotted):
        return str(value)
    return parse(value, f"the value of {dotted}").data


def parse_value(text: str, needs_brackets: bool = True) -> object:
    """Find the list, mapping or quoted text that the value of a `KEY=VALUE` spells.

    Args:
        text: What follows the equals sign.
        needs_brackets: Whether `a: 1` and `- a` are text, and not a mapping and a list.

    Returns:
        A list or a dict, a `str` without its quotes, or else the whole text as `Unquoted`.
    """
    word = text.strip()
    is_enclosed = len(word) > 1 and _CLOSING.get(word[0]) == word[-1]
    if needs_brackets and not is_enclosed:
        return Unquoted(text)
    try:
        parsed = parse(text, "a value", is_option=lambda path: True).data
    except WorldError:
        return Unquoted(text)
    if isinstance(parsed, str):
        return parsed if is_enclosed else Unquoted(text)
    is_bracketed = is_enclosed and word.startswith(("[", "{"))
    if parsed is None or (needs_brackets and not is_bracketed):
        return Unquoted(text)
    return parsed
