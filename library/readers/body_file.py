"""Read a body file. docs/bodies.md describes the format."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from ...blocks.mechanics.body import BALL, BALL_REST, HINGE, SLIDE, Axis, Body, Muscle, Point, Segment
from ...blocks.mechanics.vectors import rotation_matrices
from ...blocks.muscle.constants import NAMES, SETS, HillConstants
from ...graph import files
from ...graph.contract import ANY, REQUIRED, Choice, Entry, Flag, Matrix, Parameter, Structure, Text, Vector
from ...graph.errors import InputError, Place, unknown
from ...graph.language.scope import Scope
from ...graph.schema import check_kind

_ORIGIN = [0.0, 0.0, 0.0]
_AXIS_COUNTS = {"hinge": 1, "slide": 1, "universal": 2, "weld": 0, "ball": 0, "free": 0}


class _File(Entry, abstract=True):
    format = Parameter(1, minimum=1, maximum=1, integer=True)
    title = Text("")
    gravity = Parameter([0.0, 0.0, -9.81], "m/s^2", size=3)
    limit_stiffness = Parameter(100.0, minimum=0)
    limit_damping = Parameter(1.0, minimum=0)
    muscle_set = Choice(None, tuple(SETS))
    mirror = Structure(None)
    bodies = Structure(REQUIRED)
    points = Structure({})
    muscles = Structure({})


class _Mirror(Entry, abstract=True):
    suffix = Text("_l")
    twin = Text("_r")
    axis = Choice("y", "xyz")

    def prepare(self) -> None:
        if not self.suffix or self.suffix == self.twin:
            raise InputError("the suffix must not be empty or the same as the twin's", key="suffix")


class _Side(NamedTuple):
    """How an entry is read: as it is written, or as its mirror image."""

    flip: Vector = np.ones(3)
    suffix: str = ""
    twin: str = ""

    def name(self, name: str) -> str:
        """A name on this side."""
        return name.removesuffix(self.suffix) + self.twin if name.endswith(self.suffix) else name

    def turn(self, vector: Vector) -> Vector:
        """An axis of rotation on this side, such that equal angles give mirrored postures."""
        return np.asarray(vector * self.flip * self.flip.prod())


class _Segment(Entry, abstract=True):
    parent = Text("world")
    mass = Parameter(0.0, "kg", minimum=0)
    com = Parameter(_ORIGIN, "m", size=3)
    inertia = Parameter(None, "kg*m^2", size=ANY)
    radii = Parameter(None, "m", size=2, positive=True)
    length = Parameter(0.0, "m", minimum=0)
    long_axis = Choice("z", "xyz")
    joint = Choice(None, tuple(_AXIS_COUNTS))
    joint_on_parent = Parameter(_ORIGIN, "m", size=3)
    joint_on_body = Parameter(_ORIGIN, "m", size=3)
    rotation = Parameter(_ORIGIN, "rad", size=3)
    axes = Structure([])
    stiffness = Parameter(0.0, minimum=0)
    damping = Parameter(0.0, minimum=0)
    rods = Structure(None)


class _Axis(Entry, abstract=True):
    name = Text(None)
    direction = Parameter(REQUIRED, size=3)
    slide = Flag(False)
    range = Parameter([-math.inf, math.inf], size=2, infinite=True)
    stiffness = Parameter(None, minimum=0)
    damping = Parameter(None, minimum=0)
    rest = Parameter(0.0)
    armature = Parameter(0.0, minimum=0)
    initial = Parameter(0.0)


class _Rod(Entry, abstract=True):
    start = Parameter(_ORIGIN, "m", size=3)
    end = Parameter(_ORIGIN, "m", size=3)
    radius = Parameter(REQUIRED, "m", positive=True)


class _Point(Entry, abstract=True):
    body = Text(REQUIRED)
    at = Parameter(_ORIGIN, "m", size=3)


def read_body(path: Path) -> Body:
    """The body in a file."""
    text = files.read_text(path)
    return build_body(files.parse_toml(text, str(path)), Place(str(path), (), text))


def build_body(data: Mapping[str, Any], place: Place) -> Body:
    """The body that the tables of a body file describe."""
    file = _File.read(data, place)
    body = Body(file.title, file.gravity, file.limit_stiffness, file.limit_damping, file.muscle_set)
    for key in ("bodies", "points", "muscles"):
        check_kind(getattr(file, key), dict, place.at(key))
    world = Segment(Point(0, np.zeros(3), np.eye(3)), 0.0, np.zeros(3), np.zeros((3, 3)), [])
    body.segments["world"] = world
    mirror = None if file.mirror is None else _Mirror.read(file.mirror, place.at("mirror"))
    for name, table, here, side in _entries(file.bodies, mirror, place.at("bodies")):
        _add_segment(body, name, _Segment.read(table, here), here, side)
    if not body.axes:
        raise InputError("the body has no joint", place.at("bodies"))
    for name, table, here, side in _entries(file.points, mirror, place.at("points")):
        body.points[name] = _point(body, table, here, side)
    for name, table, here, side in _entries(file.muscles, mirror, place.at("muscles")):
        body.muscles[name] = _muscle(body, table, here, side)
    return body


def _entries(
    tables: Mapping[str, Any], mirror: _Mirror | None, place: Place
) -> Iterator[tuple[str, Any, Place, _Side]]:
    """Each entry, and after it its mirror image, unless the file has one of that name."""
    for name, table in tables.items():
        yield name, table, place.at(name), _Side()
        if mirror:
            side = _Side(1.0 - 2.0 * np.eye(3)["xyz".index(mirror.axis)], mirror.suffix, mirror.twin)
            if side.name(name) not in tables:
                yield side.name(name), table, place.at(name), side


def _segment_named(body: Body, name: str, place: Place) -> Segment:
    if name not in body.segments:
        hint = " (a parent comes before its children)" * (place.keys[-1] == "parent")
        raise InputError(unknown("body", name, body.segments) + hint, place)
    return body.segments[name]


def _add_segment(body: Body, name: str, entry: _Segment, place: Place, side: _Side) -> None:
    if name == "world":
        raise InputError("the name 'world' is taken by the ground", place)
    parent = _segment_named(body, side.name(entry.parent), place.at("parent"))
    link, offset, rotation = parent.point(side.flip * entry.joint_on_parent)
    rotation = rotation @ rotation_matrices(side.turn(entry.rotation))
    for axis in _axes(name, entry, place, side):
        if axis.name in body.joints:
            raise InputError(f"there is already a joint named '{axis.name}'", place)
        body.axes.append(axis._replace(parent=link, offset=offset, rotation=rotation))
        link, offset, rotation = len(body.axes), np.zeros(3), np.eye(3)
    frame = Point(link, offset - rotation @ (side.flip * entry.joint_on_body), rotation)
    inertia = rotation @ (_inertia(entry, place) * np.outer(side.flip, side.flip)) @ rotation.T
    segment = Segment(frame, entry.mass, frame.at + rotation @ (side.flip * entry.com), inertia, [])
    for start, end, radius in _rods(entry, place):
        segment.rods.append((segment.point(side.flip * start).at, segment.point(side.flip * end).at, radius))
    body.segments[name] = segment


def _axes(name: str, entry: _Segment, place: Place, side: _Side) -> Iterator[Axis]:
    check_kind(entry.axes, list, place.at("axes"))
    if entry.joint and len(entry.axes) != _AXIS_COUNTS[entry.joint]:
        message = f"a {entry.joint} joint has {_AXIS_COUNTS[entry.joint]} axes, not {len(entry.axes)}"
        raise InputError(message, place.at("joint"))
    plain = Axis(
        name, HINGE, 0, np.zeros(3), np.eye(3), np.zeros(3), stiffness=entry.stiffness, damping=entry.damping
    )
    if entry.joint == "free":
        for letter, direction in zip("xyz", np.eye(3), strict=True):
            yield plain._replace(name=f"{name}_{letter}", kind=SLIDE, direction=direction)
    if entry.joint in ("free", "ball"):
        for letter, kind, direction in zip("xyz", (BALL, BALL_REST, BALL_REST), np.eye(3), strict=True):
            yield plain._replace(name=f"{name}_r{letter}", kind=kind, direction=direction)
    for index, table in enumerate(entry.axes):
        here = place.at("axes", index)
        axis = _Axis.read(table, here)
        if not axis.direction.any():
            raise InputError("the direction must not be zero", here)
        if axis.range[0] > axis.range[1]:
            raise InputError("the range must rise", here)
        own = {key: getattr(axis, key) for key in ("stiffness", "damping", "rest", "armature", "initial")}
        slides, direction = (
            axis.slide or entry.joint == "slide",
            axis.direction / np.linalg.norm(axis.direction),
        )
        yield plain._replace(
            name=side.name(axis.name)
            if axis.name
            else name
            if len(entry.axes) == 1
            else f"{name}_{index + 1}",
            kind=SLIDE if slides else HINGE,
            direction=side.flip * direction if slides else side.turn(direction),
            lower=axis.range[0],
            upper=axis.range[1],
            **{key: value for key, value in own.items() if value is not None},
        )


def _inertia(entry: _Segment, place: Place) -> Matrix:
    if entry.inertia is None:
        a, b = (0.0, 0.0) if entry.radii is None else entry.radii
        spreads = np.insert([a * a / 4, b * b / 4], "xyz".index(entry.long_axis), entry.length**2 / 12)
        return np.diag(entry.mass * (spreads.sum() - spreads))
    if np.shape(entry.inertia) not in ((), (3,), (6,)):
        raise InputError("expected one number, xx yy zz, or xx yy zz xy xz yz", place.at("inertia"))
    xx, yy, zz, xy, xz, yz = (
        entry.inertia if np.size(entry.inertia) == 6 else (*np.full(3, entry.inertia), 0, 0, 0)
    )
    inertia = np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]])
    if np.linalg.eigvalsh(inertia)[0] < -1e-12 * np.abs(inertia).max():
        raise InputError("an inertia cannot be negative about any axis", place.at("inertia"))
    return inertia


def _rods(entry: _Segment, place: Place) -> Iterator[tuple[Vector, Vector, float]]:
    """As given; else the cylinder; else a stick from the joint through the centre of mass."""
    if entry.rods is not None:
        check_kind(entry.rods, list, place.at("rods"))
        for index, table in enumerate(entry.rods):
            rod = _Rod.read(table, place.at("rods", index))
            yield rod.start, rod.end, rod.radius
    elif entry.radii is not None:
        radius = 0.6 * float(entry.radii.mean())
        half = np.eye(3)["xyz".index(entry.long_axis)] * max(entry.length / 2 - 0.5 * radius, 0.0)
        yield entry.com - half, entry.com + half, radius
    elif entry.mass:
        reach = entry.com - entry.joint_on_body
        yield entry.joint_on_body, entry.com + reach, 0.12 * float(np.linalg.norm(reach)) or 0.03


def _point(body: Body, table: Any, place: Place, side: _Side) -> Point:
    point = _Point.read(table, place)
    return _segment_named(body, side.name(point.body), place.at("body")).point(side.flip * point.at)


def _muscle(body: Body, table: Any, place: Place, side: _Side) -> Muscle:
    check_kind(table, dict, place)
    check_kind(table.get("path", []), list, place.at("path"))
    check_kind(table.get("length", {}), dict, place.at("length"))
    path = [_point(body, item, place.at("path", k), side) for k, item in enumerate(table.get("path", []))]
    if len(path) < 2 and not table.get("length"):
        raise InputError("a muscle needs a path of two or more points, or a length polynomial", place)
    scope, constants, terms = Scope(), {}, []
    for key, raw in table.items():
        try:
            if key == "length":
                terms = _polynomial(body, {side.name(joint): item for joint, item in raw.items()}, scope)
            elif key in NAMES:
                scope.number(raw)
                constants[key] = HillConstants.settings[key].read(raw, scope).value
            elif key != "path":
                raise InputError(unknown("key", key, (*NAMES, "path", "length")))
        except InputError as error:
            raise error.within(place.at(key)) from None
    return Muscle(constants, path, terms)


def _polynomial(body: Body, table: Mapping[str, Any], scope: Scope) -> list[tuple[int, int, float]]:
    terms = []
    for key, raw in table.items():
        if key == "constant":
            terms.append((0, 0, scope.number(raw, "m")))
        elif key not in body.joints:
            raise InputError(unknown("joint", key, [*body.joints, "constant"]))
        elif body.axes[axis := body.joints.index(key)].kind not in (HINGE, SLIDE):
            raise InputError(f"'{key}' belongs to a ball joint; give the muscle a path of points")
        else:
            coefficients = np.ravel(scope.quantity(raw).value)
            terms += [(axis, power, float(c)) for power, c in enumerate(coefficients, 1)]
    return terms
