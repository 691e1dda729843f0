"""A ROS map's image as shades of grey."""

from __future__ import annotations

import io
import struct
import warnings
from pathlib import Path
from typing import NamedTuple

import numpy as np
from PIL import Image, TiffImagePlugin

from coobs_bullet.errors import WorldError
from coobs_bullet.files.encoding import read_bytes
from coobs_bullet.geometry.points import Array
from coobs_bullet.importers.grids import MAX_CELLS

CHANNELS = 3  # A shade is the sum of red, green and blue.
_FULL = 255  # The highest value of one channel.
WHITE = CHANNELS * _FULL
SUFFIXES = (".pgm", ".pbm", ".ppm", ".pnm", ".png", ".bmp", ".jpg", ".jpeg", ".tif", ".tiff", ".gif", ".webp", ".tga")

_MAX_BYTES = 120_000_000
_DEEP_BITS = 16  # Of a deep grey, unless a TIFF says otherwise.
_WHITE_IS_ZERO = 0  # One of TIFF's photometric interpretations.
_FORMATS = ("PPM", "PNG", "BMP", "JPEG", "TIFF", "GIF", "WEBP", "JPEG2000", "PCX", "SGI", "SUN", "XBM", "XPM", "TGA")
_DAMAGE = (OSError, ValueError, SyntaxError, OverflowError, EOFError, TypeError, LookupError, struct.error)


class Pixels(NamedTuple):
    """An image, with row 0 at the top.

    Attributes:
        shades: From 0 to WHITE, with the colours averaged.
        lumas: The same with the colours weighed by their brightness, or None for an image of greys.
        is_opaque: For each pixel, or for all.
    """

    shades: Array
    lumas: Array | None
    is_opaque: Array | bool


def read_pixels(path: Path) -> Pixels:
    """Read an image, whose format is told from its content.

    Raises:
        WorldError: It is too large, damaged, or in a format that is not read.
    """
    too_large = WorldError(f"{path}: over the limit of {MAX_CELLS:,} pixels. Crop it, or use a coarser resolution.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's own limit on size is looser.
            image = Image.open(io.BytesIO(read_bytes(path, _MAX_BYTES)), formats=_FORMATS)
            if image.width * image.height > MAX_CELLS:
                raise too_large
            return _convert_deep(image) if image.mode.startswith(("I", "F")) else _convert_8_bits(image)
    except Image.DecompressionBombError:
        raise too_large from None
    except Image.UnidentifiedImageError:
        formats = "PGM, PNG, BMP, JPEG, TIFF, GIF, WebP or TGA"
        raise WorldError(f"{path}: not an image in a format that is read. Save it as {formats}.") from None
    except _DAMAGE as error:
        raise WorldError(f"{path}: not a whole PGM, PNG or other image ({error}). Save it again.") from None


def _convert_8_bits(image: Image.Image) -> Pixels:
    if image.mode in ("1", "L") and not image.has_transparency_data:
        return Pixels(_convert_to_shades(np.asarray(image.convert("L"))), None, True)
    image = image.convert("RGBA")
    rgba = np.asarray(image)
    shades = rgba[..., :CHANNELS].sum(axis=2, dtype=np.uint16)
    opacity = rgba[..., CHANNELS]
    return Pixels(shades, _convert_to_shades(np.asarray(image.convert("L"))), opacity == _FULL)


def _convert_deep(image: Image.Image) -> Pixels:
    """Round greys of more than eight bits to eight, as Nav2 does."""
    values = np.asarray(image)
    tags = image.tag_v2 if isinstance(image, TiffImagePlugin.TiffImageFile) else {}
    white = 1.0 if image.mode == "F" else 2.0 ** tags.get(TiffImagePlugin.BITSPERSAMPLE, (_DEEP_BITS,))[0] - 1
    levels = values.view(np.uint32) if values.dtype == np.int32 else values
    greys = np.nan_to_num(levels.astype(np.float32) * (_FULL / white)).clip(0, _FULL).round()
    if tags.get(TiffImagePlugin.PHOTOMETRIC_INTERPRETATION) == _WHITE_IS_ZERO:  # Pillow undoes this only in 8 bits.
        greys = _FULL - greys
    is_opaque = values != image.info["transparency"] if "transparency" in image.info else True
    return Pixels(_convert_to_shades(greys), None, is_opaque)


def _convert_to_shades(greys: Array) -> Array:
    return CHANNELS * greys.astype(np.uint16)
