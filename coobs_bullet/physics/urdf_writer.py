"""The URDF that PyBullet loads for a model. A user's robot is rebuilt in the form that is known to drive true:
one rigid body on two spherical wheels, with a frictionless skid fore and aft."""

from __future__ import annotations

import atexit
import shutil
import tempfile
from functools import cache
from pathlib import Path

import numpy as np
import shapely

from coobs_bullet.geometry.points import Array, compute_face_normals
from coobs_bullet.robots.mesh_codec import decode_mesh
from coobs_bullet.robots.models import Chassis, RobotModel
from coobs_bullet.utils.resources import ASSETS

_MOST_CLEARANCE = 0.03  # metres under the hull, so that no small robot fits beneath a large one


def get_urdf_path(model: RobotModel) -> Path:
    return ASSETS / f"{model.name}.urdf" if model.chassis is None else _written(model.chassis)


def _words(*numbers: float) -> str:
    return " ".join(f"{number:.7g}" for number in numbers)


def _mesh(path: Path, triangles: Array) -> str:
    normals = compute_face_normals(triangles)
    lines = [f"v {_words(*corner)}" for corner in triangles.reshape(-1, 3)] + [f"vn {_words(*n)}" for n in normals]
    lines += ["f " + " ".join(f"{3 * face + k}//{face + 1}" for k in (1, 2, 3)) for face in range(len(triangles))]
    path.write_text("\n".join(lines) + "\n")
    return f'<geometry><mesh filename="{path.name}"/></geometry>'


def _inertial(mass: float, inertia: Array, centre: tuple[float, ...] = (0, 0, 0)) -> str:
    tensor = 'ixx="{:.7g}" iyy="{:.7g}" izz="{:.7g}" ixy="0" ixz="0" iyz="0"'.format(*inertia)
    return f'<inertial><origin xyz="{_words(*centre)}"/><mass value="{mass:.7g}"/><inertia {tensor}/></inertial>'


def _ball(radius: float, *centre: float) -> str:
    return (
        f'<collision><origin xyz="{_words(*centre)}"/><geometry><sphere radius="{radius:.7g}"/></geometry></collision>'
    )


@cache
def _written(chassis: Chassis) -> Path:
    """PyBullet reports a base at its centre of mass, so the base is light, on the axle, and carries the mass."""
    folder = Path(tempfile.mkdtemp(prefix="coobs-robot-"))
    atexit.register(shutil.rmtree, folder, ignore_errors=True)
    radius, inertia = chassis.wheel_radius, np.array(chassis.inertia)
    ring = shapely.get_coordinates(shapely.Polygon(chassis.footprint).convex_hull)[:-1]
    clearance = min(0.4 * radius, _MOST_CLEARANCE)
    low, high = (np.column_stack([ring, np.full(len(ring), z - radius)]) for z in (clearance, chassis.height))
    base = [_inertial(0.01 * chassis.mass, 0.01 * inertia), '<contact><lateral_friction value="0"/></contact>']
    base.append(
        f"<collision>{_mesh(folder / 'hull.obj', np.stack([low, np.roll(low, 1, axis=0), high], axis=1))}</collision>"
    )
    base += [_ball(0.3 * radius, x, 0, 2e-4 - 0.7 * radius) for x in chassis.skids]
    for number, look in enumerate(look for look in chassis.looks if look.triangles):
        material = f'<material name="m{number}"><color rgba="{_words(*look.colour, 1)}"/></material>'
        base.append(f"<visual>{_mesh(folder / f'look{number}.obj', decode_mesh(look.triangles))}{material}</visual>")
    parts = [f'<link name="base">{"".join(base)}</link>']
    spin = np.array([0.3, 0.5, 0.3]) * chassis.wheel_mass * radius**2
    for name, side in (("left", 0.5), ("right", -0.5)):
        parts += [
            f'<link name="{name}">{_inertial(chassis.wheel_mass, spin)}{_ball(radius, 0, 0, 0)}',
            '<visual><geometry><box size="1e-4 1e-4 1e-4"/></geometry></visual>',
            '<contact><lateral_friction value="1.5"/></contact></link>',
            f'<joint name="{name}" type="continuous"><parent link="base"/><child link="{name}"/>',
            f'<origin xyz="0 {side * chassis.track:.7g} 0"/><axis xyz="0 1 0"/>',
            f'<limit effort="{chassis.motor_torque:.7g}" velocity="1000"/></joint>',
        ]
    parts += [
        f'<link name="weight">{_inertial(0.99 * chassis.mass, 0.99 * inertia, chassis.centre_of_mass)}</link>',
        '<joint name="weight" type="fixed"><parent link="base"/><child link="weight"/></joint>',
    ]
    (path := folder / "robot.urdf").write_text(f'<robot name="own">{"".join(parts)}</robot>')
    return path
