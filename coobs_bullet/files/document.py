"""YAML as plain data that remembers its lines.

Scalars stay text, and the type that receives one converts it (see `values`). So a team called `no` keeps its name,
`5e-1` is a number, and no tag is ever constructed.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from coobs_bullet.errors import WorldError
from coobs_bullet.files.encoding import CODE_PAGE_ADVICE, UNREADABLE, read_text

KeyPath = tuple[str | int, ...]

MAX_BYTES = 5_000_000
MAX_DEPTH = 20
MAX_VALUES = 400_000
NULLS = frozenset({"", "~", "null", "Null", "NULL"})
TEXT_KEYS = frozenset({"name", "description", "robot"})  # the keys of a world that take any text
_CLOSING = {"[": "]", "{": "}", '"': '"', "'": "'"}
_PASTED_SPACE = re.compile(r"(?:^|[-:,])[ \xa0]+", re.MULTILINE)  # text copied from a page has no-break spaces
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Unquoted(str):
    """Text from a command or a file that had no quotes, and so may spell a number, a truth value or a list."""

    __slots__ = ()


@dataclass
class Document:
    source: str
    data: Any = None
    folder: Path = Path()  # what its paths are relative to
    lines: dict[KeyPath, int] = field(default_factory=dict)
    spellings: dict[KeyPath, str] = field(default_factory=dict)  # of keys that were not in lower case
    overridden: set[KeyPath] = field(default_factory=set)

    def error(self, path: Sequence[str | int], message: str) -> WorldError:
        """An error that names the file, the line and the key."""
        path = tuple(path)
        prefixes = [path[:length] for length in range(len(path), 0, -1)]
        line = next((self.lines[prefix] for prefix in prefixes if prefix in self.lines), None)
        place = f"{self.source}, line {line}" if line else self.source
        if self.is_overridden(path):
            place = f"{self.source}, as overridden"
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
        return WorldError(": ".join(part for part in (place, key, message) if part))

    def is_overridden(self, path: KeyPath) -> bool:
        """Whether an override set this key, or a section that holds it."""
        return any(path[:length] in self.overridden for length in range(1, len(path) + 1))

    def spelled(self, *path: str | int) -> str:
        """A key as it was written, for the few that are names."""
        return self.spellings.get(path, str(path[-1]))

    def override(self, dotted: str, value: Any) -> None:
        """Set a key such as `radio.loss` or `teams.0.robots`. Text is read as YAML, unless the key takes text."""
        value = read_override(dotted, value)
        holder = self.data
        path: KeyPath = ()
        parts = dotted.lower().replace("[", ".").replace("]", "").split(".")
        for depth, part in enumerate(parts, start=1):
            key: str | int = part
            if isinstance(holder, list) and part.isdecimal() and int(part) < len(holder):
                key = int(part)
            elif isinstance(holder, list):
                raise self.error(path, f"cannot set {dotted}: pick an entry from 0 to {len(holder) - 1}.")
            elif not isinstance(holder, dict):
                raise self.error(path, f"cannot set {dotted}: this is a value, with no keys under it.")
            path = (*path, key)
            if depth == len(parts):
                holder[key] = value
            elif isinstance(holder, dict) and holder.get(key) is None:
                holder[key] = {}
                self.overridden.add(path)
            holder = holder[key]
        self.overridden.add(path)


def takes_text(dotted: str) -> bool:
    """Whether a world's key, such as `teams.0.name`, takes any text."""
    return dotted.rpartition(".")[2].lower() in TEXT_KEYS


def read_override(dotted: str, value: object) -> object:
    """Returns what a world file would hold at a key, for a value from a command, a sweep or Python."""
    if not isinstance(value, str):
        return value
    if takes_text(dotted) and not isinstance(value, Unquoted):
        return value
    if value.strip() in NULLS:
        return None
    parsed = parse_value(value, needs_brackets=False)
    if isinstance(parsed, str):
        return str(parsed)
    return str(value) if takes_text(dotted) else parse(value, f"the value of {dotted}").data


