"""A tree of rigid bodies in motion."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ...graph.contract import (
    JUMPED,
    ByName,
    Data,
    Flag,
    IndexMatrix,
    Indices,
    Input,
    InputError,
    Matrix,
    Memory,
    Names,
    Output,
    Parameter,
    Signal,
    State,
    Vector,
    Work,
    compiled,
    derivative,
    output,
    update,
)
from ...graph.language.units import SECOND, describe, fits, times
from ...graph.views import Shape
from .articulated import (
    ADDED_INERTIA,
    TORQUE,
    WIDTH,
    accelerate,
    add_point_mass,
    apply_force,
    load_links,
    world_inertia,
)
from .body import BALL
from .drawing import draw_body, draw_forces
from .kinematics import Mechanism, chosen, point_table
from .vectors import cross, dot, locate, plus, triple, velocity_at

LOWER, UPPER, STIFFNESS, DAMPING, REST, ARMATURE, LIMIT_STIFFNESS, LIMIT_DAMPING = range(8)


@compiled(checked=False, inline=True)
def _passive(passive: Matrix, i: int, angle: float, rate: float) -> tuple[float, float, float]:
    """The torque, stiffness and damping of a joint's bushing and limit. A limit only pushes back."""
    stiffness, damping = passive[i, STIFFNESS], passive[i, DAMPING]
    torque = -stiffness * (angle - passive[i, REST]) - damping * rate
    excess = angle - min(max(angle, passive[i, LOWER]), passive[i, UPPER])
    resistance = -passive[i, LIMIT_STIFFNESS] * excess - passive[i, LIMIT_DAMPING] * rate
    if resistance * excess < 0.0:
        return (
            torque + resistance,
            stiffness + passive[i, LIMIT_STIFFNESS],
            damping + passive[i, LIMIT_DAMPING],
        )
    return torque, stiffness, damping


@compiled(checked=False)
def _turn_rates(tree: IndexMatrix, angles: Vector, rates: Vector) -> None:
    """Turn each ball joint's angular velocity into the rate of its rotation vector."""
    for i in range(angles.size):
        if tree[i, 1] == BALL:
            vector, spin = (angles[i], angles[i + 1], angles[i + 2]), (rates[i], rates[i + 1], rates[i + 2])
            squared = dot(vector, vector)
            half = 0.5 * math.sqrt(squared)
            curve = (1.0 - half / math.tan(half)) / squared if squared > 1e-6 else 1 / 12 + squared / 720
            turned = cross(vector, spin)
            rates[i], rates[i + 1], rates[i + 2] = plus(plus(spin, 0.5, turned), curve, cross(vector, turned))


@compiled(checked=False, inline=True)
def _dynamics(
    implicit_step: float,
    tree: IndexMatrix,
    inertias: Matrix,
    gravity: Vector,
    passive: Matrix,
    force_links: Indices,
    force_frames: Matrix,
    angles: Vector,
    velocities: Vector,
    frames: Matrix,
    screws: Matrix,
    twists: Matrix,
    muscle_torques: Vector,
    torques: Vector,
    forces: Vector,
    moments: Vector,
    contact_stiffness: Matrix,
    contact_damping: Matrix,
    contact_spin_damping: Matrix,
    push: Vector,
    work: Matrix,
    accelerations: Vector,
) -> None:
    """(M + hD + h²K) a = f - hKv, where K and D belong to bushings, limits and contacts."""
    h = implicit_step
    load_links(tree, inertias, gravity, velocities, frames, screws, twists, work)
    for i in range(angles.size):
        torque, stiffness, damping = _passive(passive, i, angles[i], velocities[i])
        work[i + 1, TORQUE] = torques[i] + muscle_torques[i] + torque - h * stiffness * velocities[i]
        work[i + 1, ADDED_INERTIA] = passive[i, ARMATURE] + h * (damping + h * stiffness)
    for k in range(force_links.size):
        link, force = force_links[k], (forces[3 * k], forces[3 * k + 1], forces[3 * k + 2])
        point = locate(frames, link, triple(force_frames, k, 9))
        touch = 0.0
        for diagonal in range(0, 9, 4):
            touch += contact_stiffness[k, diagonal] + contact_damping[k, diagonal]
        if h and touch:
            x, y, z = (
                triple(contact_stiffness, k, 0),
                triple(contact_stiffness, k, 3),
                triple(contact_stiffness, k, 6),
            )
            speed = velocity_at(twists, link, point)
            force = plus(force, -h, (dot(x, speed), dot(y, speed), dot(z, speed)))
            x = plus((0.0, 0.0, 0.0), h, plus(triple(contact_damping, k, 0), h, x))
            y = plus((0.0, 0.0, 0.0), h, plus(triple(contact_damping, k, 3), h, y))
            z = plus((0.0, 0.0, 0.0), h, plus(triple(contact_damping, k, 6), h, z))
            add_point_mass(work, link, point, x, y, z)
            for i in range(3):
                for j in range(3):
                    work[link, 6 * i + j] += h * contact_spin_damping[k, 3 * i + j]
        apply_force(work, link, point, force, (moments[3 * k], moments[3 * k + 1], moments[3 * k + 2]))
    if 0 < push[0] <= angles.size:
        point = locate(frames, int(push[0]), (push[1], push[2], push[3]))
        apply_force(work, int(push[0]), point, (push[4], push[5], push[6]), (0.0, 0.0, 0.0))
    accelerate(tree, screws, work, accelerations)


