"""From poses to places: the joints of a skeleton, and the travel that its feet give it."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    ANY,
    Data,
    Indices,
    Input,
    Matrix,
    Memory,
    Output,
    Parameter,
    Signal,
    Vector,
    Work,
    compiled,
    output,
    update,
)
from ...graph.language.units import METRE, SECOND, times
from ..mechanics.vectors import locate, store, triple, turn_frame
from .model import Learned, Rig, for_each

SWING_PENALTY = 0.1
"""In seconds. A point that moves forward at 1 m/s counts as this many metres higher."""
_STRIDING = 0.4
"""In m/s. Below this speed the centre of turning moves from the foot towards the pelvis."""


def footwork(rig: Rig, poses: Matrix, duration: float) -> Matrix:
    """How far the pelvis moves from each pose of a cycle to the next, by SupportTravel's rule."""
    feet = rig.frames(poses)[1][:, rig.contacts]
    after = np.roll(feet, -1, axis=0)
    heights = (feet + after)[..., 2] / 2 - rig.clearances
    support = (heights + SWING_PENALTY * (after - feet)[..., 0] * len(poses) / duration).argmin(axis=1)
    return (feet - after)[np.arange(len(poses)), support, :2]


@compiled(checked=False)
def place_joints(
    parents: Indices, offsets: Matrix, columns: Indices, pose: Vector, first: int, frames: Matrix
) -> None:
    """Fill `frames` from the pose that starts at `first`. A joint that has no column does not turn."""
    for joint in range(parents.size):
        parent = parents[joint]
        for k in range(9):
            frames[joint, k] = frames[parent, k] if joint else 0.0 if k % 4 else 1.0
        store(
            frames, joint, 9, locate(frames, parent, triple(offsets, joint, 0)) if joint else (0.0, 0.0, 0.0)
        )
        if columns[joint] >= 0:
            at = first + columns[joint]
            x, y, z = pose[at], pose[at + 1], pose[at + 2]
            angle = math.sqrt(x * x + y * y + z * z)
            if angle > 1e-12:
                turn_frame(frames, joint, (x / angle, y / angle, z / angle), angle)


class Jointed(Learned, abstract=True):
    """A block that has what `place_joints` needs."""

    frames = Work(("joints", 12))
    parents = Data()
    offsets = Data()
    columns = Data()

    def prepare(self) -> None:
        super().prepare()
        rig = self.gait.rig
        self.axis("joints", len(rig.joints))
        self.parents, self.offsets = rig.parents, rig.offsets
        self.columns = np.full(len(rig.joints), -1)
        self.columns[rig.moving] = 3 * np.arange(len(rig.moving))


