"""A CSV file as columns of text, however it was saved."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from pathlib import Path

from coobs_bullet.errors import CoobsError, WorldError
from coobs_bullet.files.encoding import MEGABYTE, read_text

MAX_BYTES = 100 * MEGABYTE
_SEPARATORS = (",", ";", "\t", "|", " ")
_MOST_TITLE_LINES = 50
_MOST_SHOWN = 60  # characters of a cell or a line, in a message
_SYNONYMS = {"t": "time", "timestamp": "time", "theta": "heading", "yaw": "heading"}
_LABEL = re.compile(r"[#\s]*(?P<name>[a-z]+)[\s_/(\[]*(?P<unit>[a-zµ°]*)[)\]]?")

_LENGTHS = {"m": 1.0, "metres": 1.0, "meters": 1.0, "cm": 0.01, "mm": 0.001}
_TIMES = {"s": 1.0, "sec": 1.0, "seconds": 1.0, "ms": 1e-3, "milliseconds": 1e-3, "us": 1e-6, "µs": 1e-6, "ns": 1e-9}
DEGREE = 0.017453292519943295  # rad
_ANGLES = {"rad": 1.0, "radians": 1.0, "deg": DEGREE, "degrees": DEGREE, "°": DEGREE}
_UNITS = {"time": _TIMES, "heading": _ANGLES, "aim": _ANGLES, "bearing": _ANGLES} | dict.fromkeys(
    ("x", "y", "range"), _LENGTHS
)


@dataclass(frozen=True)
class Table:
    """The wanted columns of a file.

    Attributes:
        path: The file.
        columns: Each column's cells, by its name.
        units: For each column whose header names a unit, that unit in seconds, metres or radians.
        lines: Each row's line number.
    """

    path: Path
    columns: dict[str, list[str]]
    units: dict[str, float]
    lines: list[int]

    def blame(self, row: int, column: str, cause: str) -> CoobsError:
        """Return the error for one cell."""
        cell = self.columns[column][row][:_MOST_SHOWN]
        value = f"is {cell!r}" if cell else "is empty"
        return CoobsError(f"{self.path}, line {self.lines[row]}: {column} {value}. {cause}")


def read_table(path: Path, required: Sequence[str], optional: Sequence[str]) -> Table:
    """Read the named columns of a file. Title lines, blank rows, comments and other columns are passed over."""
    try:
        text = read_text(path, MAX_BYTES)
    except WorldError as error:
        raise CoobsError(str(error)) from None
    header_line, separator, header = _find_header(path, text, required)
    places: dict[str, int] = {}
    units = {}
    for place, (name, unit) in enumerate(map(_parse_label, header)):
        if name in places:
            raise CoobsError(f"{path}, line {header_line}: two columns are named {name}. Rename or remove one.")
        if name in (*required, *optional):
            places[name] = place
            if unit is not None:
                units[name] = unit
    table = Table(path, {name: [] for name in places}, units, [])
    for line, cells in _split_rows(path, text, separator, header_line):
        if cells == header or not any(cells) or (cells[0].startswith("#") and len(cells) < len(header)):
            continue
        if any(cells[len(header) :]):
            raise CoobsError(
                f"{path}, line {line}: it has {len(cells)} cells, and the header has {len(header)}. "
                "If numbers have decimal commas, separate the columns with semicolons."
            )
        cells += [""] * (len(header) - len(cells))
        table.lines.append(line)
        for name, place in places.items():
            table.columns[name].append(cells[place])
    return table


def _parse_label(label: str) -> tuple[str, float | None]:
    """Return a header's column name, and its unit if it has one, as in `Time [ms]` or `heading_deg`."""
    match = _LABEL.fullmatch(label.lower())
    if match is None:
        return label, None
    name = _SYNONYMS.get(match["name"], match["name"])
    if not match["unit"]:
        return name, None
    unit = _UNITS.get(name, {}).get(match["unit"])
    return (label, None) if unit is None else (name, unit)


def _find_header(path: Path, text: str, required: Sequence[str]) -> tuple[int, str, list[str]]:
    """Return the header's line number, the separator and the header's cells."""
    nearest = 1, list(required)
    for number, line in enumerate(text.split("\n", _MOST_TITLE_LINES)[:_MOST_TITLE_LINES], start=1):
        for separator in _SEPARATORS:
            try:
                cells = next(csv.reader([line], delimiter=separator, skipinitialspace=True), [])
            except csv.Error:
                continue
            cells = [cell.strip() for cell in cells]
            names = [_parse_label(cell)[0] for cell in cells]
            missing = [name for name in required if name not in names]
            if not missing:
                return number, separator, cells
            if len(missing) < len(nearest[1]):
                nearest = number, missing
    raise CoobsError(
        f"{path}, line {nearest[0]}: there is no column named {' or '.join(nearest[1])}. "
        f"The file needs a header with {', '.join(required)}."
    )


def _split_rows(path: Path, text: str, separator: str, header_line: int) -> Iterator[tuple[int, list[str]]]:
    """Yield the line number and the cells of each row after the header."""
    lines = io.StringIO(text)
    for _ in range(header_line):
        lines.readline()
    reader = csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=True)
    line = header_line + 1
    try:
        for cells in reader:
            yield line, [cell.strip() for cell in cells]
            line = header_line + reader.line_num + 1
    except csv.Error as error:
        raise CoobsError(f"{path}, line {line}: cannot be split into cells ({error}). Check its quotes.") from None
