"""ROS and Nav2 maps: a YAML file and an image."""

from __future__ import annotations

import io
import os
import warnings
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

import numpy as np
import shapely
from PIL import Image
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from shapely import affinity

from coobs_bullet.errors import WorldError
from coobs_bullet.geometry.points import Array
from coobs_bullet.importers.grids import MAX_CELLS
from coobs_bullet.importers.outlines import shape_of
from coobs_bullet.world.document import Document
from coobs_bullet.world.fields import Coordinate, Probability, row_of
from coobs_bullet.world.reading import read_bytes
from coobs_bullet.world.sections import checked

_MAX_IMAGE_BYTES = 120_000_000
_FORMATS = ("PPM", "PNG", "BMP", "JPEG")


class _Facts(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    image: str
    resolution: Annotated[float, Field(ge=0.001, le=100)]
    origin: Annotated[tuple[Coordinate, Coordinate, Coordinate], row_of("x", "y", "yaw")]
    negate: bool = False
    occupied_thresh: Probability = 0.65
    free_thresh: Probability = 0.196
    mode: Annotated[Literal["trinary", "scale", "raw"], BeforeValidator(lambda text: str(text).lower())] = "trinary"


class RosMap:
    """`free[y, x]` and `occupied[y, x]` have y up. A pixel that is neither is unknown."""

    def __init__(self, document: Document, folder: Path) -> None:
        self._facts = facts = checked(_Facts, document)
        if facts.free_thresh > facts.occupied_thresh:
            raise document.error(("free_thresh",), "it is above occupied_thresh. Swap them.")
        # The path is often absolute, on the machine that saved the map.
        places = folder / facts.image, folder / PureWindowsPath(facts.image).name
        found = next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113, it takes any text
        if found is None:
            raise document.error(("image",), f"there is no file {facts.image}. Put the image beside this file.")
        self.image = found
        levels, white, is_opaque = _pixels(found)
        shade = np.arange(white + 1) / white
        occupancy = shade if facts.negate else (white - np.arange(white + 1)) / white
        is_free, is_occupied = occupancy < facts.free_thresh, occupancy > facts.occupied_thresh
        if facts.mode == "raw":
            percent = (255 * shade).round()
            is_free = percent < 100 * facts.free_thresh
            is_occupied = (percent > 100 * facts.occupied_thresh) & (percent <= 100)
        self.free, self.occupied = ((kind[levels] & is_opaque)[::-1] for kind in (is_free, is_occupied))

    @property
    def extent(self) -> Any:
        return self._placed(shapely.box(0, 0, *self.free.shape[::-1]))

    def shape_of(self, mask: Array, margin: int = 0) -> Any:
        """`margin` is the pixels by which the mask is padded."""
        return self._placed(affinity.translate(shape_of(mask, straighten=True), -margin, -margin))

    def values_at(self, values: Array, other: RosMap) -> Array:
        """An array over this map's pixels, read at the centres of another's."""
        from scipy import ndimage

        (a, b, x), (c, d, y), _ = np.linalg.solve(self._frame, other._frame)
        offset = y + (c + d) / 2 - 0.5, x + (a + b) / 2 - 0.5
        found = ndimage.affine_transform(
            values.view(np.uint8), [[d, c], [b, a]], offset, other.free.shape, order=0, mode="nearest"
        )
        return found.view(bool)

    @property
    def _frame(self) -> Array:
        size, (x, y, yaw) = self._facts.resolution, self._facts.origin
        cos, sin = size * np.cos(yaw), size * np.sin(yaw)
        return np.array([[cos, -sin, x], [sin, cos, y], [0, 0, 1]])

    def _placed(self, shape: Any) -> Any:
        return affinity.affine_transform(shape, [*self._frame[:2, :2].ravel(), *self._frame[:2, 2]])


def _pixels(path: Path) -> tuple[Array, int, Array | bool]:
    """Whole-number shades, the shade of white, and which pixels are opaque. Colours are averaged, as ROS does."""
    too_large = WorldError(f"{path}: over the limit of {MAX_CELLS:,} pixels. Crop it, or use a coarser resolution.")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # Pillow's own limit on size is looser
            image = Image.open(io.BytesIO(read_bytes(path, _MAX_IMAGE_BYTES)), formats=_FORMATS)
            if image.width * image.height > MAX_CELLS:
                raise too_large
            if image.mode.startswith("I"):
                return np.asarray(image), 65535, True
            if image.mode in ("1", "L") and not image.has_transparency_data:
                return np.asarray(image.convert("L")), 255, True
            rgba = np.asarray(image.convert("RGBA"))
            return rgba[..., :3].sum(axis=2, dtype=np.uint16), 3 * 255, rgba[..., 3] == 255
    except Image.DecompressionBombError:
        raise too_large from None
    except (OSError, ValueError, SyntaxError, OverflowError) as error:
        cause = "" if isinstance(error, Image.UnidentifiedImageError) else f" ({error})"
        raise WorldError(f"{path}: not a whole PGM, PNG, BMP or JPEG image{cause}. Save it again.") from None
