"""The kinematic body of a walking insect."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ...graph import resources
from ...graph.contract import (
    ByName,
    Data,
    File,
    Input,
    InputError,
    Matrix,
    Memory,
    Names,
    Output,
    Parameter,
    SampledBlock,
    Structure,
    Vector,
    Work,
    output,
    update,
)
from ...graph.views import Shape
from ..mechanics.body import Body
from ..mechanics.vectors import dot, locate, store, triple
from ..oscillators.population import wrap
from .leg import FOOT, JOINTS, ORIGINS, draw_leg, leg_table, outline, pose_leg, reach_for, resting_angles
from .stepping import CONTACT, FOOT_WIDTH, load_trunk, move_joints, move_trunk, settle_feet, solve_twist
from .terrain import box_table, draw_terrain, ground_height, nearest_surface

LEGS = ["L1", "L2", "L3", "R1", "R2", "R3"]
SENSES = (*JOINTS, "contact", "front", "back", "outside", "inside")
_HEADING, _SPEED, _YAW_RATE = range(3)


class KinematicWalker(SampledBlock):
    """Joints turn as near to `rates` as the planted feet allow: min Σ (θ' - rates)², feet at rest.

    That fixes the motion of the trunk and the passive part of each joint's. A tarsus that touches
    the ground grips it unless its leg is in `swing`, and slips if the leg cannot reach it any more.
    There is no inertia: a trunk with too few feet tips or sinks, until its belly is on the ground.
    """

    source = "Cruse et al. (1998), Z. Naturforsch. 53c, 628-638"
    main_ports = ("senses", "position", "speed", "yaw_rate")
    scene_ports = ("pose", "angles", "contact", "position", "clamp", "hold")

    body = File("stick_insect", "body", help="A body file, or the name of a shipped one.")
    feet = Names(LEGS, help="The named points at the ends of the legs.")
    boxes = Structure([], help="Steps and obstacles: tables of centre and size, as for Contact.")
    tibia = ByName(1.0, "1", positive=True, maximum=1, help="The share of each last segment that is left.")
    scatter = Parameter(
        0.0, "m", minimum=0, help="Each foot starts up to this far ahead of or behind its rest."
    )
    seed = Parameter(0, minimum=0, integer=True, help="Chooses the scattered posture.")
    fall_speed = Parameter(0.1, "m/s", minimum=0, help="How fast the trunk sinks with no support.")

    rates = Input(("legs", "joints"), "rad/s", help="The commanded rate of each joint.")
    swing = Input("legs", default=0.0, help="Above one half, the tarsus lets go.")
    clamp = Input("legs", default=0.0, help="Above one half, a tarsus that is down cannot leave its place.")
    hold = Input("legs", default=0.0, help="Above one half, a leg in stance is held still beside the trunk.")

    senses = Output(("legs", "senses"), help="Each leg's angles, ground contact and four senses of touch.")
    angles = Output(("legs", "joints"), "rad")
    contact = Output("legs", "1", help="1 while the foot is on the ground.")
    foot_positions = Output(("legs", "xyz"), "m", help="In the world.")
    position = Output("xyz", "m", help="The trunk's origin.")
    heading = Output(1, "rad", help="Anticlockwise from the x axis. It counts whole turns.")
    speed = Output(1, "m/s", help="Along the trunk's own x axis.")
    yaw_rate = Output(1, "rad/s", help="About its own z axis.")
    tilt = Output(1, "rad", help="Between its own z axis and the vertical.")
    height = Output(1, "m", help="Of the origin, above the terrain below it.")
    clearance = Output(1, "m", help="The least gap between the belly and the terrain.")

    pose = Memory((1, 12), initial="_pose", help="The trunk's rotation, row by row, and its origin.")
    posture = Memory(("legs", "joints"), initial="_posture")
    tarsi = Memory(("legs", FOOT_WIDTH), initial="_tarsi")
    motion = Memory(3, help="The heading, the speed and the rate of yaw.")
    system, trial, pressed = Work((7, 6)), Work((7, 6)), Work("balls")
    legs, belly, terrain, centre, size = Data(), Data(), Data(), Data(), Data()

    def prepare(self) -> None:
        model: Body = resources.read("body", self.body)
        self.legs, trunk = leg_table(model, self.feet, "feet")
        if len(set(self.feet)) < len(self.feet):
            raise InputError("a foot is named twice", key="feet")
        self.terrain = box_table(self)
        self.centre = model.link_inertias()[trunk, 1:4]
        self._rods = [
            rod for part in model.segments.values() if part.frame.link == trunk for rod in part.rods
        ]
        if not self._rods:
            raise InputError("the trunk needs a rod, on which it can lie", key="body")
        self.belly = np.array(
            [
                [*point, radius]
                for start, end, radius in self._rods
                for point in np.linspace(start, end, 2 + int(min(np.linalg.norm(end - start) / radius, 50)))
            ]
        )
        self.axis("legs", self.feet)
        self.axis("joints", JOINTS)
        self.axis("senses", SENSES)
        self.axis("xyz", "xyz")
        self.axis("balls", len(self.belly))
        self._stand(resting_angles(model, self.feet))

    def _stand(self, angles: Matrix) -> None:
        """Start level at the height of the resting posture, with each foot as near its place as it gets."""
        legs, count = self.legs, len(self.legs)
        rests = np.array([pose_leg(legs, leg, triple(angles, leg, 0))[0] for leg in range(count)])
        self.size = float(np.linalg.norm(rests - legs[:, ORIGINS : ORIGINS + 3], axis=1).mean())
        if not self.size:
            raise InputError("the legs have no length", key="body")
        knees, feet = legs[:, ORIGINS + 6 : ORIGINS + 9], legs[:, FOOT : FOOT + 3]
        feet[:] = knees + self.spread("tibia", self.feet, 1.0)[:, None] * (feet - knees)
        shifts = np.random.default_rng(self.seed).uniform(-1, 1, (count, 3))
        goals = rests + self.scatter * shifts * (1, 0.2, 0)
        height = ground_height(self.terrain, 0.0, 0.0) - rests[:, 2].mean()
        self._pose = np.array([[*np.eye(3).ravel(), 0.0, 0.0, height]])
        self._posture, self._tarsi = angles, np.zeros((count, FOOT_WIDTH))
        for leg, (x, y, _) in enumerate(goals):
            goal = (x, y, ground_height(self.terrain, x, y) - height)
            self._tarsi[leg, CONTACT] = reach_for(legs, leg, goal, 12, angles) < 0.01 * self.size

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        pose = values["pose"].ravel()
        rotation, origin = pose[:9].reshape(3, 3), pose[9:]
        yield from draw_terrain(self.terrain, origin, 3 * self.size)
        yield Shape("trace", origin[None], colour="trace", text="position")
        for start, end, radius in self._rods:
            yield Shape("limb", np.array([start, end]) @ rotation.T + origin, radius)
        for leg, angles in enumerate(values["angles"]):
            points = outline(self.legs, leg, angles) @ rotation.T + origin
            yield from draw_leg(points)
            if values["contact"][leg]:
                is_caught = max(values["clamp"][leg], values["hold"][leg]) > 0.5
                radius, colour = (0.08, "force") if is_caught else (0.04, "target")
                yield Shape("ball", points[3:], radius * self.size, colour)

    @output(senses, angles, contact, foot_positions)
    def report_legs(
        legs: Matrix, pose: Matrix, posture: Matrix, tarsi: Matrix, senses: Matrix, angles: Matrix,
        contact: Vector, foot_positions: Matrix,
    ) -> None:  # fmt: skip
        for leg in range(legs.shape[0]):
            for k in range(3):
                senses[leg, k] = angles[leg, k] = posture[leg, k]
            for k in range(FOOT_WIDTH - CONTACT):
                senses[leg, 3 + k] = tarsi[leg, CONTACT + k]
            contact[leg] = tarsi[leg, CONTACT]
            store(foot_positions, leg, 0, locate(pose, 0, pose_leg(legs, leg, triple(posture, leg, 0))[0]))

    @output(position, heading, speed, yaw_rate, tilt, height, clearance)
    def report_trunk(
        belly: Matrix, terrain: Matrix, pose: Matrix, motion: Vector, position: Vector, heading: Vector,
        speed: Vector, yaw_rate: Vector, tilt: Vector, height: Vector, clearance: Vector,
    ) -> None:  # fmt: skip
        position[0], position[1], position[2] = triple(pose, 0, 9)
        heading[0], speed[0], yaw_rate[0] = motion[_HEADING], motion[_SPEED], motion[_YAW_RATE]
        tilt[0] = math.atan2(math.hypot(pose[0, 6], pose[0, 7]), pose[0, 8])
        height[0] = position[2] - ground_height(terrain, position[0], position[1])
        clearance[0] = math.inf
        for k in range(belly.shape[0]):
            gap = nearest_surface(terrain, locate(pose, 0, triple(belly, k, 0)))[0] - belly[k, 3]
            clearance[0] = min(clearance[0], gap)

    @update(pose, posture, tarsi, motion)
    def advance(
        dt: float, fall_speed: float, size: float, centre: Vector, legs: Matrix, belly: Matrix,
        terrain: Matrix, rates: Matrix, swing: Vector, clamp: Vector, hold: Vector, system: Matrix,
        trial: Matrix, pressed: Vector, pose: Matrix, posture: Matrix, tarsi: Matrix, motion: Vector,
    ) -> None:  # fmt: skip
        for leg in range(legs.shape[0]):
            if not math.isfinite(dot(triple(rates, leg, 0), (1.0, 1.0, 1.0))):
                raise ValueError("a commanded joint rate is not finite")
        com = centre[0], centre[1], centre[2]
        move_joints(dt, legs, pose, rates, swing, clamp, hold, tarsi, posture)
        load_trunk(fall_speed * dt, size, com, legs, pose, tarsi, posture, system)
        solve_twist(size, com, belly, terrain, pose, system, trial, pressed)
        move_trunk(size, com, trial[6], pose)
        settle_feet(size, legs, terrain, pose, clamp, tarsi, posture)
        turn = math.atan2(pose[0, 3], pose[0, 0]) - motion[_HEADING]
        motion[_HEADING] += wrap(turn)
        motion[_SPEED], motion[_YAW_RATE] = trial[6, 0] / dt, trial[6, 5] / dt
