"""The signals between a body and its controllers: one wire up, and one wire down."""

from __future__ import annotations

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
    Output,
    Vector,
    compiled,
    output,
)
from ..mechanics.body import Body
from .limb import Limb

_OF_JOINTS = ("angle", "velocity", "torque")
_OF_MUSCLES = ("fibre_length", "fibre_velocity", "fibre_stiffness", "tendon_stiffness")


def _levers(model: Body) -> list[tuple[int, int]]:
    """Each muscle with each axis that it crosses."""
    return [(m, axis) for m, name in enumerate(model.muscles) for axis in model.spanned(name)]


def _channels(model: Body) -> list[str]:
    """The names of all that is sensed."""
    joints, muscles = model.joints, list(model.muscles)
    names = [f"{kind}:{joint}" for kind in _OF_JOINTS for joint in joints]
    names += [f"{kind}:{muscle}" for kind in _OF_MUSCLES for muscle in muscles]
    return names + [f"moment_arm:{muscles[m]}:{joints[axis]}" for m, axis in _levers(model)]


@compiled(checked=False, inline=True)
def _pick(senses: Vector, take: IndexMatrix, row: int, out: Vector) -> None:
    for i in range(out.size):
        out[i] = senses[take[row, i]]


@compiled(checked=False, inline=True)
def _put(values: Vector, senses: Vector, start: int) -> int:
    for i in range(values.size):
        senses[start + i] = values[i]
    return start + values.size


class Proprioception(Block):
    """All that a body senses of its joints and muscles, gathered on one wire that can be delayed.

    An Afferents block takes out what one layer of one controller needs.
    """

    symbol = "senses"

    body = File("arm", "body", help="A body file, or the name of a shipped one.")
    angles = Input("joints")
    velocities = Input("joints")
    torques = Input("joints", "N*m", help="What the muscles exert.")
    moment_arms = Input(("muscles", "joints"), "m")
    fibre_length = Input("muscles", "m")
    fibre_velocity = Input("muscles", "m/s")
    fibre_stiffness = Input("muscles", "N/m")
    tendon_stiffness = Input("muscles", "N/m")
    senses = Output("senses", help="Channels such as angle:knee_l and fibre_length:knee_ext_l.")
    levers = Data()

    def prepare(self) -> None:
        model = resources.read("body", self.body)
        if not model.muscles:
            raise InputError("this body has no muscles", key="body")
        self.axis("joints", model.joints)
        self.axis("muscles", list(model.muscles))
        self.axis("senses", _channels(model))
        self.levers = np.reshape(_levers(model), (-1, 2))

    @output(senses, checked=False)
    def gather(
        levers: IndexMatrix,
        angles: Vector,
        velocities: Vector,
        torques: Vector,
        moment_arms: Matrix,
        fibre_length: Vector,
        fibre_velocity: Vector,
        fibre_stiffness: Vector,
        tendon_stiffness: Vector,
        senses: Vector,
    ) -> None:
        at = _put(torques, senses, _put(velocities, senses, _put(angles, senses, 0)))
        at = _put(fibre_velocity, senses, _put(fibre_length, senses, at))
        at = _put(tendon_stiffness, senses, _put(fibre_stiffness, senses, at))
        for k in range(levers.shape[0]):
            senses[at + k] = moment_arms[levers[k, 0], levers[k, 1]]


