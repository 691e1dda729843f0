"""What a URDF says of a differential drive: wheels, forward direction, footprint, mass and looks."""

from __future__ import annotations

import warnings
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import numpy as np
import shapely
import trimesh

from coobs_bullet.errors import CoobsWarning, WorldError
from coobs_bullet.geometry.points import Array
from coobs_bullet.robots.mesh_codec import encode_mesh
from coobs_bullet.robots.urdf import Link, Shape, Urdf, gather_points, gather_solids
from coobs_bullet.robots.wheels import find_drive_wheels

_DENSITY = 500.0  # kg/m³, for a robot with no mass: a half-empty box
_LIGHTEST_WHEEL = 0.03  # of the body; under a much heavier one, the solver lets a wheel slip
_TRIANGLES = 2500
_UP = np.array([0.0, 0.0, 1.0])


def read_model_keys(path: Path, named: Sequence[str]) -> dict[str, Any]:
    """The keys of a world's `models` entry, but its name. What had to be made up is told in one warning."""
    urdf = Urdf(path)
    left, right = find_drive_wheels(urdf, named, path)
    origin, across, radius = (left.centre + right.centre) / 2, left.centre - right.centre, left.radius
    track = float(np.hypot(*across[:2]))
    if not (0.005 <= radius <= 1 and 0.02 <= track <= 3):
        size = f"wheels of radius {radius:.3g} m, {track:.3g} m apart"
        raise WorldError(f"{path}: it seems to have {size}. Give them a collision shape, in metres.")
    forward = np.cross(across, _UP) / track
    turn = np.array([forward, np.cross(_UP, forward), _UP])
    on_wheels = {link.name for link in (*left.parts, *right.parts)}
    body = [link for link in urdf.links if link.name not in on_wheels]

    def placed(shapes: Sequence[Shape]) -> list[Shape]:
        return [shape._replace(triangles=(shape.triangles - origin) @ turn.T) for shape in shapes]

    made_up = [f"meshes that are missing or unreadable ({', '.join(urdf.missing[:5])})"] * bool(urdf.missing)
    stand_ins = []
    if gather_points(gather_solids(body))[:, 2].max(initial=-np.inf) < origin[2] + 0.1 * radius:  # casters at most
        stand_ins.append(Shape(trimesh.creation.cylinder(track / 2, radius).triangles + (0, 0, radius), (1, 1, 1)))
    if not (gather_solids(left.parts) and gather_solids(right.parts)):
        disc = trimesh.creation.cylinder(radius, radius / 2).triangles[..., [1, 2, 0]]
        stand_ins += [Shape(disc + (0, side * track / 2, 0), (0.1, 0.1, 0.1)) for side in (1, -1)]
    if stand_ins or any(link.visuals and not link.collisions for link in urdf.links):
        made_up.append("missing collision shapes")
    points = gather_points(placed(gather_solids(urdf.links)) + stand_ins)
    footprint, height = shapely.multipoints(points[:, :2]).convex_hull, float(points[:, 2].max() + radius)
    if np.abs(points).max() > 5:
        raise WorldError(f"{path}: it is over 5 m across. Check the `scale` of its meshes: URDF is in metres.")
    mass, centre, inertia, is_guessed = _mass_of(body, origin, turn, footprint, height)
    if made_up := made_up + ["missing or impossible mass or inertia"] * is_guessed:
        warnings.warn(f"{path.name}: stand-ins are used for {'; '.join(made_up)}.", CoobsWarning, stacklevel=2)
    looks = placed([shape for link in urdf.links for shape in link.visuals or link.collisions]) + stand_ins
    return {
        "wheel_radius": round(radius, 5),
        "track": round(track, 5),
        "footprint": shapely.get_coordinates(footprint.simplify(5e-4))[:-1].round(4).tolist(),
        "height": round(height, 4),
        "mass": round(mass, 5),
        "centre_of_mass": centre.round(5).tolist(),
        "inertia": [float(f"{value:.5g}") for value in inertia.diagonal()],
        "wheel_mass": round(max(sum(link.mass for link in left.parts), _LIGHTEST_WHEEL * mass), 5),
        "torque": min((wheel.link.effort for wheel in (left, right) if wheel.link.effort > 0), default=None),
        "wheel_speed": min((wheel.link.velocity for wheel in (left, right) if wheel.link.velocity > 0), default=None),
        "looks": _looks(looks),
    }


def _mass_of(
    body: list[Link], origin: Array, turn: Array, footprint: Any, height: float
) -> tuple[float, Array, Array, bool]:
    """Mass, its centre, the inertia about that, and whether any of it is a guess: that of an even cylinder."""
    mass = sum(link.mass for link in body)
    area, centre, inertia = footprint.area, np.zeros(3), np.zeros((3, 3))
    largest = max(
        body,
        key=lambda link: np.ptp(gather_points(gather_solids([link])), axis=0).prod() if gather_solids([link]) else 0.0,
    )
    if not largest.mass and mass < 0.06 * _DENSITY * area * height:  # only its small parts were weighed
        mass = 0.0
    if mass:
        middle = np.average([link.centre for link in body], axis=0, weights=[link.mass for link in body])
        for link in body:
            offset = link.centre - middle
            inertia += link.inertia + link.mass * (offset @ offset * np.eye(3) - np.outer(offset, offset))
        centre, inertia = turn @ (middle - origin), turn @ inertia @ turn.T
    has_inertia = mass > 0 and max(body, key=lambda link: link.mass).inertia.diagonal().min() > 0
    has_inertia &= inertia.diagonal().max() <= mass * (2 * area + height**2)  # more is a placeholder, such as 1
    if not has_inertia:
        mass, tipping = mass or _DENSITY * area * height, area / np.pi / 4 + height**2 / 12
        inertia = mass * np.diag([tipping, tipping, area / np.pi / 2])
    return float(mass), centre, inertia, not has_inertia


def _looks(shapes: list[Shape]) -> list[dict[str, Any]]:
    """An entry per colour. The shape that covers most of the floor becomes white, and so takes the team's colour."""
    main = max(shapes, key=lambda shape: np.ptp(shape.triangles.reshape(-1, 3), axis=0)[:2].prod())
    by_colour: dict[tuple[float, ...], list[Array]] = {}
    for shape in shapes:
        colour = (1.0, 1.0, 1.0) if shape is main else tuple(round(min(part, 0.94), 1) for part in shape.colour)
        by_colour.setdefault(colour, []).append(shape.triangles)
    most = max(_TRIANGLES // len(by_colour), 100)
    return [
        {"colour": list(colour), "triangles": encode_mesh(np.concatenate(parts), most)}
        for colour, parts in by_colour.items()
    ]
