"""A URDF's XML, read as leniently as PyBullet reads it. Each element knows its line, for messages."""

from __future__ import annotations

import os
import re
import warnings
from pathlib import Path
from xml.etree import ElementTree
from xml.parsers import expat

import numpy as np

from coobs_bullet.errors import CoobsWarning, WorldError
from coobs_bullet.files.encoding import read_text
from coobs_bullet.geometry.points import Array

_MAX_BYTES = 5_000_000
_IGNORED = re.compile(r"<!--.*?(?:-->|\Z)|<\?.*?(?:\?>|\Z)|<!\[CDATA\[.*?(?:\]\]>|\Z)", re.DOTALL)
_BARE_AMPERSAND = re.compile(r"&(?!(?:amp|lt|gt|quot|apos|#\d+|#x[0-9a-fA-F]+);)")
_VARIABLE = re.compile(r"\$\((optenv|env)\s+([^\s()]+)([^()]*)\)")
_PACKAGE = re.compile(r"(?:file://)?\$\(find(?:-pkg-share)?\s+([^\s()]+)\s*\)")


class Element(ElementTree.Element):
    """An XML element. `place` names its file, its line, and the link or joint that it is part of."""

    place = ""


def locate(element: ElementTree.Element) -> str:
    """Return an element's file, its line, and the link or joint that it is part of."""
    return element.place if isinstance(element, Element) else f"<{element.tag}>"


def blame(element: ElementTree.Element, cause: str) -> str:
    """Return a message that says where an element is, and what is wrong with it."""
    return f"{locate(element)}: {cause}"


def read_robot(path: Path) -> ElementTree.Element:
    """Return a file's <robot> element. Namespaces are dropped, and so is whatever follows that element.

    Raises:
        WorldError: The file is not XML, is xacro, or is not a URDF.
    """
    text = _IGNORED.sub(lambda match: "\n" * match[0].count("\n"), read_text(path, _MAX_BYTES))
    if "<!ENTITY" in text:
        raise WorldError(f"{path}: XML entities are not read. Write their values out.")
    parser = expat.ParserCreate()
    document = Element("")
    unclosed = [(document, "")]  # each with the link or joint that it is part of

    def open_element(tag: str, attributes: dict[str, str]) -> None:
        parent, owner = unclosed[-1]
        prefix, _, name = tag.rpartition(":")
        element = Element(name, {key: _substitute(value) for key, value in attributes.items()})
        if len(unclosed) == 2:
            owner = f", {name} {element.get('name')!r}" if "name" in attributes else f", <{name}>"
        element.place = f"{path}, line {parser.CurrentLineNumber}{owner}"
        is_read = "<gazebo>" not in owner
        if prefix == "xacro" or (is_read and any("${" in value for value in attributes.values())):
            advice = f"Expand it first: xacro {path.name} > robot.urdf (pip install xacro)."
            raise WorldError(blame(element, f"this is xacro. {advice}"))
        parent.append(element)
        unclosed.append((element, owner))

    parser.StartElementHandler = open_element
    parser.EndElementHandler = lambda tag: unclosed.pop()
    try:
        parser.Parse(_BARE_AMPERSAND.sub("&amp;", text), True)
    except (expat.ExpatError, ValueError) as error:
        if len(unclosed) > 1 or not len(document):
            raise WorldError(f"{path}: not valid XML: {error}.") from None
    root = document[0]
    if root.tag != "robot":
        raise WorldError(blame(root, f"not a URDF: its first element is <{root.tag}>, and a URDF's is <robot>."))
    return root


def _substitute(value: str) -> str:
    """Fill in ROS's `$(optenv …)`, `$(env …)` and `$(find …)`. What has no value stays as it is."""

    def look_up(match: re.Match[str]) -> str:
        return os.environ.get(match[2], match[3].strip() if match[1] == "optenv" else match[0])

    return _PACKAGE.sub(r"package://\1", _VARIABLE.sub(look_up, value))


def read_numbers(element: ElementTree.Element | None, key: str, default: str) -> Array:
    """Return as many numbers from an attribute as `default` has, which stands in for a missing or empty one.

    Raises:
        WorldError: There are too few, or one is not a finite number.
    """
    count = len(default.split())
    if element is None or not (text := element.get(key, "").strip()):
        return np.array(default.split(), dtype=float)
    shown = f'<{element.tag} {key}="{text[:60]}">'
    words = [word.removesuffix(",") for word in text.split()]
    if key == "scale" and len(words) == 1:
        words *= count
    try:
        values = np.array(words, dtype=float)
    except ValueError:
        values = np.empty(0)
    if len(values) >= count and (np.abs(values) < 1e30).all() and not (len(values) > count and "," in text):
        if len(values) > count:
            cause = f"{shown} has {len(values)} numbers. The first {count} are used, as in PyBullet."
            warnings.warn(blame(element, cause), CoobsWarning, stacklevel=2)
        return values[:count]
    if "$(" in text:
        fix = "This substitution has no value here. Write the value in its place, or expand the file with xacro."
    elif "," in text:
        fix = "Write decimals with a point, and put spaces between numbers."
    else:
        fix = f'Write it like {key}="{default}".'
    expected = "a finite number" if count == 1 else f"{count} finite numbers"
    raise WorldError(blame(element, f"{shown}: expected {expected}. {fix}"))
