"""YAML as plain data that remembers its lines.

Scalars stay text, and the schema converts them. So a team called `no` keeps its name, `5e-1` is a number,
and no tag is ever constructed.
"""

from __future__ import annotations

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import yaml

from coobs_bullet.errors import WorldError

KeyPath = tuple[str | int, ...]

MAX_BYTES = 5_000_000
MAX_DEPTH = 20
MAX_VALUES = 1_000_000
_Loader = getattr(yaml, "CSafeLoader", yaml.SafeLoader)


@dataclass
class Document:
    source: str
    data: Any = None
    lines: dict[KeyPath, int] = field(default_factory=dict)
    overridden: set[KeyPath] = field(default_factory=set)

    def error(self, path: Sequence[str | int], message: str) -> WorldError:
        """An error that names the file, the line and the key."""
        path = tuple(path)
        prefixes = [path[:length] for length in range(len(path), 0, -1)]
        line = next((self.lines[prefix] for prefix in prefixes if prefix in self.lines), None)
        place = f"{self.source}, line {line}" if line else self.source
        if self.overridden.intersection(prefixes):
            place = f"{self.source}, as overridden"
        key = "".join(f"[{part}]" if isinstance(part, int) else f".{part}" for part in path).lstrip(".")
        return WorldError(": ".join(part for part in (place, key, message) if part))

    def override(self, dotted: str, value: Any) -> None:
        """Set a key such as `radio.loss` or `teams.0.robots`. Text is read as YAML."""
        if isinstance(value, str):
            value = parse(value, f"the value of {dotted}").data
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


def read_text(path: Path) -> str:
    """UTF-8, or whichever Unicode encoding the file's byte-order mark names."""
    try:
        with path.open("rb") as file:
            raw = file.read(MAX_BYTES + 1)
    except OSError as error:
        raise WorldError(f"{path}: cannot be read: {error.strerror}. Check the path.") from None
    if len(raw) > MAX_BYTES:
        raise WorldError(f"{path}: larger than the limit of {MAX_BYTES // 10**6} MB. Simplify its outlines.")
    encoding = "utf-8-sig"
    if raw.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        encoding = "utf-32"
    elif raw.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        encoding = "utf-16"
    elif b"\0" in raw[:2]:
        encoding = "utf-16-be" if raw[0] == 0 else "utf-16-le"
    try:
        return raw.decode(encoding)
    except UnicodeDecodeError as error:
        line = raw.count(b"\n", 0, error.start) + 1
        raise WorldError(
            f"{path}, line {line}: byte 0x{raw[error.start]:02X} is not UTF-8, and the file does not say "
            "which code page it uses. Save it as UTF-8."
        ) from None


def parse(text: str, source: str) -> Document:
    document = Document(source)
    try:
        _check_depth(text, document)
        root = yaml.compose(text, Loader=_Loader)
    except yaml.MarkedYAMLError as error:
        mark, opened = error.problem_mark, error.context_mark
        since = f" ({error.context}, from line {opened.line + 1})" if opened and error.context else ""
        raise WorldError(
            f"{source}, line {mark.line + 1 if mark else 1}: not valid YAML: {error.problem}{since}. "
            "Check the brackets and quotes, and indent with spaces."
        ) from None
    except (yaml.YAMLError, UnicodeError):
        raise WorldError(f"{source}: holds control characters, so it is not a YAML text file.") from None
    document.data = None if root is None else _plain(root, (), document)
    return document


def _check_depth(text: str, document: Document) -> None:
    """Composing recurses, and in C a deep enough file would crash the process."""
    depth = 0
    for event in yaml.parse(text, Loader=_Loader):
        depth += isinstance(event, yaml.CollectionStartEvent) - isinstance(event, yaml.CollectionEndEvent)
        if depth > MAX_DEPTH:
            raise document.error((), f"nested more than {MAX_DEPTH} levels deep. Check the brackets.")


def _plain(node: yaml.Node, path: KeyPath, document: Document) -> Any:
    document.lines.setdefault(path, node.start_mark.line + 1)
    if len(path) > MAX_DEPTH or len(document.lines) > MAX_VALUES:
        raise document.error(path[:1], "its aliases expand too far. Write the values out.")
    if isinstance(node, yaml.ScalarNode):
        return None if node.tag.endswith(":null") else node.value
    if isinstance(node, yaml.SequenceNode):
        return [_plain(item, (*path, index), document) for index, item in enumerate(node.value)]
    mapping: dict[str, Any] = {}
    for key_node, value in node.value:
        if not isinstance(key_node, yaml.ScalarNode):
            raise document.error(path, "a key must be a word. Check the colons and brackets.")
        key = key_node.value.strip().lower()
        first = document.lines.get((*path, key))
        document.lines[(*path, key)] = key_node.start_mark.line + 1
        if key in mapping:
            raise document.error((*path, key), f"this key is repeated; it is also on line {first}. Keep one.")
        mapping[key] = _plain(value, (*path, key), document)
    return mapping
