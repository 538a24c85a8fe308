"""The geometry of one leg, forward and backward."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ...graph import resources
from ...graph.contract import (
    Block,
    Data,
    File,
    Flag,
    Input,
    InputError,
    Matrix,
    Names,
    Output,
    Vector,
    Work,
    output,
)
from ...graph.views import Shape
from .leg import JOINTS, draw_leg, leg_table, outline, pose_leg, reach_for, resting_angles


class OneLeg(Block, abstract=True):
    """A block that knows one leg of three hinges. Positions are in the frame of the trunk."""

    body = File("stick_insect", "body", help="A body file, or the name of a shipped one.")
    foot = Names("L1", help="The named point at the end of the leg.")
    legs, rest = Data(), Data()

    def prepare(self) -> None:
        if len(self.foot) != 1:
            raise InputError("expected the name of one point", key="foot")
        model = resources.read("body", self.body)
        self.legs, _ = leg_table(model, self.foot, "foot")
        self.rest = np.ravel(resting_angles(model, self.foot))
        self.axis("xyz", "xyz")
        self.axis("joints", JOINTS)


class LegKinematics(OneLeg):
    """position = f(α, β, γ): where a leg's foot is, in the frame of the trunk.

    In a controller it stands for what the leg knows of itself, so it learns nothing of an injury.
    """

    symbol = "f(α, β, γ)"
    scene_ports = ("angles", "position")

    show = Flag(False, help="Draw the leg and the path of its foot in the 3-D view.")
    angles = Input(3, "rad")
    position = Output("xyz", "m")
    jacobian = Output(("xyz", "joints"), help="The foot's velocity at a unit rate of each joint.")

    def draws(self) -> bool:
        return bool(self.show)

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        yield from draw_leg(outline(self.legs, 0, values["angles"]))
        yield Shape("trace", values["position"][None], colour="trace", text="position")

    @output(position, jacobian)
    def locate_foot(legs: Matrix, angles: Vector, position: Vector, jacobian: Matrix) -> None:
        foot, columns = pose_leg(legs, 0, (angles[0], angles[1], angles[2]))
        for i in range(3):
            position[i] = foot[i]
            for joint in range(3):
                jacobian[i, joint] = columns[joint][i]


class LegInverseKinematics(OneLeg):
    """α, β, γ = f⁻¹(position), within the joints' limits. A foot that cannot reach stops short."""

    symbol = "f⁻¹(x, y, z)"

    position = Input(3, "m")
    angles = Output("joints", "rad")
    miss = Output(1, "m", help="How far from `position` the foot stays.")
    trial = Work((1, 3))

    @output(angles, miss)
    def solve(
        legs: Matrix, rest: Vector, position: Vector, trial: Matrix, angles: Vector, miss: Vector
    ) -> None:
        for joint in range(3):
            trial[0, joint] = rest[joint]
        miss[0] = reach_for(legs, 0, (position[0], position[1], position[2]), 20, trial)
        for joint in range(3):
            angles[joint] = trial[0, joint]
