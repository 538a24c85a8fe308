"""Limits of a ball joint: an exact one, and one that a net has learned.

A boundary has its own frame, in which the middle of the range lies along x. A swing there has an
angle from x, and an azimuth that runs from y towards z.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ...graph.contract import (
    ANY,
    Block,
    Composite,
    Data,
    File,
    InputError,
    Matrix,
    Output,
    Parameter,
    Vector,
    compiled,
    output,
)
from ...graph.diagram import Diagram
from ...graph.views import Shape
from ..mechanics.vectors import length
from ..neural.networks import WeightFile
from .conversions import Rotational, quaternion_input, quaternion_output
from .quaternions import (
    Quaternion,
    about,
    conjugate,
    from_rotation_vector,
    inner,
    nearest_angle,
    point_at,
    product,
    put_quaternion,
    quaternion_at,
    rotation_vector,
    shortest_turn,
    swing_and_twist,
    turned,
    unit,
)
from .signals import direction, three_numbers

X = (1.0, 0.0, 0.0)
_SOURCE = "Jenkins and Angel, Joint constraint modelling using evolved topology GMLP"
_SEARCH_POINTS = 144


def boundary_frames(limb: Vector, centre: Vector) -> tuple[Quaternion, Quaternion]:
    """G and F, with which a joint's rotation q is G⁻¹ q F in the boundary's frame."""
    to_limb = shortest_turn(X, point_at(limb, 0))
    return product(shortest_turn(point_at(limb, 0), point_at(centre, 0)), to_limb), to_limb


def boundary_radius(radii: Vector, azimuth: Vector) -> Vector:
    """The greatest angle at each azimuth, between evenly spaced `radii`."""
    return np.interp(azimuth, np.arange(len(radii)) * 2 * np.pi / len(radii), radii, period=2 * np.pi)


def swings(angle: Vector, azimuth: Vector) -> Matrix:
    """The quaternion of each swing."""
    sine = np.sin(angle / 2)
    return np.column_stack([np.cos(angle / 2), 0 * sine, -sine * np.sin(azimuth), sine * np.cos(azimuth)])


@compiled(checked=False)
def _edge(radii: Vector, azimuth: float) -> Quaternion:
    """The swing that lies on the boundary at an azimuth."""
    position = (azimuth / (2.0 * math.pi) + 2.0) * radii.size
    k = int(position)
    radius = radii[k % radii.size] + (position - k) * (radii[(k + 1) % radii.size] - radii[k % radii.size])
    return about((0.0, -math.sin(azimuth), math.cos(azimuth)), radius)


@compiled(checked=False)
def _allowed(radii: Vector, swing: Quaternion) -> Quaternion:
    """The nearest swing within the boundary, by a search round it and then by halving."""
    azimuth = math.atan2(-swing[2], swing[3])
    best = _edge(radii, azimuth)
    if swing[0] >= best[0]:
        return swing
    if radii.size == 1:
        return best
    step, start = 2.0 * math.pi / _SEARCH_POINTS, azimuth
    for k in range(_SEARCH_POINTS + 60):
        if k < _SEARCH_POINTS:
            trial = start + k * step
        else:
            step *= -1.0 if k % 2 else 0.5
            trial = azimuth + step
        candidate = _edge(radii, trial)
        if inner(candidate, swing) > inner(best, swing):
            azimuth, best = trial, candidate
    return best


class LimbSettings(Block, abstract=True):
    """Where a limb and the middle of its range point."""

    limb = Parameter(None, size=ANY, help="The limb's direction at zero rotation. Else the file's, or x.")
    centre = Parameter(
        None, size=ANY, help="The middle of its range. Else the file's, or the limb's direction."
    )

    def directions(self, file: WeightFile | None = None) -> dict[str, Vector]:
        """The limb and the centre as unit vectors. A file's centre holds for its own limb only."""
        limb: Any = file.numbers("limb", 3) if file else np.array(X)
        centre: Any = file.numbers("centre", 3) if file else limb
        if self.limb is not None and not np.allclose(direction(self.limb, "limb"), limb):
            limb = centre = self.limb
        centre = centre if self.centre is None else self.centre
        return {"limb": direction(limb, "limb"), "centre": direction(centre, "centre")}


class InBoundaryFrame(LimbSettings, Rotational, abstract=True):
    """A block that takes a joint's rotation and works on it in the boundary's frame."""

    u = quaternion_input("The joint's rotation.")
    y = quaternion_output()
    frames = Data()

    def prepare(self) -> None:
        super().prepare()
        self.frames = np.ravel(boundary_frames(**self.directions()))


@compiled(checked=False)
def _parts(frames: Vector, u: Vector) -> tuple[Quaternion, Quaternion]:
    inside = product(conjugate(quaternion_at(frames, 0)), unit(quaternion_at(u, 0)))
    return swing_and_twist(product(inside, quaternion_at(frames, 4)), X)


