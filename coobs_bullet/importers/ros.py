"""ROS and Nav2 maps: a YAML file and an image.

Pixels are read by the rules of `loadMapFromFile`, in Nav2's nav2_map_server/src/map_io.cpp.
"""

from __future__ import annotations

import os
import warnings
from pathlib import Path, PureWindowsPath
from typing import Annotated, Literal

import numpy as np
import shapely
from pydantic import BaseModel, BeforeValidator, ConfigDict, Field
from shapely import affinity
from shapely.geometry.base import BaseGeometry

from coobs_bullet.errors import CoobsWarning
from coobs_bullet.files.document import Document
from coobs_bullet.files.fields import Coordinate, Probability, require_row
from coobs_bullet.files.sections import validate_document
from coobs_bullet.geometry.points import Array
from coobs_bullet.importers.outlines import trace_cells
from coobs_bullet.importers.pixels import CHANNELS, WHITE, read_pixels

UNKNOWN_GREY = 205  # What map savers write for space that was never seen.
_PERCENT = 100


class _MapSpec(BaseModel):
    """The keys of a map's YAML file, with the usual values of those that may be left out."""

    model_config = ConfigDict(allow_inf_nan=False)

    image: str
    resolution: Annotated[float, Field(ge=0.001, le=100)]
    origin: Annotated[tuple[Coordinate, Coordinate, Coordinate], require_row("x", "y", "yaw")]
    negate: bool = False
    occupied_thresh: Probability = 0.65
    free_thresh: Probability = 0.196
    mode: Annotated[Literal["trinary", "scale", "raw"], BeforeValidator(lambda text: str(text).lower())] = "trinary"


class RosMap:
    """A map or a keep-out mask. Its arrays are indexed [y, x], with y up.

    Attributes:
        image: The file of its image.
        free: Which pixels are free.
        occupied: Which are occupied. A pixel that is neither is unknown.
        free_grey: Which are of UNKNOWN_GREY, and yet free by the thresholds.
    """

    def __init__(self, document: Document, folder: Path) -> None:
        """Read a map, given its YAML and the folder that this is in.

        Raises:
            WorldError: A key is wrong, or the image cannot be found or read.
        """
        self._spec = validate_document(_MapSpec, document)
        if self._spec.free_thresh > self._spec.occupied_thresh:
            raise document.error(("free_thresh",), "it is above occupied_thresh. Swap them.")
        self.image = _find_image(self._spec.image, folder, document)
        shades, lumas, is_opaque = read_pixels(self.image)
        if self._spec.mode == "raw":
            is_opaque = True
        is_free, is_occupied = _classify_shades(self._spec)
        self.free = np.flipud(is_free[shades] & is_opaque)
        self.occupied = np.flipud(is_occupied[shades] & is_opaque)
        self.free_grey = self.free & np.flipud(shades == CHANNELS * UNKNOWN_GREY)
        if lumas is not None:
            differs = (is_free[shades] != is_free[lumas]) | (is_occupied[shades] != is_occupied[lumas])
            self._warn_of_colours(int(np.count_nonzero(differs & is_opaque)))

    @property
    def extent(self) -> shapely.Polygon:
        """The rectangle that the image covers, in the world's frame [m]."""
        height, width = self.free.shape
        return self._transform_to_world(shapely.box(0, 0, width, height))

    def trace_pixels(self, mask: Array, margin: int = 0) -> BaseGeometry:
        """Return the shape of the set pixels in the world's frame [m], for a mask padded by `margin` pixels."""
        return self._transform_to_world(affinity.translate(trace_cells(mask, straighten=True), -margin, -margin))

    def resample(self, values: Array, other: RosMap) -> Array:
        """Read truth values for this map's pixels at the centres of another map's."""
        from scipy import ndimage

        (a, b, x), (c, d, y), _ = np.linalg.solve(self._frame, other._frame)
        # SciPy puts y first, and has the centres of pixels at whole numbers.
        offset = y + (c + d) / 2 - 0.5, x + (a + b) / 2 - 0.5
        found = ndimage.affine_transform(
            values.view(np.uint8), [[d, c], [b, a]], offset, other.free.shape, order=0, mode="nearest"
        )
        return found.view(bool)

    @property
    def _frame(self) -> Array:
        """The transform from pixels to the world's frame, shape (3, 3)."""
        x, y, yaw = self._spec.origin
        cos = self._spec.resolution * np.cos(yaw)
        sin = self._spec.resolution * np.sin(yaw)
        return np.array([[cos, -sin, x], [sin, cos, y], [0, 0, 1]])

    def _transform_to_world(self, shape: BaseGeometry) -> BaseGeometry:
        return affinity.affine_transform(shape, [*self._frame[:2, :2].ravel(), *self._frame[:2, 2]])

    def _warn_of_colours(self, count: int) -> None:
        if count:
            warnings.warn(
                f"{self.image.name}: versions of Nav2 disagree on {count:,} coloured pixels. Their colours are "
                "averaged here, and newer versions weigh them by brightness. Paint them black or white to be sure.",
                CoobsWarning,
                stacklevel=3,
            )


def _find_image(name: str, folder: Path, document: Document) -> Path:
    """Find an image at its path, or else beside the YAML. The path is often one on the machine that saved the map."""
    for place in (folder / name, folder / PureWindowsPath(name).name):
        if os.path.isfile(place):  # noqa: PTH113, it takes any text
            return place
    raise document.error(("image",), f"there is no file {name}. Put the image beside this file.")


def _classify_shades(spec: _MapSpec) -> tuple[Array, Array]:
    """Return, for each shade from 0 to WHITE, whether it is free and whether it is occupied.

    A shade that is on a threshold is past it. In `raw` mode a grey is a percentage, and above 100 it is unknown.
    """
    shades = np.arange(WHITE + 1)
    if spec.mode == "raw":
        occupancy = (shades / CHANNELS).round() / _PERCENT
    else:
        occupancy = (shades if spec.negate else WHITE - shades) / WHITE
    free_to = spec.free_thresh
    occupied_from = spec.occupied_thresh
    if spec.mode == "scale":  # Between the thresholds lie whole percentages, of which 0 is free and 100 occupied.
        half_percent = (occupied_from - free_to) / (2 * _PERCENT)
        free_to += half_percent
        occupied_from -= half_percent
    is_free = (occupancy <= free_to) & (occupancy < 1)
    return is_free, (occupancy >= occupied_from) & (occupancy <= 1) & ~is_free
