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


def default_font(bold: bool) -> str:
    return str(Path(matplotlib.get_data_path()) / "fonts" / "ttf" / f"DejaVuSans{'-Bold' * bold}.ttf")


@cache
def _letters(path: str) -> frozenset[int]:
    try:
        return frozenset(FT2Font(path).get_charmap())
    except (OSError, RuntimeError):
        return frozenset()


@cache
def _system_fonts() -> list[str]:
    """Plain sans faces first. Bitmap emoji fonts come in one size only."""
    paths = (path for path in font_manager.findSystemFonts() if "emoji" not in path.lower())
    return sorted(paths, key=lambda path: ("sans" not in path.lower(), "regular" not in path.lower(), path))


@cache
def font_with(letter: str, bold: bool = False) -> str | None:
    if ord(letter) in _letters(default_font(bold)):
        return default_font(bold)
    return next((path for path in (default_font(False), *_system_fonts()) if ord(letter) in _letters(path)), None)


def _families_for(text: str) -> list[str]:
    """For Matplotlib, which falls back from one to the next."""
    paths = {font_with(letter) for letter in set(text)} - {default_font(False)}
    extra = sorted(path for path in paths if path)
    for path in extra:
        font_manager.fontManager.addfont(path)
    return ["DejaVu Sans", *(FT2Font(path).family_name for path in extra)]


@contextlib.contextmanager
def fonts_for(text: str) -> Iterator[None]:
    """Figures made within can set this text. A letter that no font has is drawn as a box, with no warning."""
    with matplotlib.rc_context({"font.family": _families_for(text)}), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Glyph")
        yield
