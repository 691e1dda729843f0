"""A table's cells as numbers, times and names."""

from __future__ import annotations

import math
import re
import unicodedata
from datetime import datetime, timezone

import numpy as np
from dateutil.parser import isoparse

from coobs_bullet.files.encoding import CODE_PAGE_ADVICE, UNREADABLE
from coobs_bullet.geometry.points import Array
from coobs_bullet.logs.table import Table

_LARGEST_VALUE = 1e9  # in metres, radians or degrees
_LARGEST_TIME = 1e20  # Unix time in nanoseconds is under this
_EMPTY_CELLS = ("", "nan", "na", "null")  # as NumPy, MATLAB, R and databases write them
_PLAIN_SIGNS = str.maketrans({",": ".", "−": "-"})
_DATE = re.compile(r"\d{4}[-/]\d\d[-/]\d\d[T ]|\d{8}T")
_GROUPED = re.compile(r"[-+]?\d{1,3}(?P<mark>[,.' \u00a0\u202f])\d{3}((?P=mark)\d{3})*(?!(?P=mark))([.,]\d+)?")
_ZONE = re.compile(r"\s*(UTC|GMT)$|\s+(?=[-+Z])")
_PROTECTED = re.compile(r"^'(?=\s*[-=+@])")  # as `write_csv` keeps a name from being a formula
_SMALLEST_UNIX_TIMES = {1e-9: 1e17, 1e-6: 1e14, 1e-3: 1e11}  # by unit [s]; each is in 1973


def parse_numbers(table: Table, column: str, may_be_empty: bool = False) -> Array:
    """Return a column in the unit that its header names. A column or a cell that may be empty gives NaN."""
    if column not in table.columns:
        return np.full(len(table.lines), math.nan)
    values = _parse_floats(table.columns[column])
    for row in np.flatnonzero(~(np.abs(values) < _LARGEST_VALUE)).tolist():
        if table.columns[column][row].lower() not in _EMPTY_CELLS or not may_be_empty:
            raise table.blame(row, column, "Expected a number, of less than 1e9 in size. Mend or remove the row.")
    return values * table.units.get(column, 1.0)


def parse_times(table: Table) -> Array:
    """Return the column `time` in seconds. Dates without a zone are in UTC."""
    cells = table.columns["time"]
    values = _parse_floats(cells)
    is_number = np.abs(values) < _LARGEST_TIME
    if is_number.any():
        typical = np.median(values[is_number])
        by_size = next((unit for unit, least in _SMALLEST_UNIX_TIMES.items() if typical >= least), 1.0)
        values /= round(1 / table.units.get("time", by_size))
    for row in np.flatnonzero(~is_number).tolist():
        try:
            values[row] = _parse_date(cells[row])
        except (ValueError, OverflowError):
            raise table.blame(row, "time", "Expected seconds, or an ISO date as in 2024-05-31T14:02:07.250Z.") from None
    return values


def parse_names(table: Table, column: str) -> list[str]:
    """Return a column of robots' names."""
    cells = table.columns[column]
    names = {}
    for cell in dict.fromkeys(cells):
        if not cell or UNREADABLE in cell:
            cause = CODE_PAGE_ADVICE[0].upper() + CODE_PAGE_ADVICE[1:] if cell else "Expected a robot's name."
            raise table.blame(cells.index(cell), column, cause)
        names[cell] = unicodedata.normalize("NFC", _PROTECTED.sub("", cell).strip())
    return [names[cell] for cell in cells]


def fold_name(name: str) -> str:
    """Return what is the same in all spellings of a name."""
    return unicodedata.normalize("NFC", name).strip().casefold()


def _parse_floats(cells: list[str]) -> Array:
    """Return NaN for each cell that is no number."""
    try:
        return np.array(cells, dtype=float)
    except ValueError:
        return np.array([_parse_float(cell) for cell in cells])


def _parse_float(cell: str) -> float:
    try:
        return float(cell.translate(_PLAIN_SIGNS))  # A lone comma is a decimal comma.
    except ValueError:
        grouped = _GROUPED.fullmatch(cell)
        return float(cell.replace(grouped["mark"], "").translate(_PLAIN_SIGNS)) if grouped else math.nan


def _parse_date(cell: str) -> float:
    if not _DATE.match(cell):
        raise ValueError(cell)
    try:
        date = datetime.fromisoformat(cell)
    except ValueError:  # That is the quicker parser, but it knows fewer forms.
        date = isoparse(_ZONE.sub("", cell).replace("/", "-"))
    return (date if date.tzinfo else date.replace(tzinfo=timezone.utc)).timestamp()
