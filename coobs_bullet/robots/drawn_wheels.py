"""Wheels in a file that was made only for display, where their joints are fixed or have no true axis."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from coobs_bullet.geometry.points import Array
from coobs_bullet.robots.links import Link, gather_points, gather_solids
from coobs_bullet.robots.wheels import CASTER_WORDS, find_word

_WHEEL_WORDS = ("wheel", "tire", "tyre")
_HINGE_WORDS = ("steer", "hinge", "knuckle")
_ROUNDNESS = 0.05  # The most by which a disc's length and height may differ, as a share.
_THINNESS = 0.9  # The most that its width may be, as a share of its height.
_SAME_AXIS_COSINE = 0.9


def free_drawn_wheels(links: Sequence[Link]) -> list[Link]:
    """Let each disc that is named as a wheel turn about its own axis, and a hinge that carries one steer.

    Returns:
        The wheels that were changed.
    """
    freed = []
    for link in links:
        if link.parent is None or not find_word([link.name], _WHEEL_WORDS) or find_word([link.name], CASTER_WORDS):
            continue
        axis = _find_disc_axis(link)
        if axis is None or any(_turns_about(above, axis) for above in link.walk_to_root()):
            continue
        link.turns, link.has_stops, link.axis = True, False, axis
        freed.append(link)
        hinge = link.parent
        if hinge.parent is not None and not hinge.turns and find_word([hinge.name], _HINGE_WORDS):
            hinge.turns, hinge.is_driven, hinge.axis = True, True, np.array([0.0, 0.0, 1.0])
    return freed


def _turns_about(link: Link, axis: Array) -> bool:
    return link.turns and bool(abs(link.axis @ axis) > _SAME_AXIS_COSINE)


def _find_disc_axis(link: Link) -> Array | None:
    """Return the axis of the link's frame along which its shape is a disc, or None if it is no disc."""
    rotation = link.pose[:3, :3]
    points = gather_points(gather_solids([link])) @ rotation
    if not len(points):
        return None
    sizes = np.ptp(points, axis=0)
    width, length, height = np.sort(sizes)
    is_disc = length > (1 - _ROUNDNESS) * height and width < _THINNESS * height
    return rotation[:, sizes.argmin()] if is_disc else None