class SkeletonKinematics(Jointed):
    """The position of each joint from the pelvis, with x along the heading, y to the left and z up."""

    symbol = "θ → x"

    pose = Input(ANY, "rad", help="A rotation vector for each moving joint.")
    points = Output(1, "m")

    def widths(self) -> dict[str, int]:
        return {"pose": len(self.gait.rig.channels)}

    def setup(self) -> None:
        joints = tuple(self.gait.rig.joints)
        self.points = for_each(self.walkers, Signal((len(joints), 3), METRE, (joints, tuple("xyz"))))

    @output(points, checked=False)
    def place(
        parents: Indices, offsets: Matrix, columns: Indices, pose: Vector, frames: Matrix, points: Vector
    ) -> None:
        count = points.size // (3 * parents.size)
        for i in range(count):
            place_joints(parents, offsets, columns, pose, i * (pose.size // count), frames)
            for joint in range(parents.size):
                for k in range(3):
                    points[3 * (i * parents.size + joint) + k] = frames[joint, 9 + k]


class SupportTravel(Learned):
    """Moves the pelvis so that the supporting point of a foot stays where it is on the ground.

    That point is the lowest of the heels and toes, with a penalty for moving forward as a swinging
    foot does. The body turns about it, or about the pelvis when it almost stands.
    """

    source = "Mukovskiy's thesis, section 3.5"
    symbol = "foot → pelvis"
    main_ports = ("position",)

    period = Parameter(None, "s", positive=True, help="Time between samples. The run's step if unset.")
    points = Input(ANY, "m", help="The joints, from SkeletonKinematics.")
    heading = Input(ANY, "rad", default=0.0, help="The direction of walking, anticlockwise from x.")
    start = Input(ANY, "m", default=[0.0, 0.0], help="Where each stands at t = 0.")
    position = Output(1, "m", help="x and y of the pelvis.")
    height = Output(1, "m", help="Of the pelvis, with the lowest point of the feet on the ground.")
    velocity = Output(1, "m/s", help="x and y of the pelvis, over the last period.")
    support = Output(1, "1", help="0 while the left foot supports, and 1 for the right.")
    soles = Output(1, "m", help="x, y and the height above the ground, of each heel and toe.")
    last = Memory(1, help="The position, the heading and the contact points at the last sample.")
    contacts = Data()
    clearances = Data()
    stride = Data()

    def sampling(self) -> tuple[float, float]:
        return self.period or self.run_step, 0.0

    def widths(self) -> dict[str, int]:
        return {"points": 3 * len(self.gait.rig.joints), "heading": 1, "start": 2}

    def setup(self) -> None:
        rig, count = self.gait.rig, self.walkers
        self.contacts, self.clearances = rig.contacts, rig.clearances
        self.position = for_each(count, Signal.vector("xy", METRE))
        self.velocity = self.position.with_unit(times(METRE, SECOND, -1))
        self.height, self.support = for_each(count, self.height), for_each(count, self.support)
        feet = tuple(rig.joints[joint] for joint in rig.contacts)
        self.soles = for_each(count, Signal((len(feet), 3), METRE, (feet, tuple("xyz"))))
        self.last = Signal((count, 4 + 3 * len(feet)))
        self.stride = self.widths()["points"]

    @output(position, height, velocity, support, soles)
    def travel(
        dt: float, contacts: Indices, clearances: Vector, stride: int, points: Vector,
        heading: Vector, start: Vector, last: Matrix, position: Vector, height: Vector, velocity: Vector,
        support: Vector, soles: Vector,
    ) -> None:  # fmt: skip
        for i in range(height.size):
            first, has_begun = i * stride % points.size, last[i, 0] > 0
            best, least, lowest = 0, math.inf, math.inf
            for k in range(contacts.size):
                at = first + 3 * contacts[k]
                level = points[at + 2] - clearances[k]
                lowest = min(lowest, level)
                if has_begun:
                    level += (last[i, 6 + 3 * k] - points[at + 2]) / 2
                    level += SWING_PENALTY * (points[at] - last[i, 4 + 3 * k]) / dt
                if level < least:
                    best, least = k, level
            facing = heading[i % heading.size]
            x, y = start[2 * i % start.size], start[(2 * i + 1) % start.size]
            velocity[2 * i] = velocity[2 * i + 1] = 0.0
            if has_begun:
                at = first + 3 * contacts[best]
                forward, left = last[i, 4 + 3 * best], last[i, 5 + 3 * best]
                striding = min(abs(points[at] - forward) / (_STRIDING * dt), 1.0)
                x, y = _shifted(
                    last[i, 1], last[i, 2], facing + striding * (last[i, 3] - facing), forward, left
                )
                x, y = _shifted(x, y, facing, -points[at], -points[at + 1])
                velocity[2 * i], velocity[2 * i + 1] = (x - last[i, 1]) / dt, (y - last[i, 2]) / dt
            position[2 * i], position[2 * i + 1], height[i] = x, y, -lowest
            support[i] = 2 * best >= contacts.size
            for k in range(contacts.size):
                at, to = first + 3 * contacts[k], 3 * (i * contacts.size + k)
                soles[to], soles[to + 1] = _shifted(x, y, facing, points[at], points[at + 1])
                soles[to + 2] = points[at + 2] - clearances[k] - lowest

    @update(last)
    def remember(
        contacts: Indices, stride: int, points: Vector, heading: Vector, position: Vector, last: Matrix
    ) -> None:
        for i in range(last.shape[0]):
            last[i, 0], last[i, 3] = 1.0, heading[i % heading.size]
            last[i, 1], last[i, 2] = position[2 * i], position[2 * i + 1]
            for k in range(3 * contacts.size):
                last[i, 4 + k] = points[i * stride % points.size + 3 * contacts[k // 3] + k % 3]


@compiled(checked=False, inline=True)
def _shifted(x: float, y: float, heading: float, forward: float, left: float) -> tuple[float, float]:
    cosine, sine = math.cos(heading), math.sin(heading)
    return x + cosine * forward - sine * left, y + sine * forward + cosine * left
