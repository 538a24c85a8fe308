"""Where a body's links, points and muscle paths are, given its joint angles."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from ...graph import resources
from ...graph.contract import (
    Block,
    Data,
    File,
    IndexMatrix,
    Indices,
    Input,
    InputError,
    Matrix,
    Names,
    Output,
    Signal,
    Vector,
    Work,
    output,
)
from ...graph.errors import unknown
from ...graph.language.units import RADIAN, SECOND, describe, fits, times
from .body import BALL, HINGE, SLIDE, Body, Point
from .vectors import cross, dot, locate, plus, rotate, store, triple, turn_frame, velocity_at


def chosen(block: Block, setting: str, kind: str, known: Sequence[str]) -> list[str]:
    """The names in a Names setting, checked against `known`, or all of those if it is unset."""
    names = getattr(block, setting)
    for name in names or ():
        if name not in known:
            raise InputError(unknown(kind, name, known), key=setting)
    return list(known if not names and block.settings[setting].default is None else names)


def point_table(points: Sequence[Point]) -> tuple[Indices, Matrix]:
    """The links of some points, and for each a row of its rotation and position there."""
    rows = [[*point.rotation.ravel(), *point.at] for point in points]
    return np.array([point.link for point in points], int), np.reshape(rows, (-1, 12))


class Mechanism(Block, abstract=True):
    """The outputs that follow from `angles` and `velocities`, which a subclass declares."""

    body = File("arm", "body", help="A body file, or the name of a shipped one.")
    muscles = Names(None, help="The muscles to use. All if unset.")
    points = Names(None, help="The named points to report. All if unset.")

    muscle_lengths = Output("muscles", "m", help="The length of each muscle's whole path.")
    muscle_velocities = Output("muscles", "m/s", help="Its rate of change.")
    moment_arms = Output(("muscles", "joints"), "m", help="∂length/∂angle: the torque is -Rᵀ force.")
    point_positions = Output(("points", "xyz"), "m")
    point_velocities = Output(("points", "xyz"), "m/s")
    point_angular_velocities = Output(("points", "xyz"), "rad/s")
    point_rotations = Output(("points", 3, 3), "1", help="The orientation of each point's segment.")
    point_jacobians = Output(("points", "twist", "joints"), help="Point velocities per joint rate.")
    com = Output("xyz", "m", help="The centre of mass of all that moves.")
    com_velocity = Output("xyz", "m/s")
    com_jacobian = Output(("xyz", "joints"))

    frames = Work(("links", 12))
    screws = Work(("links", 6), help="The twist of each link at a unit rate of its own axis.")
    twists = Work(("links", 6))

    tree, geometry, inertias, point_links, point_frames = Data(), Data(), Data(), Data(), Data()
    fixed_lengths, spans, span_ends, crossings, terms = Data(), Data(), Data(), Data(), Data()
    coefficients, arms = Data(), Data()

    def prepare(self) -> None:
        self.model: Body = resources.read("body", self.body)
        model = self.model
        self.muscle_names = chosen(self, "muscles", "muscle", list(model.muscles))
        self.point_names = chosen(self, "points", "point", list(model.points))
        self.axis("joints", model.joints)
        self.axis("links", len(model.axes) + 1)
        self.axis("muscles", self.muscle_names)
        self.axis("points", self.point_names)
        self.axis("xyz", "xyz")
        self.axis("twist", ("x", "y", "z", "rx", "ry", "rz"))
        self.tree = np.array([[a.parent, a.kind, (a.rotation != np.eye(3)).any()] for a in model.axes])
        self.geometry = np.array([[*a.rotation.T.ravel(), *a.offset, *a.direction] for a in model.axes])
        self.inertias = model.link_inertias()
        self.point_links, self.point_frames = point_table([model.points[n] for n in self.point_names])
        self._prepare_paths()

    def _prepare_paths(self) -> None:
        """Only the stretches of a path that cross a joint change their length."""
        self.fixed_lengths = np.zeros(len(self.muscle_names))
        spans, ends, terms, coefficients, arms = [], [], [], [], []
        crossings: list[tuple[int, int]] = []
        for index, name in enumerate(self.muscle_names):
            _, path, polynomial = self.model.muscles[name]
            arms += [(index, axis) for axis in self.model.spanned(name)]
            terms += [(index, axis, power) for axis, power, _ in polynomial]
            coefficients += [coefficient for _, _, coefficient in polynomial]
            for first, second in zip(path, [] if polynomial else path[1:], strict=False):
                if first.link == second.link:
                    self.fixed_lengths[index] += np.linalg.norm(second.at - first.at)
                    continue
                begin = len(crossings)
                crossings += self.model.crossed(first, second)
                spans.append((index, first.link, second.link, begin, len(crossings)))
                ends.append((*first.at, *second.at))
        self.spans, self.span_ends = np.reshape(spans, (-1, 5)), np.reshape(ends, (-1, 6))
        self.crossings, self.arms = np.reshape(crossings, (-1, 2)), np.reshape(arms, (-1, 2))
        self.terms, self.coefficients = np.reshape(terms, (-1, 3)), np.array(coefficients)

    def joint_signals(self) -> tuple[Signal, Signal]:
        """The types of the angles and of their rates. Slides leave the unit open."""
        unit = None if SLIDE in self.tree[:, 1] else RADIAN
        angles = Signal.vector(self.model.joints, unit)
        return angles, angles.with_unit(times(unit, SECOND, -1))

    def caption(self) -> str:
        return str(self.body.stem)

    @output(frames, screws, checked=False)
    def place(tree: IndexMatrix, geometry: Matrix, angles: Vector, frames: Matrix, screws: Matrix) -> None:
        frames[0, 0] = frames[0, 4] = frames[0, 8] = 1.0
        for i in range(angles.size):
            link, parent, kind = i + 1, tree[i, 0], tree[i, 1]
            origin = locate(frames, parent, triple(geometry, i, 9))
            for row in range(0, 9, 3):
                turned = triple(frames, parent, row)
                store(frames, link, row, rotate(geometry, i, turned) if tree[i, 2] else turned)
            own = triple(geometry, i, 12)
            if kind == HINGE:
                turn_frame(frames, link, own, angles[i])
            elif kind == BALL:
                vector = (angles[i], angles[i + 1], angles[i + 2])
                angle = math.sqrt(dot(vector, vector))
                if angle > 0.0:
                    turn_frame(frames, link, plus((0.0, 0.0, 0.0), 1.0 / angle, vector), angle)
            direction = rotate(frames, link, own)
            if kind == SLIDE:
                origin = plus(origin, angles[i], direction)
                store(screws, link, 3, direction)
            else:
                store(screws, link, 0, direction)
                store(screws, link, 3, cross(origin, direction))
            store(frames, link, 9, origin)

    @output(twists, checked=False)
    def move(tree: IndexMatrix, screws: Matrix, velocities: Vector, twists: Matrix) -> None:
        for i in range(velocities.size):
            for k in range(6):
                twists[i + 1, k] = twists[tree[i, 0], k] + velocities[i] * screws[i + 1, k]

    @output(muscle_lengths, moment_arms, checked=False)
    def measure_paths(
        fixed_lengths: Vector,
        spans: IndexMatrix,
        span_ends: Matrix,
        crossings: IndexMatrix,
        terms: IndexMatrix,
        coefficients: Vector,
        arms: IndexMatrix,
        angles: Vector,
        frames: Matrix,
        screws: Matrix,
        muscle_lengths: Vector,
        moment_arms: Matrix,
    ) -> None:
        for m in range(muscle_lengths.size):
            muscle_lengths[m] = fixed_lengths[m]
        for k in range(arms.shape[0]):
            moment_arms[arms[k, 0], arms[k, 1]] = 0.0
        for k in range(spans.shape[0]):
            m, first = spans[k, 0], locate(frames, spans[k, 1], triple(span_ends, k, 0))
            line = plus(locate(frames, spans[k, 2], triple(span_ends, k, 3)), -1.0, first)
            length = math.sqrt(dot(line, line))
            muscle_lengths[m] += length
            for c in range(spans[k, 3], spans[k, 4]):
                stretch = dot(line, velocity_at(screws, crossings[c, 0] + 1, first))
                moment_arms[m, crossings[c, 0]] += crossings[c, 1] * stretch / max(length, 1e-12)
        for k in range(terms.shape[0]):
            m, axis, power, term = terms[k, 0], terms[k, 1], terms[k, 2], coefficients[k]
            for _ in range(power - 1):
                term *= angles[axis]
            muscle_lengths[m] += term * angles[axis] if power else term
            moment_arms[m, axis] += power * term

    @output(muscle_velocities, checked=False)
    def stretch(
        arms: IndexMatrix, moment_arms: Matrix, velocities: Vector, muscle_velocities: Vector
    ) -> None:
        muscle_velocities[:] = 0.0
        for k in range(arms.shape[0]):
            muscle_velocities[arms[k, 0]] += moment_arms[arms[k, 0], arms[k, 1]] * velocities[arms[k, 1]]

    @output(point_positions, checked=False)
    def locate_points(
        point_links: Indices, point_frames: Matrix, frames: Matrix, point_positions: Matrix
    ) -> None:
        for k in range(point_links.size):
            store(point_positions, k, 0, locate(frames, point_links[k], triple(point_frames, k, 9)))

    @output(point_velocities, point_angular_velocities, checked=False)
    def move_points(
        point_links: Indices,
        twists: Matrix,
        point_positions: Matrix,
        point_velocities: Matrix,
        point_angular_velocities: Matrix,
    ) -> None:
        for k in range(point_links.size):
            store(point_velocities, k, 0, velocity_at(twists, point_links[k], triple(point_positions, k, 0)))
            store(point_angular_velocities, k, 0, triple(twists, point_links[k], 0))

    @output(point_rotations, checked=False)
    def orient_points(
        point_links: Indices, point_frames: Matrix, frames: Matrix, point_rotations: Matrix
    ) -> None:
        for k in range(point_links.size):
            for j in range(3):
                own = (point_frames[k, j], point_frames[k, 3 + j], point_frames[k, 6 + j])
                column = rotate(frames, point_links[k], own)
                for i in range(3):
                    point_rotations[k, 3 * i + j] = column[i]

    @output(point_jacobians, checked=False)
    def differentiate_points(
        tree: IndexMatrix,
        point_links: Indices,
        screws: Matrix,
        point_positions: Matrix,
        point_jacobians: Matrix,
    ) -> None:
        joints = tree.shape[0]
        for k in range(point_links.size):
            link = point_links[k]
            while link:
                linear = velocity_at(screws, link, triple(point_positions, k, 0))
                for i in range(3):
                    point_jacobians[k, i * joints + link - 1] = linear[i]
                    point_jacobians[k, (3 + i) * joints + link - 1] = screws[link, i]
                link = tree[link - 1, 0]

    @output(com, com_velocity, checked=False)
    def balance(inertias: Matrix, frames: Matrix, twists: Matrix, com: Vector, com_velocity: Vector) -> None:
        total, moment, momentum = 0.0, (0.0, 0.0, 0.0), (0.0, 0.0, 0.0)
        for link in range(1, inertias.shape[0]):
            mass, centre = inertias[link, 0], locate(frames, link, triple(inertias, link, 1))
            total, moment = total + mass, plus(moment, mass, centre)
            momentum = plus(momentum, mass, velocity_at(twists, link, centre))
        for i in range(3):
            com[i], com_velocity[i] = moment[i] / max(total, 1e-300), momentum[i] / max(total, 1e-300)

    @output(com_jacobian, checked=False)
    def differentiate_com(
        tree: IndexMatrix, inertias: Matrix, frames: Matrix, screws: Matrix, com_jacobian: Matrix
    ) -> None:
        com_jacobian[:] = 0.0
        total = 1e-300
        for link in range(1, inertias.shape[0]):
            total += inertias[link, 0]
        for body in range(1, inertias.shape[0]):
            centre, link = locate(frames, body, triple(inertias, body, 1)), body
            while link and inertias[body, 0]:
                linear = velocity_at(screws, link, centre)
                for i in range(3):
                    com_jacobian[i, link - 1] += inertias[body, 0] / total * linear[i]
                link = tree[link - 1, 0]


class BodyKinematics(Mechanism):
    """An internal model of a body: its muscle lengths, moment arms and points at any posture."""

    angles = Input("joints", help="The posture.")
    velocities = Input("joints", default=0.0, help="The joints' rates.")

    def check(self) -> None:
        for port, wanted in zip(("angles", "velocities"), self.joint_signals(), strict=True):
            if not fits(unit := self.signal_of(port).unit, wanted.unit):
                raise InputError(f"it is {describe(unit)} but must be {describe(wanted.unit)}", key=port)
