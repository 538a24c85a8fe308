"""Read a robot in the Unified Robot Description Format, as the tables of a body file."""

from __future__ import annotations

import math
import warnings
from collections import defaultdict
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks.mechanics.body import Body
from ...blocks.mechanics.vectors import rotation_matrices
from ...graph import limits
from ...graph.contract import Matrix, Vector
from ...graph.errors import InputError, Place, unknown
from .body_file import build_body
from .xml_tree import Element, read_xml

_JOINTS = ("revolute", "continuous", "prismatic", "fixed", "floating", "planar")
_ZERO = (0.0, 0.0, 0.0)
_UNDERSTOOD = {
    "robot": ("link", "joint", "frame", "material"),
    "link": ("inertial", "visual"),
    "inertial": ("origin", "mass", "inertia"),
    "joint": ("parent", "child", "origin", "axis", "limit", "dynamics", "calibration"),
}
_ATTRIBUTES = {
    "origin": ("xyz", "rpy"),
    "axis": ("xyz",),
    "limit": ("lower", "upper", "effort", "velocity"),
    "dynamics": ("damping", "friction"),
}


def read_urdf(path: Path) -> Body:
    """The body in a URDF file. A warning names all that it leaves out."""
    robot = read_xml(path)
    if robot.tag != "robot":
        hint = "; give an MJCF model to a MuJoCoPlant" * (robot.tag == "mujoco")
        raise InputError(f"expected <robot>, not <{robot.tag[:40]}>{hint}", robot.place)
    left_out = _left_out(robot)
    links = _by_name(robot, "link")
    tree = list(_tree(robot, links))
    if all(joint is None or joint.text("type") == "fixed" for _, joint in tree):
        raise InputError("the robot has no joint that moves", robot.place)
    # In a body file, "world" is the ground.
    own = {name: name for name in links} | {"world": "world" + "_" * (1 + max(map(len, links)))}
    if "world_link" not in links:
        own["world"] = "world_link"
    bodies = {own[name]: _segment(links[name]) | _joint(joint, own) for name, joint in tree}
    points: dict[str, Any] = {name: {"body": own[name]} for name in links}
    for name, frame in _by_name(robot, "frame").items():
        points[name] = {"body": own[_link_named(frame, links)], "at": frame.numbers("xyz", _ZERO)}
    tables = {"title": robot.attributes.get("name", ""), "bodies": bodies, "points": points}
    body = build_body(tables, Place(str(path)))
    if left_out:
        warnings.warn(f"{path}: not represented: {left_out}", stacklevel=1)
    return body


def _by_name(robot: Element, tag: str) -> dict[str, Element]:
    named: dict[str, Element] = {}
    for element in robot.all(tag):
        if named.setdefault(element.text("name"), element) is not element:
            raise InputError(f"there is already a {tag} named '{element.text('name')}'", element.place)
        if len(named) > limits.URDF_LINKS:
            raise InputError(f"a robot may have {limits.URDF_LINKS:,} {tag}s", element.place)
    return named


def _link_named(element: Element, links: dict[str, Element]) -> str:
    if (name := element.text("link")) not in links:
        raise InputError(unknown("link", name, links), element.place)
    return name


def _tree(robot: Element, links: dict[str, Element]) -> Iterator[tuple[str, Element | None]]:
    """Each link with the joint that carries it, parents first."""
    carrier: dict[str, Element] = {}
    children: dict[str, list[str]] = defaultdict(list)
    joints = _by_name(robot, "joint").values()
    if "world" not in links and any(joint.child("parent").text("link") == "world" for joint in joints):
        links["world"] = Element("link", {}, robot.file, robot.line)
    for joint in joints:
        parent, child = (_link_named(joint.child(end), links) for end in ("parent", "child"))
        if carrier.setdefault(child, joint) is not joint:
            raise InputError(
                f"the link '{child}' has two parents; closed chains are not represented", joint.place
            )
        children[parent].append(child)
    waiting = [name for name in links if name not in carrier]
    if len(waiting) > 1:
        raise InputError(
            f"no joint connects the links '{waiting[0]}' and '{waiting[1]}'", links[waiting[1]].place
        )
    while waiting:
        name = waiting.pop()
        yield name, carrier.pop(name, None)
        waiting += reversed(children[name])
    for name, joint in carrier.items():
        raise InputError(f"the link '{name}' hangs on a loop of joints", joint.place)


def _pose(owner: Element) -> tuple[Vector, Matrix]:
    """The position and rotation in an <origin>: roll, pitch and yaw about the fixed x, y and z."""
    origin = owner.child("origin")
    roll, pitch, yaw = rotation_matrices(np.diag(origin.numbers("rpy", _ZERO)))
    return np.array(origin.numbers("xyz", _ZERO)), yaw @ pitch @ roll


def _rotation_vector(rotation: Matrix) -> list[float]:
    from scipy.spatial.transform import Rotation

    return list(Rotation.from_matrix(rotation).as_rotvec())


