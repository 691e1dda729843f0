"""ROS and Nav2 maps: a YAML file and an image.

Pixels are read by the rules of `loadMapFromFile`, in Nav2's nav2_map_server/src/map_io.cpp.
"""

from __future__ import annotations

import os
import warnings
from pathlib import Path, PureWindowsPath
from typing import Annotated, Any, Literal

import numpy as np
import shapely
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from shapely import affinity

from coobs_bullet.errors import CoobsWarning
from coobs_bullet.files.document import Document
from coobs_bullet.files.fields import Coordinate, Probability, require_row
from coobs_bullet.files.sections import validate_document
from coobs_bullet.geometry.points import Array
from coobs_bullet.importers.outlines import shape_of
from coobs_bullet.importers.pixels import WHITE, read_pixels

UNKNOWN_GREY = 205  # what map savers write for space that was never seen


class _Facts(BaseModel):
    model_config = ConfigDict(allow_inf_nan=False)

    image: str
    resolution: Annotated[float, Field(ge=0.001, le=100)]
    origin: Annotated[tuple[Coordinate, Coordinate, Coordinate], require_row("x", "y", "yaw")]
    negate: bool = False
    occupied_thresh: Probability = 0.65
    free_thresh: Probability = 0.196
    mode: Annotated[Literal["trinary", "scale", "raw"], BeforeValidator(lambda text: str(text).lower())] = "trinary"


class RosMap:
    """`free[y, x]` and `occupied[y, x]` have y up. A pixel that is neither is unknown.

    `free_grey[y, x]` marks the pixels of UNKNOWN_GREY that the thresholds make free.
    """

    def __init__(self, document: Document, folder: Path) -> None:
        self._facts = facts = validate_document(_Facts, document)
        if facts.free_thresh > facts.occupied_thresh:
            raise document.error(("free_thresh",), "it is above occupied_thresh. Swap them.")
        # The path is often absolute, on the machine that saved the map.
        places = folder / facts.image, folder / PureWindowsPath(facts.image).name
        found = next((place for place in places if os.path.isfile(place)), None)  # noqa: PTH113, it takes any text
        if found is None:
            raise document.error(("image",), f"there is no file {facts.image}. Put the image beside this file.")
        self.image = found
        shades, lumas, is_opaque = read_pixels(found)
        if facts.mode == "raw":
            is_opaque = True
        is_free, is_occupied = _classify_shades(facts)
        self.free = (is_free[shades] & is_opaque)[::-1]
        self.occupied = (is_occupied[shades] & is_opaque)[::-1]
        self.free_grey = self.free & (shades == 3 * UNKNOWN_GREY)[::-1]
        if lumas is not None:
            differs = (is_free[shades] != is_free[lumas]) | (is_occupied[shades] != is_occupied[lumas])
            if count := np.count_nonzero(differs & is_opaque):
                warnings.warn(
                    f"{found.name}: versions of Nav2 disagree on {count:,} coloured pixels. Their colours are averaged "
                    "here, and newer versions weigh them by brightness. Paint them black or white to be sure.",
                    CoobsWarning,
                    stacklevel=2,
                )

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


def _classify_shades(facts: _Facts) -> tuple[Array, Array]:
    """Return, for each shade from 0 to WHITE, whether it is free and whether it is occupied.

    A shade that is on a threshold is past it. In `raw` mode a grey is a percentage, and above 100 it is unknown.
    """
    shades = np.arange(WHITE + 1)
    if facts.mode == "raw":
        occupancy = (shades / 3).round() / 100
    else:
        occupancy = (shades if facts.negate else WHITE - shades) / WHITE
    free_to, occupied_from = facts.free_thresh, facts.occupied_thresh
    if facts.mode == "scale":  # between the thresholds lie whole percentages, of which 0 is free and 100 occupied
        half_percent = (occupied_from - free_to) / 200
        free_to += half_percent
        occupied_from -= half_percent
    is_free = (occupancy <= free_to) & (occupancy < 1)
    return is_free, (occupancy >= occupied_from) & (occupancy <= 1) & ~is_free
