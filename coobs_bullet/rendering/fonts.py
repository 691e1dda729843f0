"""Which font can set a text: DejaVu Sans, which Matplotlib brings, or else one of this machine's."""

from __future__ import annotations

import contextlib
import warnings
from collections.abc import Iterator
from functools import cache
from pathlib import Path

import matplotlib
from matplotlib import font_manager
from matplotlib.ft2font import FT2Font

_FONT_FOLDER = Path(matplotlib.get_data_path()) / "fonts" / "ttf"
_REGULAR_FONT = str(_FONT_FOLDER / "DejaVuSans.ttf")
_BOLD_FONT = str(_FONT_FOLDER / "DejaVuSans-Bold.ttf")


@cache
def find_font(letter: str, bold: bool = False) -> str | None:
    """Return the path of the best font that has a letter, or None if none has it."""
    preferred = _BOLD_FONT if bold else _REGULAR_FONT
    if ord(letter) in _read_codes(preferred):
        return preferred
    return next((path for path in (_REGULAR_FONT, *_list_system_fonts()) if ord(letter) in _read_codes(path)), None)


@contextlib.contextmanager
def use_fonts_for(text: str) -> Iterator[None]:
    """Let figures that are made within the block set this text. A letter that no font has is drawn as a box."""
    with matplotlib.rc_context({"font.family": _register_families(text)}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield


@cache
def _read_codes(path: str) -> frozenset[int]:
    """Return the code points that a font has."""
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _list_system_fonts() -> list[str]:
    """Return this machine's fonts, with plain sans faces first."""
    # Bitmap emoji fonts come in one size only.
    paths = (path for path in font_manager.findSystemFonts() if "emoji" not in path.lower())
    return sorted(paths, key=lambda path: ("sans" not in path.lower(), "regular" not in path.lower(), path))


def _register_families(text: str) -> list[str]:
    """Make known to Matplotlib the fonts that a text needs, and return their families in the order to try them."""
    paths = {find_font(letter) for letter in set(text)}
    extra = sorted(path for path in paths if path is not None and path != _REGULAR_FONT)
    for path in extra:
        font_manager.fontManager.addfont(path)
    return ["DejaVu Sans", *(FT2Font(path).family_name for path in extra)]