def _segment(link: Element) -> dict[str, Any]:
    table: dict[str, Any] = {}
    if link.all("inertial"):
        inertial = link.child("inertial")
        centre, rotation = _pose(inertial)
        moments = inertial.child("inertia")
        xx, yy, zz = (moments.number(name) for name in ("ixx", "iyy", "izz"))
        xy, xz, yz = (moments.number(name, 0.0) for name in ("ixy", "ixz", "iyz"))
        inertia = rotation @ np.array([[xx, xy, xz], [xy, yy, yz], [xz, yz, zz]]) @ rotation.T
        mass = inertial.child("mass").number("value")
        if mass < 0 or np.linalg.eigvalsh(inertia)[0] < -1e-12 * np.abs(inertia).max():
            raise InputError("a mass, or an inertia about any axis, cannot be negative", inertial.place)
        table = {"mass": mass, "com": centre, "inertia": inertia[(0, 1, 2, 0, 0, 1), (0, 1, 2, 1, 2, 2)]}
    rods = [rod for visual in link.all("visual") if (rod := _rod(visual))]
    return table | ({"rods": rods} if rods else {})


def _rod(visual: Element) -> dict[str, Any] | None:
    """The rod that is drawn for a sphere, a cylinder, a capsule or a box."""
    centre, rotation = _pose(visual)
    for shape in visual.child("geometry").children:
        if shape.tag == "box":
            sides = np.abs(shape.numbers("size", [None] * 3))
            axis, radius, length = int(sides.argmax()), float(np.sort(sides)[:2].mean()) / 2, sides.max()
        elif shape.tag in ("sphere", "cylinder", "capsule"):
            axis, radius, length = 2, shape.number("radius"), shape.number("length", 0.0)
        else:
            continue
        half = rotation[:, axis] * max(length / 2 - radius * (shape.tag != "capsule"), 0.0)
        return {"start": centre - half, "end": centre + half, "radius": radius} if radius > 0 else None
    return None


def _joint(joint: Element | None, own: dict[str, str]) -> dict[str, Any]:
    if joint is None:
        return {}
    name, kind = joint.text("name"), joint.text("type")
    if kind not in _JOINTS:
        raise InputError(unknown("type of joint", kind, _JOINTS), joint.place)
    position, rotation = _pose(joint)
    table = {
        "parent": own[joint.child("parent").text("link")],
        "joint_on_parent": position,
        "rotation": _rotation_vector(rotation),
        "damping": joint.child("dynamics").number("damping", 0.0),
    }
    if kind in ("fixed", "floating"):
        return table | {"joint": "weld" if kind == "fixed" else "free"}
    direction = np.array(joint.child("axis").numbers("xyz", (1.0, 0.0, 0.0)))
    if np.linalg.norm(direction) < 1e-12:
        raise InputError(f"the axis of the joint '{name}' is zero", joint.place)
    axis = {"name": name, "direction": direction, "slide": kind == "prismatic"}
    if kind == "planar":
        normal = direction / np.linalg.norm(direction)
        across = np.cross(np.eye(3)[(np.abs(normal).argmax() + 2) % 3], normal)
        slides = {f"{name}_x": across, f"{name}_y": np.cross(normal, across)}
        axes = [{"name": key, "direction": along, "slide": True} for key, along in slides.items()]
        return table | {"axes": [*axes, axis]}
    limit = joint.child("limit")
    if kind != "continuous" and limit.attributes.keys() & {"lower", "upper"}:
        lower, upper = (
            limit.number(key, far) if key in limit.attributes else 0.0
            for key, far in (("lower", -math.inf), ("upper", math.inf))
        )
        if lower > upper:
            raise InputError(f"the lower limit of the joint '{name}' is above the upper", limit.place)
        axis |= {"range": [lower, upper], "initial": min(max(0.0, lower), upper)}
    return table | {"axes": [axis]}


def _left_out(robot: Element) -> str:
    """All that could change the motion and is not read, with where it first stands."""
    found: dict[str, list[int]] = defaultdict(list)
    waiting = [robot]
    while waiting:
        owner = waiting.pop()
        for element in owner.children:
            if element.tag.startswith("xacro:"):
                raise InputError("this is a xacro file; expand it with xacro first", element.place)
            if element.tag not in _UNDERSTOOD[owner.tag]:
                found[f"<{element.tag[:40]}>"].append(element.line)
            elif element.tag in _UNDERSTOOD:
                waiting.append(element)
            elif element.tag in _ATTRIBUTES:
                for name, text in element.attributes.items():
                    is_read = name in _ATTRIBUTES[element.tag] and name not in (
                        "effort",
                        "velocity",
                        "friction",
                    )
                    if not is_read and text.strip("0. "):
                        found[f"<{element.tag} {name[:40]}>"].append(element.line)
            elif element.tag == "frame" and any(element.numbers("rpy", _ZERO)):
                found["<frame rpy>"].append(element.line)
    return ", ".join(
        f"{what} (line {min(lines)}{f' and {len(lines) - 1} more' * (len(lines) > 1)})"
        for what, lines in sorted(found.items(), key=lambda item: min(item[1]))
    )
