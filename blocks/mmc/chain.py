"""A serial chain of joints and rigid segments: its description, and where its parts are."""

from __future__ import annotations

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...graph import resources
from ...graph.contract import (
    ANY,
    Block,
    ByName,
    Data,
    Entry,
    File,
    Flag,
    IndexMatrix,
    Input,
    InputError,
    Inputs,
    Matrix,
    Names,
    Output,
    Parameter,
    Structure,
    Text,
    Vector,
    output,
)
from ...graph.contract.entry import blaming
from ...graph.errors import unknown
from ...graph.views import Shape
from ..mechanics.body import BALL, BALL_REST, HINGE, SLIDE, Body
from ..mechanics.vectors import dot, plus, rotation_matrices, store, triple
from ..rotations import quaternions
from ..rotations.quaternions import (
    IDENTITY,
    fit_hinges,
    product,
    quaternion_at,
    rotation_vector,
    turned,
    unit,
)
from ..rotations.signals import QUATERNION, hinge_table, three_numbers

_LONGEST = 200
_ICON = "icon:0,0 .25,.75 .7,1 1,.6"


class JointSettings(Block, abstract=True):
    """A joint and the segment that it moves. At zero angles all frames are parallel."""

    segment = Parameter(1.0, "m", size=ANY, help="From this joint to the next: a length along x, or x, y, z.")
    axes = Parameter(None, size=ANY, help="The axis of a hinge, or a row for each of up to 3. Else a ball.")
    range = Parameter(None, "rad", size=ANY, help="The least and greatest angle, or a row for each axis.")
    ball = Flag(False, help="Make it a ball joint even though it has axes.")
    initial = Parameter(0.0, "rad", size=ANY, help="At t = 0: an angle for each axis, or a rotation vector.")
    limit = File(None, "weights", help="A learned joint limit that it keeps to.")
    limit_centre = Parameter(None, size=ANY, help="The direction of the middle of that limit's range.")
    limit_dead_zone = Parameter("2 deg", "rad", minimum=0, help="Hides that limit's errors within the range.")

    def prepare(self) -> None:
        along = self.segment if np.ndim(self.segment) else [self.segment, 0.0, 0.0]
        self.vector = three_numbers(along, "segment")
        if self.axes is None and self.range is not None:
            raise InputError("only a joint with axes has a range", key="range")
        table = hinge_table(np.eye(3) if self.axes is None else self.axes, self.range)
        if np.ndim(self.initial) > 1 or np.size(self.initial) not in (1, len(table)):
            raise InputError(f"expected {len(table)} angle(s)", key="initial")
        angles = np.full(len(table), self.initial)
        if self.axes is None:
            self.start = quaternions.from_rotation_vector(quaternions.point_at(angles, 0))
        else:
            self.start = quaternions.from_hinges(table, 0, len(table), angles)
        self.hinges: Matrix | None = None if self.axes is None or self.ball else table


class ChainJoint(JointSettings, Entry, abstract=True):
    """One entry of a chain's `joints`."""

    name = Text("", help="The joint's name.")

    def prepare(self) -> None:
        super().prepare()
        self.readout = hinge_table(np.eye(3), None) if self.hinges is None else self.hinges
        """A row for each of its angles. Those of a ball are its rotation vector along these axes."""
        count = len(self.readout)
        suffixes = ["_x", "_y", "_z"] if self.hinges is None else ["_1", "_2", "_3"] if count > 1 else [""]
        self.angle_names = [self.name + suffix for suffix in suffixes[:count]]