class SwingTwistLimit(InBoundaryFrame):
    """y = swing twist, each moved to the nearest value within its limit.

    The twist is the rotation about the limb, and the swing takes the limb away from the centre.
    """

    symbol = "icon:0,.5 .9,1 1,.75 1,.25 .9,0 0,.5;0,.5 .75,.65"

    radius = Parameter(
        math.pi / 3, "rad", size=ANY, minimum=0, maximum=math.pi,
        help="The greatest swing: one angle for a cone, or one at each of some evenly spaced azimuths.",
    )  # fmt: skip
    boundary = File(None, "weights", help="Instead, take the boundary on which this net was trained.")
    twist = Parameter([-math.pi, math.pi], "rad", size=ANY, help="The least and the greatest twist.")
    drawn_length = Parameter(0.0, "m", minimum=0, help="Draw the boundary for a limb of this length.")
    drawn_at = Parameter([0.0, 0.0, 0.0], "m", size=ANY, help="Where the joint is in the 3-D view.")
    excess = Output(1, "rad", help="How far the swing of u is from the nearest allowed one.")
    radii = Data()

    def prepare(self) -> None:
        super().prepare()
        file = WeightFile(self.boundary, "boundary") if self.boundary else None
        self.frames = np.ravel(boundary_frames(**self.directions(file)))
        self.radii = file.numbers("radii", None) if file else np.ravel(self.radius)
        if not self.radii.size:
            raise InputError("the list is empty", key="radius")
        if np.shape(self.twist) != (2,) or self.twist[0] > self.twist[1]:
            raise InputError("expected the least and the greatest angle", key="twist")
        three_numbers(self.drawn_at, "drawn_at")

    def draws(self) -> bool:
        return bool(self.drawn_length)

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        ring, frame = np.linspace(0, 2 * np.pi, 73), quaternion_at(self.frames, 0)
        edges = (quaternion_at(row, 0) for row in swings(boundary_radius(self.radii, ring), ring))
        rim = self.drawn_at + self.drawn_length * np.array([turned(product(frame, q), X) for q in edges])
        yield Shape("line", rim, colour="force")
        spokes = [point for end in rim[:-1:6] for point in (self.drawn_at, end)]
        yield Shape("segments", np.array(spokes), colour="trace")

    @output(InBoundaryFrame.y, excess)
    def restrict(frames: Vector, radii: Vector, twist: Vector, u: Vector, y: Vector, excess: Vector) -> None:
        swing, spin = _parts(frames, u)
        allowed = _allowed(radii, swing)
        inside = product(allowed, about(X, nearest_angle(spin, X, twist[0], twist[1])))
        q = product(product(quaternion_at(frames, 0), inside), conjugate(quaternion_at(frames, 4)))
        put_quaternion(y, q if inner(q, quaternion_at(u, 0)) >= 0.0 else (-q[0], -q[1], -q[2], -q[3]))
        excess[0] = length(rotation_vector(product(allowed, conjugate(swing))))


class LimbSwing(InBoundaryFrame):
    """y = the swing of u away from the centre, without its twist, in the boundary's frame and with w ≥ 0."""

    symbol = "swing"

    @output(InBoundaryFrame.y)
    def untwist(frames: Vector, u: Vector, y: Vector) -> None:
        put_quaternion(y, _parts(frames, u)[0])


class SwingCorrection(InBoundaryFrame):
    """y = c u, where the correction c is given in the boundary's frame and is shortened by a dead zone."""

    symbol = "c ⊗ q"

    dead_zone = Parameter(0.0, "rad", minimum=0, help="Taken off the correction's angle.")
    correction = quaternion_input()

    @output(InBoundaryFrame.y)
    def correct(frames: Vector, dead_zone: float, correction: Vector, u: Vector, y: Vector) -> None:
        vector = turned(quaternion_at(frames, 0), rotation_vector(unit(quaternion_at(correction, 0))))
        share = 1.0 - dead_zone / length(vector) if length(vector) > dead_zone else 0.0
        turn = from_rotation_vector((share * vector[0], share * vector[1], share * vector[2]))
        put_quaternion(y, product(turn, unit(quaternion_at(u, 0))))


class LearnedJointLimit(LimbSettings, Composite):
    """y = c u, where a net gives the rotation c that takes the swing of u to the nearest allowed one.

    The twist about the limb is kept. `motorloop fit joint-limit` trains such nets.
    """

    source = _SOURCE
    symbol = "learned limit"

    weights = File("joint_limit_irregular", "weights", help="An .npz file, or the name of a shipped one.")
    dead_zone = Parameter(0.0, "rad", minimum=0, help="Hides the net's small errors within the range.")

    def prepare(self) -> None:
        file = WeightFile(self.weights)
        if tuple(file.numbers("sizes", 3)[::2]) != (4, 4):
            raise file.fault("a joint limit's net must have 4 inputs and 4 outputs")
        self._directions = self.directions(file)

    def build(self) -> Diagram:
        inside = Diagram()
        inside.add("u", "Input")
        inside.add("swing", "LimbSwing", **self._directions)
        inside.add("net", "GeneralisedPerceptron", weights=self.weights.absolute())
        inside.add("correct", "SwingCorrection", dead_zone=self.dead_zone, **self._directions)
        inside.add("y", "Output")
        for source, target in (("u", "swing"), ("swing", "net"), ("u", "correct"), ("correct", "y")):
            inside.connect(f"{source}.y", f"{target}.u")
        inside.connect("net.y", "correct.correction")
        return inside