class Afferents(Limb):
    """What a Proprioception block senses of some joints and of the muscles that cross them."""

    symbol = "afferents"
    main_ports = ("senses",)

    senses = Input("senses")
    angles = Output("joints", "rad")
    velocities = Output("joints", "rad/s")
    torques = Output("joints", "N*m", help="What the muscles exert.")
    fibre_length = Output("muscles", "m")
    fibre_velocity = Output("muscles", "m/s")
    moment_arms = Output(("muscles", "joints"), "m")
    fibre_stiffness = Output("muscles", "N/m")
    tendon_stiffness = Output("muscles", "N/m")
    involvement = Output(
        ("muscles", "joints"), "1", help="R²/ΣR²: each joint's share in a muscle, of all that it crosses."
    )
    posture = Output("whole", help="The angles of the whole body.")
    posture_rate = Output("whole", help="Their rates.")
    of_joints, of_muscles, levers, spans = Data(), Data(), Data(), Data()

    def prepare(self) -> None:
        super().prepare()
        model, channels = self.model, _channels(self.model)
        self.axis("senses", channels)
        self.axis("whole", model.joints)
        at = {name: index for index, name in enumerate(channels)}
        self.of_joints = np.array([[at[f"{kind}:{j}"] for j in self.joint_names] for kind in _OF_JOINTS])
        self.of_muscles = np.array([[at[f"{kind}:{m}"] for m in self.muscle_names] for kind in _OF_MUSCLES])
        levers, spans = [], []
        for m, muscle in enumerate(self.muscle_names):
            crossed = [model.joints[axis] for axis in model.spanned(muscle)]
            first = at[f"moment_arm:{muscle}:{crossed[0]}"]
            spans.append((first, first + len(crossed)))
            own = [(k, joint) for k, joint in enumerate(crossed) if joint in self.joint_names]
            levers += [(m, self.joint_names.index(joint), first + k) for k, joint in own]
        self.levers, self.spans = np.array(levers), np.array(spans)

    @output(angles, velocities, torques, checked=False)
    def joint_state(
        of_joints: IndexMatrix, senses: Vector, angles: Vector, velocities: Vector, torques: Vector
    ) -> None:
        _pick(senses, of_joints, 0, angles)
        _pick(senses, of_joints, 1, velocities)
        _pick(senses, of_joints, 2, torques)

    @output(fibre_length, fibre_velocity, checked=False)
    def fibres(of_muscles: IndexMatrix, senses: Vector, fibre_length: Vector, fibre_velocity: Vector) -> None:
        _pick(senses, of_muscles, 0, fibre_length)
        _pick(senses, of_muscles, 1, fibre_velocity)

    @output(moment_arms, fibre_stiffness, tendon_stiffness, checked=False)
    def anatomy(
        of_muscles: IndexMatrix,
        levers: IndexMatrix,
        senses: Vector,
        moment_arms: Matrix,
        fibre_stiffness: Vector,
        tendon_stiffness: Vector,
    ) -> None:
        _pick(senses, of_muscles, 2, fibre_stiffness)
        _pick(senses, of_muscles, 3, tendon_stiffness)
        for k in range(levers.shape[0]):
            moment_arms[levers[k, 0], levers[k, 1]] = senses[levers[k, 2]]

    @output(involvement, checked=False)
    def share(levers: IndexMatrix, spans: IndexMatrix, senses: Vector, involvement: Matrix) -> None:
        for k in range(levers.shape[0]):
            m, total = levers[k, 0], 1e-30
            for other in range(spans[m, 0], spans[m, 1]):
                total += senses[other] ** 2
            involvement[m, levers[k, 1]] = senses[levers[k, 2]] ** 2 / total

    @output(posture, posture_rate, checked=False)
    def whole_body(senses: Vector, posture: Vector, posture_rate: Vector) -> None:
        for i in range(posture.size):
            posture[i], posture_rate[i] = senses[i], senses[posture.size + i]


class Efferents(Limb):
    """Send a controller's stimulations to its muscles, and 0 to the body's other muscles.

    A muscle gets nothing while all of the controller's joints that it crosses are disabled.
    """

    symbol = "efferents"

    u = Input("muscles", "1")
    enable = Input("joints", "1", default=1.0, help="0 for a joint that is left free.")
    y = Output("all", "1")
    routes = Data()

    def prepare(self) -> None:
        super().prepare()
        everyone, joints = list(self.model.muscles), self.joint_names
        self.axis("all", everyone)
        self.routes = np.array([
            (m, joints.index(self.model.joints[axis]), everyone.index(muscle))
            for m, muscle in enumerate(self.muscle_names)
            for axis in self.model.spanned(muscle)
            if self.model.joints[axis] in joints
        ])  # fmt: skip

    @output(y, checked=False)
    def send(routes: IndexMatrix, u: Vector, enable: Vector, y: Vector) -> None:
        y[:] = 0.0
        for k in range(routes.shape[0]):
            if enable[routes[k, 1]] > 0.0:
                y[routes[k, 2]] = u[routes[k, 0]]


class PosturalPlan(Limb):
    """θ_des for a controller's joints: from a conceptional layer where it gives one, else `angles`."""

    source = "Walter (2022), section 6.1"
    symbol = "θ des"

    angles = Input("joints", "rad", default=0.0, help="For the joints that the layer does not name.")
    u = Input("some", "rad", help="The layer's desired angles, with the joints as channel names.")
    y = Output("joints", "rad")
    put = Data()

    def check(self) -> None:
        for name in self.u.channels:
            if name not in self.joint_names:
                raise InputError(f"'{name}' is not one of the controller's joints", key="u")
        self.put = np.array([self.joint_names.index(name) for name in self.u.channels])

    @output(y, checked=False)
    def merge(put: Indices, angles: Vector, u: Vector, y: Vector) -> None:
        _put(angles, y, 0)
        for i in range(put.size):
            y[put[i]] = u[i]
