"""From YAML text to lists, dicts and text, within limits on size and depth.

Scalars stay text, and the type that receives one converts it (see `values`). So a team called `no` keeps its name,
`5e-1` is a number, and no tag is ever constructed.
"""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Mapping
from typing import NamedTuple

import yaml

from coobs_bullet.errors import WorldError
from coobs_bullet.files.encoding import CODE_PAGE_ADVICE, UNREADABLE

KeyPath = tuple[str | int, ...]
"""The keys and list indices that lead from the top of a document to one value."""

YamlValue = str | list["YamlValue"] | dict[str, "YamlValue"] | None

OptionTest = Callable[[KeyPath], bool]
"""Says whether a path leads to an option of a plug-in, or into its value."""

MAX_DEPTH = 20
MAX_VALUES = 400_000
NULLS = frozenset({"", "~", "null", "Null", "NULL"})
_MERGE_KEY = "<<"
_NO_BREAK_SPACE = "\xa0"
_SEPARATING_SPACES = re.compile(r"(?:^|[-:,])[ \xa0]+", re.MULTILINE)
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


class Unquoted(str):
    """Text from a command or a file that had no quotes, and so may spell a number, a truth value or a list."""

    __slots__ = ()


class _Anchored(NamedTuple):
    """A value that has a YAML anchor, and the number of values that it is made of."""

    value: YamlValue
    size: int


def describe_place(source: str, lines: Mapping[KeyPath, int], path: KeyPath) -> str:
    """Return the source's name, with the line of the key or else of the nearest section that holds it."""
    for length in range(len(path), 0, -1):
        if path[:length] in lines:
            return f"{source}, line {lines[path[:length]]}"
    return source


def make_key_error(place: str, path: KeyPath, message: str) -> WorldError:
    """Return an error that reads as `w.yaml, line 3: teams[0].name: message`."""
    key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
    return WorldError(": ".join(part for part in (place, key, message) if part))


