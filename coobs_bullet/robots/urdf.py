"""A URDF file as links in the root's frame, with every joint at zero."""

from __future__ import annotations

import io
import logging
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

from coobs_bullet.errors import WorldError, suggest_names
from coobs_bullet.files.encoding import read_bytes
from coobs_bullet.geometry.points import Array
from coobs_bullet.robots.urdf_xml import blame, locate, read_numbers, read_robot

_MAX_MESH_BYTES = 60_000_000
_MAX_SHAPES = 2000
_NEARLY_A_TURN = 6.0  # radians; exporters give a wheel limits of ±3.14
_MESHES = ("stl", "obj", "dae", "ply", "glb")
_GREY = 0.45, 0.47, 0.52

Element = ElementTree.Element


class Shape(NamedTuple):
    triangles: Array  # (n, 3, 3)
    colour: tuple[float, ...]


@dataclass
class Link:
    """`joint` leads to it from `parent`. `inertia` is about `centre`; a mass of 0 means that none was given.

    `has_stops` says that the joint's limits allow less than a turn, and `is_driven` that it has a motor or follows
    another joint. `place` names the joint's file and line, for messages.
    """

    name: str
    pose: Array
    parent: Link | None = None
    joint: str = ""
    turns: bool = False
    axis: Array = field(default_factory=lambda: np.zeros(3))
    effort: float = 0.0
    velocity: float = 0.0
    has_stops: bool = False
    is_driven: bool = False
    place: str = ""
    mass: float = 0.0
    centre: Array = field(default_factory=lambda: np.zeros(3))
    inertia: Array = field(default_factory=lambda: np.zeros((3, 3)))
    visuals: list[Shape] = field(default_factory=list)
    collisions: list[Shape] = field(default_factory=list)

    def chain(self) -> Iterator[Link]:
        """This link, and each above it."""
        link: Link | None = self
        while link is not None:
            yield link
            link = link.parent


def gather_solids(links: Sequence[Link]) -> list[Shape]:
    """Return the links' collision shapes, and the visual shapes of those that have none."""
    return [shape for link in links for shape in link.collisions or link.visuals]


def gather_points(shapes: Sequence[Shape]) -> Array:
    """Return the shapes' vertices as (n, 3), in metres."""
    return np.concatenate([np.empty((0, 3)), *(shape.triangles.reshape(-1, 3) for shape in shapes)])


def _read_limit(joint: Element, key: str) -> float:
    """Return a joint's `effort` in N·m or its `velocity` in rad/s, or 0 if it has no such limit."""
    limit = joint.find("limit")
    if limit is not None and limit.get(key, "").strip().lower() in ("inf", "infinity"):
        return 0.0
    return float(read_numbers(limit, key, "0")[0])


def _has_stops(joint: Element) -> bool:
    """Say whether a joint's limits keep it from turning all round. Limits that are no numbers count as stops."""
    limit = joint.find("limit")
    if joint.get("type") != "revolute" or limit is None:
        return False
    try:
        return 0 < float(limit.get("upper", 0)) - float(limit.get("lower", 0)) < _NEARLY_A_TURN
    except ValueError:
        return True


def _read_colour(paint: Element | None) -> tuple[float, ...]:
    """Return a <color> as red, green and blue from 0 to 1. One that is missing or unreadable is grey."""
    try:
        red, green, blue = map(float, ("" if paint is None else paint.get("rgba", "")).split()[:3])
    except ValueError:
        return _GREY
    return tuple(np.nan_to_num([red, green, blue]).clip(0, 1).tolist())


def _pose(element: Element) -> Array:
    origin, pose = element.find("origin"), np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xyz", read_numbers(origin, "rpy", "0 0 0")).as_matrix()
    pose[:3, 3] = read_numbers(origin, "xyz", "0 0 0")
    return pose


