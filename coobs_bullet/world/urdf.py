"""A URDF file as links in the root's frame, with every joint at zero."""

from __future__ import annotations

import io
import logging
import os
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import NamedTuple
from xml.etree import ElementTree

import numpy as np
import trimesh
from scipy.spatial.transform import Rotation

from coobs_bullet.errors import WorldError
from coobs_bullet.geometry.points import Array
from coobs_bullet.world.reading import read_bytes, read_text

_MAX_BYTES, _MAX_MESH_BYTES, _MAX_SHAPES = 5_000_000, 60_000_000, 2000
_MESHES = ("stl", "obj", "dae", "ply", "glb")
_GREY = 0.45, 0.47, 0.52

Element = ElementTree.Element


class Shape(NamedTuple):
    triangles: Array  # (n, 3, 3)
    colour: tuple[float, ...]


@dataclass
class Link:
    """`joint` leads to it from `parent`. `inertia` is about `centre`; a mass of 0 means that none was given."""

    name: str
    pose: Array
    parent: Link | None = None
    joint: str = ""
    turns: bool = False
    axis: Array = field(default_factory=lambda: np.zeros(3))
    effort: float = 0.0
    velocity: float = 0.0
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


def _numbers(element: Element | None, key: str, default: str) -> Array:
    text = default if element is None else element.get(key, default)
    try:
        values = np.array(text.split(), dtype=float)
        if len(values) == len(default.split()) and (np.abs(values) < 1e30).all():
            return values
    except ValueError:
        pass
    hint = " Write decimals with a point." if "," in text else ""
    raise WorldError(f'{key}="{text[:60]}": expected {len(default.split())} finite numbers.{hint}')


def _pose(element: Element) -> Array:
    origin, pose = element.find("origin"), np.eye(4)
    pose[:3, :3] = Rotation.from_euler("xyz", _numbers(origin, "rpy", "0 0 0")).as_matrix()
    pose[:3, 3] = _numbers(origin, "xyz", "0 0 0")
    return pose


class Urdf:
    """`missing` names the meshes that could not be had."""

    def __init__(self, path: Path) -> None:
        self._path, self._root = path, _root_of(path)
        self.missing: list[str] = []
        self._meshes: dict[str, Array | None] = {}
        self._colours = {
            m.get("name"): m.find("color") for m in self._root.iter("material") if m.find("color") is not None
        }
        if sum(1 for tag in ("link", "visual", "collision") for _ in self._root.iter(tag)) > _MAX_SHAPES:
            raise WorldError(f"{path}: more than the limit of {_MAX_SHAPES:,} links and shapes.")
        try:
            self.links = self._links()
        except WorldError as error:
            raise WorldError(f"{path}: {error}") from None

    def _links(self) -> list[Link]:
        elements = {element.get("name", ""): element for element in self._root.findall("link")}
        below: dict[str, list[tuple[Element, str]]] = {}
        for joint in self._root.findall("joint"):
            parent, child = (next((end.get("link") for end in joint.findall(tag)), None) for tag in ("parent", "child"))
            if parent is None or child is None or not {parent, child} <= elements.keys():
                raise WorldError(f"the joint {joint.get('name')!r} names a link that is not in the file.")
            below.setdefault(parent, []).append((joint, child))
        children = [child for joints in below.values() for _, child in joints]
        roots = elements.keys() - children
        if len(roots) != 1 or len(set(children)) != len(children):
            raise WorldError("its links must form one tree, with one root. Check the joints' parents and children.")
        links = [Link(roots.pop(), np.eye(4))]
        for link in links:
            self._fill(link, elements[link.name])
            for joint, child in below.get(link.name, ()):
                pose, axis = link.pose @ _pose(joint), _numbers(joint.find("axis"), "xyz", "1 0 0")
                axis = pose[:3, :3] @ axis / (np.linalg.norm(axis) or 1)
                effort, velocity = (float(_numbers(joint.find("limit"), key, "0")[0]) for key in ("effort", "velocity"))
                turns = joint.get("type") in ("continuous", "revolute")
                links.append(Link(child, pose, link, joint.get("name", ""), turns, axis, effort, velocity))
        return links

    def _fill(self, link: Link, element: Element) -> None:
        link.visuals, link.collisions = (
            [shape for each in element.findall(tag) if (shape := self._shape(each, link.pose))]
            for tag in ("visual", "collision")
        )
        if (inertial := element.find("inertial")) is not None:
            pose, tensor = link.pose @ _pose(inertial), inertial.find("inertia")
            inertia = np.array([[_numbers(tensor, "i" + min(a, b) + max(a, b), "0")[0] for a in "xyz"] for b in "xyz"])
            link.mass = max(float(_numbers(inertial.find("mass"), "value", "0")[0]), 0.0)
            link.centre, link.inertia = pose[:3, 3], pose[:3, :3] @ inertia @ pose[:3, :3].T

    def _shape(self, element: Element, link_pose: Array) -> Shape | None:
        form = element.find("geometry/*")
        if form is None or (triangles := self._triangles(form)) is None:
            return None
        pose, material = link_pose @ _pose(element), element.find("material")
        paint = element.find("material/color")
        if paint is None and material is not None:
            paint = self._colours.get(material.get("name"))
        colour = _GREY if paint is None else tuple(_numbers(paint, "rgba", "0 0 0 1")[:3].clip(0, 1).tolist())
        return Shape(triangles @ pose[:3, :3].T + pose[:3, 3], colour)

    def _triangles(self, form: Element) -> Array | None:
        if form.tag == "mesh":
            name = form.get("filename", "")
            if name not in self._meshes:
                self._meshes[name] = self._mesh(name)
                self.missing += [name.rpartition("/")[2]] * (self._meshes[name] is None)
            found, scale = self._meshes[name], _numbers(form, "scale", "1 1 1")
            return None if found is None else found[:, :: 1 if scale.prod() > 0 else -1] * scale
        if form.tag == "box":
            return trimesh.creation.box().triangles * _numbers(form, "size", "0 0 0")
        radius, length = (_numbers(form, key, "0")[0] for key in ("radius", "length"))
        if form.tag == "sphere":
            return trimesh.creation.icosphere(2).triangles * radius
        if form.tag in ("cylinder", "capsule"):
            return trimesh.creation.cylinder(1, 1, sections=32).triangles * (radius, radius, length)
        raise WorldError(f"unknown geometry <{form.tag}>. Use a box, cylinder, sphere or mesh.")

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


def _root_of(path: Path) -> Element:
    text = read_text(path, _MAX_BYTES).lstrip()
    xacro = WorldError(f"{path}: this is xacro. Expand it first: xacro {path.name} > robot.urdf (pip install xacro).")
    if "<!ENTITY" in text:
        raise WorldError(f"{path}: XML entities are not read. Write their values out.")
    try:
        root = ElementTree.fromstring(text)
    except (ElementTree.ParseError, ValueError) as error:
        raise (
            xacro if "<xacro:" in text and "prefix" in str(error) else WorldError(f"{path}: not valid XML: {error}.")
        ) from None
    for element in root.iter():
        if "xacro" in element.tag or any("${" in value for value in element.attrib.values()):
            raise xacro
    if root.tag != "robot":
        raise WorldError(f"{path}: not a URDF, whose first element is <robot>.")
    return root