def chain_of_body(body: Body, tip: str, moving: list[int], angles: Vector) -> tuple[Vector, list[ChainJoint]]:
    """The first joint's position, and the joints, of the chain that the axes `moving` form.

    Hinges that meet in a point become one joint. The body's other axes stay at `angles`.
    """
    point = body.points[tip]
    rotation, origin = np.eye(3), np.zeros(3)
    groups: list[tuple[Vector, list[tuple[int, Vector]]]] = []
    for index in reversed(body.ancestors(point.link)):
        axis = body.axes[index]
        origin, rotation = origin + rotation @ axis.offset, rotation @ axis.rotation
        if index in moving:
            previous = groups[-1][1] if groups and np.allclose(groups[-1][0], origin, atol=1e-12) else []
            if axis.kind == BALL or len(previous) in (0, 3):
                groups.append((origin, []))
            groups[-1][1].append((index, rotation @ axis.direction))
        elif axis.kind == SLIDE:
            origin = origin + rotation @ axis.direction * angles[index]
        elif axis.kind != BALL_REST:
            vector = angles[index : index + 3] if axis.kind == BALL else axis.direction * angles[index]
            rotation = rotation @ rotation_matrices(vector)
    ends = [*(place for place, _ in groups[1:]), origin + rotation @ point.at]
    joints = []
    for (place, members), end in zip(groups, ends, strict=True):
        indices, directions = [index for index, _ in members], np.array([d for _, d in members])
        axes = [body.axes[index] for index in indices]
        table: dict[str, Any] = {"name": axes[0].name, "segment": (end - place).tolist()}
        if axes[0].kind == HINGE:
            ranges = [[a.lower, a.upper] if np.isfinite(a.upper - a.lower) else [-np.pi, np.pi] for a in axes]
            table |= {"axes": directions.tolist(), "range": ranges, "initial": angles[indices].tolist()}
        else:
            table["initial"] = (angles[indices] @ directions).tolist()
        joints.append(joint := ChainJoint(table))
        joint.readout[:, :3], joint.angle_names = directions, [axis.name for axis in axes]
    return groups[0][0], joints


class ChainSettings(Block, abstract=True):
    """The settings that describe a chain: by its joints, or as a part of a body."""

    joints = Structure(
        [1.0, 1.0, 1.0],
        help="For each joint the length of its segment, or a table of name, segment, axes, range, "
        "initial and more, as an MMCJoint has them.",
    )
    base = Parameter([0.0, 0.0, 0.0], "m", size=ANY, help="Where the first joint is, or the body's origin.")
    body = File(None, "body", help="Take the chain from this body file instead.")
    point = Names(None, help="With a body: the named point that is the chain's tip.")
    moving = Names(None, help="With a body: the joints that move. If unset, all that can turn the tip.")
    posture = ByName(help="With a body: its angles at t = 0, where they differ from the file's.")

    def prepare(self) -> None:
        self.origin = three_numbers(self.base, "base")
        unused = ("point", "moving", "posture") if self.body is None else ("joints",)
        for key in set(unused) & set(self.given):
            raise InputError("needs a body" if self.body is None else "the body gives the joints", key=key)
        self.chain = self._listed() if self.body is None else self._from_body()
        self.joint_names = [joint.name for joint in self.chain]

    def _listed(self) -> list[ChainJoint]:
        if not isinstance(self.joints, list) or not 0 < len(self.joints) <= _LONGEST:
            raise InputError(f"expected a list of 1 to {_LONGEST} lengths or tables", key="joints")
        chain: list[ChainJoint] = []
        for number, entry in enumerate(self.joints, 1):
            table = {"name": f"theta_{number}", **(entry if isinstance(entry, dict) else {"segment": entry})}
            with blaming(f"joint {number}", "joints"):
                joint = ChainJoint(table, self.scope_of("joints"))
                if not joint.name.isidentifier() or joint.name in (other.name for other in chain):
                    raise InputError("must be a word that no other joint has", key="name")
            chain.append(joint)
        return chain

    def _from_body(self) -> list[ChainJoint]:
        body: Body = resources.read("body", self.body)
        if len(self.point or ()) != 1:
            raise InputError(f"name the point that is the tip: one of {', '.join(body.points)}", key="point")
        if (tip := self.point[0]) not in body.points:
            raise InputError(unknown("point", tip, body.points), key="point")
        turning = {
            body.axes[index].name: index
            for index in body.ancestors(body.points[tip].link)
            if body.axes[index].kind != SLIDE and body.axes[index].lower < body.axes[index].upper
        }
        for name in self.moving or ():
            if name not in turning:
                raise InputError(unknown(f"joint that turns {tip}:", name, turning), key="moving")
        moving = [turning[name] for name in self.moving or turning]
        if not moving:
            raise InputError(f"no joint turns '{tip}'", key="point")
        for index in turning.values():
            if body.axes[index].kind == BALL and len({index + k in moving for k in range(3)}) > 1:
                raise InputError("name all three angles of a ball joint, or none", key="moving")
        angles = self.spread("posture", body.joints, body.column("initial"))
        origin, chain = chain_of_body(body, tip, moving, angles)
        self.origin = self.origin + origin
        return chain