def parse_value(text: str, needs_brackets: bool = True) -> object:
    """Finds the list, mapping or quoted text that the value of a `KEY=VALUE` spells.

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
    is_bracketed = is_enclosed and word[0] in "[{"
    return parsed if parsed is not None and (is_bracketed or not needs_brackets) else Unquoted(text)


def parse(text: str, source: str, is_option: Callable[[KeyPath], bool] | None = None) -> Document:
    """Reads YAML.

    Args:
        text: The YAML.
        source: What to call it in an error.
        is_option: For a text that holds options of plug-ins, whether a path is in one. There, keys keep their letter
            case and `null` its spelling. Throughout such a text, scalars without quotes are `Unquoted`.
    """
    document = Document(source)
    text = str(text)  # the C parser refuses a subclass
    text = _PASTED_SPACE.sub(lambda found: found[0].replace("\xa0", " "), text) if "\xa0" in text else text
    try:
        document.data = _Builder(document, yaml.parse(text, Loader=_Loader), is_option).root()
    except yaml.MarkedYAMLError as error:
        mark, opened = error.problem_mark, error.context_mark
        since = f" ({error.context}, from line {opened.line + 1})" if opened and error.context else ""
        advice = "Remove the ``` lines." if "```" in text else "Check the brackets and quotes, and indent with spaces."
        line = mark.line + 1 if mark else 1
        raise WorldError(f"{source}, line {line}: not valid YAML: {error.problem}{since}. {advice}") from None
    except (yaml.YAMLError, UnicodeError):
        raise WorldError(f"{source}: holds control characters, so it is not a YAML text file.") from None
    return document


def get_entries(holder: Any, key: str) -> list[Any]:
    """Whatever is malformed is left for the schema to explain."""
    found = holder.get(key) if isinstance(holder, dict) else None
    return found if isinstance(found, list) else []


def read_document(
    path: Path, source: str | None = None, is_option: Callable[[KeyPath], bool] | None = None
) -> Document:
    document = parse(read_text(path, MAX_BYTES), source or str(path), is_option)
    document.folder = path.parent
    return document


def _line(event: Any) -> int:
    return event.start_mark.line + 1


class _Builder:
    """It builds from the parser's events, so that each limit is met before the memory is spent."""

    def __init__(self, document: Document, events: Iterator[Any], is_option: Callable[[KeyPath], bool] | None) -> None:
        self._document, self._events = document, events
        self._is_option = is_option
        self._anchors: dict[str, tuple[Any, int]] = {}
        self._count = 0

    def root(self) -> Any:
        starts = (event for event in self._events if isinstance(event, yaml.NodeEvent))
        found = [value for event in starts if (value := self._value(event, ())) is not None]
        if len(found) > 1:
            raise self._document.error((), "holds several YAML documents. Keep one, with no `---` in the middle.")
        return found[0] if found else None

    def _value(self, event: Any, path: KeyPath) -> Any:
        kind, before = type(event), self._count
        self._count += 1
        if kind is yaml.AliasEvent:
            return self._alias(event, path)
        if kind is yaml.ScalarEvent:
            value: Any = self._read_scalar(event, path)
        else:
            self._document.lines.setdefault(path, _line(event))
            self._keep_limits(path)
            value = self._list(path) if kind is yaml.SequenceStartEvent else self._mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = value, self._count - before
        return value

    def _read_scalar(self, event: yaml.ScalarEvent, path: KeyPath) -> str | None:
        text = self._text(event, path)
        has_no_quotes = event.implicit[0]
        if not has_no_quotes:
            return text
        if self._is_option is None:
            return None if text in NULLS else text
        return None if text in NULLS and not self._is_option(path) else Unquoted(text)

    def _keep_limits(self, path: KeyPath) -> None:
        if len(path) >= MAX_DEPTH:
            raise self._document.error(path[:1], f"nested more than {MAX_DEPTH} levels deep. Check the brackets.")
        if self._count > MAX_VALUES:
            cause = f"more than the limit of {MAX_VALUES:,} values, once aliases are expanded. Simplify the file."
            raise self._document.error(path[:1], cause)

    def _text(self, event: Any, path: KeyPath) -> str:
        if self._count > MAX_VALUES:
            self._keep_limits(path)
        if not event.value.isascii() and UNREADABLE in event.value:
            raise WorldError(f"{self._document.source}, line {_line(event)}: {CODE_PAGE_ADVICE}")
        return event.value

    def _alias(self, event: Any, path: KeyPath) -> Any:
        if event.anchor not in self._anchors:
            raise self._document.error(path, f"the alias *{event.anchor} has no complete anchor before it.")
        value, size = self._anchors[event.anchor]
        self._count += size
        self._keep_limits(path)
        return self._copy(value, path)

    def _copy(self, value: Any, path: KeyPath) -> Any:
        """Each use of an anchor is its own, so that an override changes only one."""
        if not isinstance(value, list | dict):
            return value
        self._keep_limits(path)
        if isinstance(value, list):
            return [self._copy(item, (*path, 0)) for item in value]
        return {key: self._copy(item, (*path, key)) for key, item in value.items()}

    def _list(self, path: KeyPath) -> list[Any]:
        items: list[Any] = []
        while type(event := next(self._events)) is not yaml.SequenceEndEvent:
            items.append(self._value(event, (*path, len(items))))
        return items

    def _mapping(self, path: KeyPath) -> dict[str, Any]:
        document, mapping = self._document, {}
        while type(event := next(self._events)) is not yaml.MappingEndEvent:
            if not isinstance(event, yaml.ScalarEvent):
                raise document.error(path, "a key must be a word. Check the colons and brackets.")
            spelled = self._text(event, path).strip()
            key = spelled.lower()
            if self._is_option is not None and self._is_option((*path, key)):
                key = Unquoted(spelled) if event.implicit[0] else event.value
            place = (*path, key)
            first, document.lines[place] = document.lines.get(place), _line(event)
            if key in mapping:
                raise document.error(place, f"this key is repeated; it is also on line {first}. Keep one.")
            if spelled != key:
                document.spellings[place] = spelled
            self._count += 1
            mapping[key] = self._value(next(self._events), place)
        merged = mapping.pop("<<", [])
        for defaults in merged if isinstance(merged, list) else [merged]:
            if not isinstance(defaults, dict):
                raise document.error((*path, "<<"), "only keys and values can be merged.")
            mapping = defaults | mapping
        return mapping