class RigidBodyPlant(Mechanism):
    """A tree of rigid bodies: M(θ) θ'' + c(θ, θ') = τ - Rᵀ f_muscle + Jᵀ f + τ_passive.

    The passive torque comes from bushings and from spring-and-damper joint limits. A ball joint's
    angles are a rotation vector and its rates are about its own axes. A free joint is three
    slides along the world's axes and then a ball. docs/bodies.md describes the body file.
    """

    source = "Featherstone (2008), Rigid Body Dynamics Algorithms, chapter 7"
    main_ports = ("angles",)
    scene_ports = ("frames", "forces", "push")

    initial_angles = ByName(help="The posture at t = 0, where it differs from the body file's.")
    initial_velocities = ByName(help="The joints' rates at t = 0.")
    locked = Names([], help="Joints that keep their initial angle.")
    gravity = Parameter(None, "m/s^2", size=3, help="Replaces the body file's gravity.")
    stiffness = ByName(minimum=0, help="Replaces the stiffness of the bushings.")
    damping = ByName(minimum=0, help="Replaces their damping.")
    limits = Flag(True, help="Whether the joint limits act.")
    force_points = Names([], help="The named points at which `forces` and `moments` act.")

    muscle_forces = Input("muscles", "N", default=0.0)
    torques = Input("joints", default=0.0, help="Applied to the joints; a force for a slide.")
    forces = Input("loads", "N", default=0.0, help="x, y, z in the world, for each force point.")
    moments = Input("loads", "N*m", default=0.0, help="Likewise, about the world's axes.")
    contact_stiffness = Input(
        ("loaded", 3, 3), "N/m", default=0.0, help="-∂force/∂position, for the implicit solver."
    )
    contact_damping = Input(
        ("loaded", 3, 3), "N*s/m", default=0.0, help="-∂force/∂velocity, for the implicit solver."
    )
    contact_spin_damping = Input(
        ("loaded", 3, 3), "N*m*s/rad", default=0.0, help="-∂moment/∂angular velocity, likewise."
    )
    angles = State("joints", initial="_angles", output=True)
    velocities = State("joints", initial="_velocities", output=True)
    accelerations = Output("joints")
    muscle_torques = Output("joints", "N*m", help="What the muscles exert on each joint.")
    energy = Output(1, "J", help="Kinetic, gravitational and elastic energy together.")

    push = Memory(7, help="A pull by the mouse: the link, the point in it, and the force.")
    work = Work(("links", WIDTH))
    passive, force_links, force_frames = Data(), Data(), Data()

    def prepare(self) -> None:
        super().prepare()
        model, joints = self.model, self.model.joints
        self._angles = self.spread("initial_angles", joints, model.column("initial"))
        self._velocities = self.spread("initial_velocities", joints)
        if np.size(self.gravity) == 1 and np.any(self.gravity):
            raise InputError("expected x, y and z, such as [0, 0, -9.81]", key="gravity")
        self.gravity = np.full(3, model.gravity if self.gravity is None else self.gravity)
        is_locked = np.isin(joints, chosen(self, "locked", "joint", joints))
        self._velocities[is_locked] = 0.0
        columns = [
            model.column("lower"),
            model.column("upper"),
            self.spread("stiffness", joints, model.column("stiffness")),
            self.spread("damping", joints, model.column("damping")),
            model.column("rest"),
            np.where(is_locked, 1e300, model.column("armature")),
            np.full(len(joints), model.limit_stiffness * self.limits),
            np.full(len(joints), model.limit_damping * self.limits),
        ]
        self.passive = np.column_stack(columns)
        carried = {axis for link, row in enumerate(self.inertias) if row[0] for axis in model.ancestors(link)}
        for index, joint in enumerate(joints):
            if index not in carried and not self.passive[index, ARMATURE]:
                raise InputError(f"the joint '{joint}' moves no mass", key="body")
        loaded = chosen(self, "force_points", "point", list(model.points))
        self.force_links, self.force_frames = point_table([model.points[name] for name in loaded])
        self.axis("loaded", loaded)
        xyz = ("x", "y", "z")
        self.axis("loads", xyz if len(loaded) == 1 else Signal((len(loaded), 3), None, (tuple(loaded), xyz)))

    def setup(self) -> None:
        self.angles, self.velocities = self.joint_signals()
        self.accelerations = self.velocities.with_unit(times(self.velocities.unit, SECOND, -1))

    def check(self) -> None:
        for port in ("forces", "moments"):
            if self.is_wired(port) and not self.force_links.size:
                raise InputError("name the points that it acts on in force_points", key=port)
        if self.angles.unit and not fits(self.torques.unit, self.muscle_torques.unit):
            raise InputError(f"it is {describe(self.torques.unit)} but must be in N*m", key="torques")

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        yield from draw_body(self.model, self.muscle_names, values["frames"], pushable=True)
        forces = values["forces"].reshape(-1, 3)
        yield from draw_forces(
            self.model, values["frames"], self.force_links, self.force_frames, forces, values["push"]
        )

    @output(muscle_torques, checked=False)
    def pull(arms: IndexMatrix, moment_arms: Matrix, muscle_forces: Vector, muscle_torques: Vector) -> None:
        muscle_torques[:] = 0.0
        for k in range(arms.shape[0]):
            muscle_torques[arms[k, 1]] -= moment_arms[arms[k, 0], arms[k, 1]] * muscle_forces[arms[k, 0]]

    @derivative(angles, velocities, checked=False)
    def rates(
        implicit_step: float,
        tree: IndexMatrix,
        inertias: Matrix,
        gravity: Vector,
        passive: Matrix,
        force_links: Indices,
        force_frames: Matrix,
        angles: Vector,
        velocities: Vector,
        frames: Matrix,
        screws: Matrix,
        twists: Matrix,
        muscle_torques: Vector,
        torques: Vector,
        forces: Vector,
        moments: Vector,
        contact_stiffness: Matrix,
        contact_damping: Matrix,
        contact_spin_damping: Matrix,
        push: Vector,
        work: Matrix,
        d_angles: Vector,
        d_velocities: Vector,
    ) -> None:
        _dynamics(
            implicit_step, tree, inertias, gravity, passive, force_links, force_frames, angles,
            velocities, frames, screws, twists, muscle_torques, torques, forces, moments,
            contact_stiffness, contact_damping, contact_spin_damping, push, work, d_velocities,
        )  # fmt: skip
        for i in range(angles.size):
            d_angles[i] = velocities[i] + implicit_step * d_velocities[i]
        _turn_rates(tree, angles, d_angles)

    @output(accelerations, checked=False)
    def report_accelerations(
        tree: IndexMatrix,
        inertias: Matrix,
        gravity: Vector,
        passive: Matrix,
        force_links: Indices,
        force_frames: Matrix,
        angles: Vector,
        velocities: Vector,
        frames: Matrix,
        screws: Matrix,
        twists: Matrix,
        muscle_torques: Vector,
        torques: Vector,
        forces: Vector,
        moments: Vector,
        contact_stiffness: Matrix,
        contact_damping: Matrix,
        contact_spin_damping: Matrix,
        push: Vector,
        work: Matrix,
        accelerations: Vector,
    ) -> None:
        _dynamics(
            0.0, tree, inertias, gravity, passive, force_links, force_frames, angles, velocities,
            frames, screws, twists, muscle_torques, torques, forces, moments, contact_stiffness,
            contact_damping, contact_spin_damping, push, work, accelerations,
        )  # fmt: skip

    @update(angles, when=lambda block: BALL in block.tree[:, 1], checked=False)
    def take_the_short_way(tree: IndexMatrix, angles: Vector) -> int:
        """Keep each rotation vector within half a turn, far from its singularity at a whole one."""
        flags = 0
        for i in range(angles.size):
            if tree[i, 1] == BALL:
                angle = math.sqrt(angles[i] ** 2 + angles[i + 1] ** 2 + angles[i + 2] ** 2)
                if angle > math.pi + 1e-9:
                    for k in range(i, i + 3):
                        angles[k] *= 1.0 - 2 * math.pi / angle
                    flags = JUMPED
        return flags

    @output(energy, checked=False)
    def sum_energy(
        inertias: Matrix,
        gravity: Vector,
        passive: Matrix,
        angles: Vector,
        velocities: Vector,
        frames: Matrix,
        twists: Matrix,
        energy: Vector,
    ) -> None:
        twice = 0.0
        for i in range(angles.size):
            centre, spin = locate(frames, i + 1, triple(inertias, i + 1, 1)), triple(twists, i + 1, 0)
            speed, (x, y, z) = velocity_at(twists, i + 1, centre), world_inertia(inertias, frames, i + 1)
            fall = dot((gravity[0], gravity[1], gravity[2]), centre)
            twice += inertias[i + 1, 0] * (dot(speed, speed) - 2.0 * fall)
            twice += dot(spin, (dot(x, spin), dot(y, spin), dot(z, spin)))
            twice += passive[i, ARMATURE] * velocities[i] ** 2
            twice += passive[i, STIFFNESS] * (angles[i] - passive[i, REST]) ** 2
            excess = angles[i] - min(max(angles[i], passive[i, LOWER]), passive[i, UPPER])
            twice += passive[i, LIMIT_STIFFNESS] * excess**2
        energy[0] = 0.5 * twice