class YamlReader:
    """A reader of one YAML text. It builds from the parser's events, so each limit is met before memory is spent.

    Attributes:
        lines: The line of each key, list and mapping that has been read.
        spellings: Each key that was not in lower case, as it was written.
    """

    def __init__(self, source: str, is_option: OptionTest | None) -> None:
        """Take the arguments that `document.parse` describes."""
        self.lines: dict[KeyPath, int] = {}
        self.spellings: dict[KeyPath, str] = {}
        self._source = source
        self._is_option = is_option
        self._events: Iterator[yaml.Event] = iter(())
        self._anchors: dict[str, _Anchored] = {}
        self._value_count = 0

    def read(self, text: str) -> YamlValue:
        """Return the one document in a text. Raise `WorldError` if it is not valid YAML, or passes a limit."""
        text = _replace_no_break_spaces(str(text))  # the C parser refuses a subclass of str
        try:
            self._events = yaml.parse(text, Loader=_Loader)
            return self._read_root()
        except yaml.MarkedYAMLError as error:
            raise self._explain_syntax_error(error, text) from None
        except (yaml.YAMLError, UnicodeError):
            raise WorldError(f"{self._source}: holds control characters, so it is not a YAML text file.") from None

    def _make_error(self, path: KeyPath, message: str) -> WorldError:
        return make_key_error(describe_place(self._source, self.lines, path), path, message)

    def _explain_syntax_error(self, error: yaml.MarkedYAMLError, text: str) -> WorldError:
        line = error.problem_mark.line + 1 if error.problem_mark else 1
        context = ""
        if error.context_mark and error.context:
            context = f" ({error.context}, from line {error.context_mark.line + 1})"
        advice = "Remove the ``` lines." if "```" in text else "Check the brackets and quotes, and indent with spaces."
        return WorldError(f"{self._source}, line {line}: not valid YAML: {error.problem}{context}. {advice}")

    def _read_root(self) -> YamlValue:
        roots = [self._read_value(event, ()) for event in self._events if isinstance(event, yaml.NodeEvent)]
        filled = [root for root in roots if root is not None]
        if len(filled) > 1:
            raise self._make_error((), "holds several YAML documents. Keep one, with no `---` in the middle.")
        return filled[0] if filled else None

    def _read_value(self, event: yaml.Event, path: KeyPath) -> YamlValue:
        """Read the value that begins with this event."""
        assert isinstance(event, yaml.NodeEvent)
        count_before = self._value_count
        self._value_count += 1
        value: YamlValue
        if isinstance(event, yaml.ScalarEvent):
            value = self._read_scalar(event, path)
        elif isinstance(event, yaml.AliasEvent):
            return self._expand_alias(event, path)
        else:
            self.lines.setdefault(path, _get_line(event))
            self._check_limits(path)
            value = self._read_list(path) if isinstance(event, yaml.SequenceStartEvent) else self._read_mapping(path)
        if event.anchor:
            self._anchors[event.anchor] = _Anchored(value, self._value_count - count_before)
        return value

    def _check_limits(self, path: KeyPath) -> None:
        top_key = path[:1]
        if len(path) >= MAX_DEPTH:
            raise self._make_error(top_key, f"nested more than {MAX_DEPTH} levels deep. Check the brackets.")
        if self._value_count > MAX_VALUES:
            cause = f"more than the limit of {MAX_VALUES:,} values, once aliases are expanded. Simplify the file."
            raise self._make_error(top_key, cause)

    def _read_scalar(self, event: yaml.ScalarEvent, path: KeyPath) -> str | None:
        text = self._read_text(event, path)
        if not _is_plain(event):
            return text
        if self._is_option is None:
            return None if text in NULLS else text
        return None if text in NULLS and not self._is_option(path) else Unquoted(text)

    def _read_text(self, event: yaml.ScalarEvent, path: KeyPath) -> str:
        if self._value_count > MAX_VALUES:
            self._check_limits(path)
        if not event.value.isascii() and UNREADABLE in event.value:
            raise WorldError(f"{self._source}, line {_get_line(event)}: {CODE_PAGE_ADVICE}")
        return event.value

    def _expand_alias(self, event: yaml.AliasEvent, path: KeyPath) -> YamlValue:
        if event.anchor not in self._anchors:
            raise self._make_error(path, f"the alias *{event.anchor} has no complete anchor before it.")
        anchored = self._anchors[event.anchor]
        self._value_count += anchored.size
        self._check_limits(path)
        return self._copy(anchored.value, path)

    def _copy(self, value: YamlValue, path: KeyPath) -> YamlValue:
        """Copy an anchored value, so that an override changes only one of its uses."""
        if not isinstance(value, list | dict):
            return value
        self._check_limits(path)
        if isinstance(value, list):
            return [self._copy(item, (*path, 0)) for item in value]
        return {key: self._copy(item, (*path, key)) for key, item in value.items()}

    def _read_list(self, path: KeyPath) -> list[YamlValue]:
        items: list[YamlValue] = []
        for event in self._events:
            if isinstance(event, yaml.SequenceEndEvent):
                break
            items.append(self._read_value(event, (*path, len(items))))
        return items

    def _read_mapping(self, path: KeyPath) -> dict[str, YamlValue]:
        mapping: dict[str, YamlValue] = {}
        for event in self._events:
            if isinstance(event, yaml.MappingEndEvent):
                break
            key = self._read_key(event, path, mapping)
            mapping[key] = self._read_value(next(self._events), (*path, key))
        return self._merge_defaults(mapping, path)

    def _read_key(self, event: yaml.Event, path: KeyPath, earlier: Mapping[str, YamlValue]) -> str:
        """Read a key of the mapping at `path`, which has the `earlier` keys so far. Only options keep their case."""
        if not isinstance(event, yaml.ScalarEvent):
            raise self._make_error(path, "a key must be a word. Check the colons and brackets.")
        spelling = self._read_text(event, path).strip()
        key = spelling.lower()
        if self._is_option is not None and self._is_option((*path, key)):
            key = Unquoted(spelling) if _is_plain(event) else event.value
        key_path = (*path, key)
        earlier_line = self.lines.get(key_path)
        self.lines[key_path] = _get_line(event)
        if key in earlier:
            raise self._make_error(key_path, f"this key is repeated; it is also on line {earlier_line}. Keep one.")
        if spelling != key:
            self.spellings[key_path] = spelling
        self._value_count += 1
        return key

    def _merge_defaults(self, mapping: dict[str, YamlValue], path: KeyPath) -> dict[str, YamlValue]:
        """Apply YAML's merge key. A mapping's own keys win over those that it merges."""
        merged = mapping.pop(_MERGE_KEY, [])
        sources = merged if isinstance(merged, list) else [merged]
        for defaults in sources:
            if not isinstance(defaults, dict):
                raise self._make_error((*path, _MERGE_KEY), "only keys and values can be merged.")
            mapping = defaults | mapping
        return mapping


def _replace_no_break_spaces(text: str) -> str:
    """Make plain spaces of the no-break ones that indent or separate, as in text copied from a web page."""
    if _NO_BREAK_SPACE not in text:
        return text
    return _SEPARATING_SPACES.sub(lambda spaces: spaces.group().replace(_NO_BREAK_SPACE, " "), text)


def _get_line(event: yaml.Event) -> int:
    assert event.start_mark is not None
    return event.start_mark.line + 1


def _is_plain(event: yaml.ScalarEvent) -> bool:
    """Return whether a scalar was written without quotes."""
    is_plain, _ = event.implicit
    return is_plain