def draw_chain(points: Matrix, colour: str) -> Iterable[Shape]:
    """Rods between some points, and a ball at each joint."""
    radius = 0.06 * float(np.linalg.norm(np.diff(points, axis=0), axis=1).mean())
    for k in range(len(points) - 1):
        yield Shape("limb", points[k : k + 2], radius, colour)
    yield Shape("ball", points[:-1], 1.4 * radius, colour)


class SegmentChain(Block):
    """tip = L1 + L2 + ...: segments, given as vectors, laid end to end and drawn in the 3-D view."""

    symbol = _ICON
    scene_ports = ("u",)

    u = Input(("segments", "space"), "m", help="A row of x and y, or of x, y and z, for each segment.")
    tip = Output("space", "m")

    def check(self) -> None:
        if self.tip.size not in (2, 3):
            raise InputError(f"it has {self.u.describe_shape()} but a row must have 2 or 3 values", key="u")

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        ends = np.cumsum(np.reshape(values["u"], self.u.shape), axis=0)
        return draw_chain(np.pad(ends, ((1, 0), (0, 3 - self.tip.size))), "bone")

    @output(tip)
    def add(u: Matrix, tip: Vector) -> None:
        tip[:] = 0.0
        for k in range(u.shape[0]):
            for i in range(tip.size):
                tip[i] += u[k, i]


class ChainKinematics(ChainSettings):
    """tip = base + θ1 s1 + θ1 θ2 s2 + ...: where a chain is, from a quaternion for each joint."""

    symbol = _ICON
    scene_ports = ("points",)

    show = Flag(True, help="Draw the chain in the 3-D view.")
    colour = Text("bone", help='Its colour there: a role such as "target", or "#rrggbb".')
    rotations = Inputs("q", kind=QUATERNION.kind)
    tip = Output("xyz", "m")
    points = Output(("points", "xyz"), "m", help="Each joint's position, and the tip's.")
    angles = Output("angles", "rad", help="Of each hinge; for a ball, its rotation vector.")
    segments, readout, rows = Data(), Data(), Data()

    def prepare(self) -> None:
        super().prepare()
        self.name_ports("rotations", self.joint_names)
        self.axis("q", QUATERNION)
        self.axis("xyz", "xyz")
        self.axis("points", [*self.joint_names, "tip"])
        self.axis("angles", [name for joint in self.chain for name in joint.angle_names])
        self.segments = np.array([self.origin, *(joint.vector for joint in self.chain)])
        self.readout = np.vstack([joint.readout for joint in self.chain])
        ends = np.cumsum([len(joint.readout) for joint in self.chain])
        self.rows = np.column_stack([[0, *ends[:-1]], ends, [joint.hinges is None for joint in self.chain]])

    def draws(self) -> bool:
        return bool(self.show)

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        return draw_chain(np.reshape(values["points"], (-1, 3)), self.colour)

    @output(tip, points)
    def locate(segments: Matrix, rotations: Vector, tip: Vector, points: Matrix) -> None:
        q, point = IDENTITY, triple(segments, 0, 0)
        store(points, 0, 0, point)
        for k in range(1, segments.shape[0]):
            q = product(q, unit(quaternion_at(rotations, 4 * k - 4)))
            point = plus(point, 1.0, turned(q, triple(segments, k, 0)))
            store(points, k, 0, point)
        tip[0], tip[1], tip[2] = point

    @output(angles)
    def measure(readout: Matrix, rows: IndexMatrix, rotations: Vector, angles: Vector) -> None:
        for k in range(rows.shape[0]):
            q = unit(quaternion_at(rotations, 4 * k))
            if rows[k, 2]:
                for i in range(rows[k, 0], rows[k, 1]):
                    angles[i] = dot(rotation_vector(q), triple(readout, i, 0))
            else:
                fit_hinges(q, readout, rows[k, 0], rows[k, 1], angles)