class Urdf:
    """`missing` names the meshes that could not be had, and `controllers` the plug-ins that simulate the robot."""

    def __init__(self, path: Path) -> None:
        self._path, self._root = path, read_robot(path)
        self.missing: list[str] = []
        self._meshes: dict[str, Array | None] = {}
        self._colours = {
            m.get("name"): m.find("color") for m in self._root.iter("material") if m.find("color") is not None
        }
        if sum(1 for tag in ("link", "visual", "collision") for _ in self._root.iter(tag)) > _MAX_SHAPES:
            raise WorldError(f"{path}: more than the limit of {_MAX_SHAPES:,} links and shapes.")
        plugins = self._root.findall("gazebo/plugin")
        self.controllers = [plugin.get(key, "") for plugin in plugins for key in ("name", "filename")]
        motors = self._root.findall("transmission/joint") + self._root.findall("ros2_control/joint[command_interface]")
        self._driven = {joint.get("name") for joint in motors}
        self.links = self._links()

    def _links(self) -> list[Link]:
        elements = {element.get("name", ""): element for element in self._root.findall("link")}
        below: dict[str, list[tuple[Element, str]]] = {}
        above: dict[str, str] = {}
        for joint in self._root.findall("joint"):
            parent, child = (self._read_end(joint, tag, elements) for tag in ("parent", "child"))
            if child in above:
                raise WorldError(blame(joint, f"{child!r} has a parent already. Links must form one tree."))
            below.setdefault(parent, []).append((joint, child))
            above[child] = parent
        roots = sorted(elements.keys() - above.keys())
        if len(roots) != 1:
            found = f"These have no parent: {', '.join(roots[:10]) or 'none'}. Check the joints' parents and children."
            raise WorldError(f"{self._path}: its links must form one tree, with one root. {found}")
        needed = self._find_needed(elements, above)
        links = [Link(roots[0], np.eye(4))]
        for link in links:
            self._fill(link, elements[link.name])
            links += [self._join(link, joint, child) for joint, child in below.get(link.name, ()) if child in needed]
        return links

    @staticmethod
    def _read_end(joint: Element, tag: str, links: dict[str, Element]) -> str:
        end = joint.find(tag)
        name = "" if end is None else end.get("link", "")
        if name not in links:
            cause = f"its <{tag}> names a link that is not in the file, {name!r}. {suggest_names(name, links)}"
            raise WorldError(blame(joint, cause))
        return name

    def _find_needed(self, elements: dict[str, Element], above: dict[str, str]) -> set[str]:
        """Find the links that have a shape or a mass, move, or carry one that does. Others are only frames."""
        tags = ("visual", "collision", "inertial")
        waiting = [name for name, element in elements.items() if any(part.tag in tags for part in element)]
        moving = (joint for joint in self._root.findall("joint") if joint.get("type") != "fixed")
        waiting += [self._read_end(joint, "child", elements) for joint in moving]
        needed = set()
        while waiting:
            if (name := waiting.pop()) in above and name not in needed:
                needed.add(name)
                waiting.append(above[name])
        return needed

    def _join(self, parent: Link, joint: Element, child: str) -> Link:
        link = Link(child, parent.pose @ _pose(joint), parent, joint.get("name", ""))
        link.place = locate(joint)
        link.turns = joint.get("type") in ("continuous", "revolute")
        if link.turns:
            axis = read_numbers(joint.find("axis"), "xyz", "1 0 0")
            link.axis = link.pose[:3, :3] @ axis / (np.linalg.norm(axis) or 1)
            link.effort = _read_limit(joint, "effort")
            link.velocity = _read_limit(joint, "velocity")
            link.has_stops = _has_stops(joint)
            link.is_driven = link.joint in self._driven or joint.find("mimic") is not None
        return link

    def _fill(self, link: Link, element: Element) -> None:
        link.visuals, link.collisions = (
            [shape for each in element.findall(tag) if (shape := self._shape(each, link.pose))]
            for tag in ("visual", "collision")
        )
        if (inertial := element.find("inertial")) is not None:
            pose, tensor = link.pose @ _pose(inertial), inertial.find("inertia")
            inertia = np.array(
                [[read_numbers(tensor, "i" + min(a, b) + max(a, b), "0")[0] for a in "xyz"] for b in "xyz"]
            )
            link.mass = max(float(read_numbers(inertial.find("mass"), "value", "0")[0]), 0.0)
            link.centre, link.inertia = pose[:3, 3], pose[:3, :3] @ inertia @ pose[:3, :3].T

    def _shape(self, element: Element, link_pose: Array) -> Shape | None:
        form = element.find("geometry/*")
        if form is None or (triangles := self._triangles(form)) is None:
            return None
        pose, material = link_pose @ _pose(element), element.find("material")
        paint = element.find("material/color")
        if paint is None and material is not None:
            paint = self._colours.get(material.get("name"))
        return Shape(triangles @ pose[:3, :3].T + pose[:3, 3], _read_colour(paint))

    def _triangles(self, form: Element) -> Array | None:
        if form.tag == "mesh":
            name = form.get("filename", "")
            if name not in self._meshes:
                self._meshes[name] = self._mesh(name)
                self.missing += [name.rpartition("/")[2]] * (self._meshes[name] is None)
            found, scale = self._meshes[name], read_numbers(form, "scale", "1 1 1")
            return None if found is None else found[:, :: 1 if scale.prod() > 0 else -1] * scale
        if form.tag == "box":
            return trimesh.creation.box().triangles * read_numbers(form, "size", "0 0 0")
        radius, length = (read_numbers(form, key, "0")[0] for key in ("radius", "length"))
        if form.tag == "sphere":
            return trimesh.creation.icosphere(2).triangles * radius
        if form.tag in ("cylinder", "capsule"):
            return trimesh.creation.cylinder(1, 1, sections=32).triangles * (radius, radius, length)
        raise WorldError(blame(form, f"unknown geometry <{form.tag}>. Use a box, cylinder, sphere or mesh."))

    def _mesh(self, name: str) -> Array | None:
        kind = name.rpartition(".")[2].lower()
        path = next((place for place in self._places(name) if os.path.isfile(place)), None)  # noqa: PTH113
        if path is None or kind not in _MESHES:
            return None
        logging.getLogger("trimesh").setLevel(logging.ERROR)
        try:  # from bytes, so that the mesh cannot name other files
            scene = trimesh.load_scene(io.BytesIO(read_bytes(path, _MAX_MESH_BYTES)), file_type=kind)
            scale = trimesh.units.unit_conversion(scene.units, "meters") if kind == "dae" and scene.units else 1.0
            triangles = np.array(scene.triangles) * scale
        except Exception:  # each format's reader has errors of its own
            return None
        return triangles if len(triangles) and np.isfinite(triangles).all() else None

    def _places(self, name: str) -> Iterator[Path]:
        """A package is looked for round the file, and then where ROS would look."""
        folder = self._path.resolve().parent
        if not name.startswith(("package://", "model://")):
            yield folder / name.removeprefix("file://")
        else:
            package, _, rest = name.partition("://")[2].partition("/")
            for above in (folder, *folder.parents):
                yield from (
                    above / package / rest,
                    *[above / rest] * (above in (folder, folder.parent) or above.name == package),
                )
            for variable, inside in (("ROS_PACKAGE_PATH", "."), ("AMENT_PREFIX_PATH", "share")):
                for root in filter(None, os.environ.get(variable, "").split(os.pathsep)):
                    yield Path(root, inside, package, rest)
        yield folder / name.rpartition("/")[2]
