"""Learn a reach from examples that an MMC net makes. No captured reaching is involved."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from scipy.spatial.transform import Rotation

from ...blocks.gait.model import GaitModel
from ...blocks.mechanics.vectors import rotation_matrices
from ...graph.contract import Matrix, Vector
from ...graph.diagram import Diagram
from ...graph.errors import InputError, unknown
from ...graph.simulation import Simulation
from .style import fit_styles

ELBOW_LIFTS = (0.2, 1.3)
"""The styles: how far the arm starts turned about the forward axis, with its elbow out, in radians."""
_DISTANCES, _SIDEWAYS, _UPWARDS = (0.6, 0.97), (-0.6, 0.6), (-0.6, 0.7)
_GRID = 6


class Arm(NamedTuple):
    """An arm in the frame in which its shoulder turns."""

    upper: Vector
    fore: Vector
    hinge: Vector
    hanging: Vector
    """The shoulder's rotation vector while standing."""
    angles: list[str]
    """Of the shoulder, the elbow, and the joints from there to the hand, which stay straight."""

    @property
    def bounds(self) -> Matrix:
        """The least and the greatest distance, azimuth and elevation of the goals."""
        length = np.linalg.norm(self.upper) + np.linalg.norm(self.fore)
        return np.column_stack([length * np.array(_DISTANCES), _SIDEWAYS, _UPWARDS])

    def points(self, goals: Matrix) -> Matrix:
        """Goals that run from 0 to 1 between the bounds, as x, y and z."""
        distance, azimuth, elevation = (self.bounds[0] + goals * np.diff(self.bounds, axis=0)).T
        level = distance * np.cos(elevation)
        return np.column_stack(
            [level * np.cos(azimuth), level * np.sin(azimuth), distance * np.sin(elevation)]
        )

    def hands(self, postures: Matrix) -> Matrix:
        """Where some postures put the hand."""
        from_shoulder = self.upper + rotation_matrices(postures[:, 3:6]) @ self.fore
        return np.einsum("nij,nj->ni", rotation_matrices(postures[:, :3]), from_shoulder)


def arm_of(gait: GaitModel, names: Sequence[str]) -> Arm:
    """The arm that has these joints as its shoulder, elbow and hand."""
    rig = gait.rig
    for name in names:
        if name not in rig.joints:
            raise InputError(unknown("joint", name, rig.joints))
    shoulder, elbow, hand = map(rig.joints.index, names)
    chain = [hand]
    while chain[-1] > elbow:
        chain.append(int(rig.parents[chain[-1]]))
    upper, fore = rig.offsets[elbow], rig.offsets[chain[:-1]].sum(axis=0)
    hinge = np.cross(upper, [1, 0, 0])
    is_linked = chain[-1] == elbow and rig.parents[elbow] == shoulder > 0
    if not (is_linked and {shoulder, elbow} <= set(rig.moving) and hinge.any() and fore.any()):
        raise InputError(f"{', '.join(names)} are not a shoulder, the elbow next to it, and a hand beyond")
    turning = [shoulder, *(joint for joint in chain[:0:-1] if joint in rig.moving)]
    angles = [f"{rig.joints[joint]}_{axis}" for joint in turning for axis in "xyz"]
    hanging = gait.means[-1][[rig.channels.index(name) for name in angles[:3]]]
    return Arm(upper, fore, hinge / np.linalg.norm(hinge), hanging, angles)


def mmc_postures(arm: Arm, points: Matrix, lift: float, done: Callable[[], None]) -> Matrix:
    """Where an MMC net ends for each point, from a bent arm held forwards with its elbow so far out."""
    outwards = np.sign(arm.upper[1]) or 1.0
    start = Rotation.from_euler("XY", [outwards * lift, -0.9]) * Rotation.from_rotvec(arm.hanging)
    joints = [
        {"name": "shoulder", "segment": arm.upper, "initial": start.as_rotvec()},
        {"name": "elbow", "segment": arm.fore, "axes": arm.hinge, "range": [0, 2.6], "initial": 1.3},
    ]
    diagram = Diagram(duration=3, step=0.01)
    diagram.add("goal", "Input", unit="m", size=3, default=points[0])
    diagram.add("net", "MMCChain", joints=joints)
    diagram.connect("goal.y", "net.target")
    diagram.record["angles"] = "net.angles"
    simulation, postures = Simulation(diagram), np.zeros((len(points), len(arm.angles)))
    for point, posture in zip(points, postures, strict=True):
        simulation.reset()
        simulation.set_input("goal", point.tolist())
        angles = simulation.run()["angles"][-1]
        posture[:3], posture[3:6] = angles[:3], angles[3] * arm.hinge
        done()
    return postures


def fit_reach(
    gait: GaitModel, names: Sequence[str], progress: Callable[[float, float], None] = lambda done, total: None
) -> tuple[dict[str, Any], dict[str, float]]:
    """The arrays of a learned reach, and the hand's mean error in metres at goals that were no examples."""
    arm = arm_of(gait, names)
    goals = np.array(list(itertools.product(np.linspace(0, 1, _GRID), repeat=3)))
    count, total = itertools.count(1), len(goals) * len(ELBOW_LIFTS)
    postures = [
        mmc_postures(arm, arm.points(goals), lift, lambda: progress(next(count), total))
        for lift in ELBOW_LIFTS
    ]
    fitted = fit_styles(np.tile(goals, (len(postures), 1)), np.vstack(postures))
    new = np.random.default_rng(0).uniform(size=(200, 3))
    errors = {
        name: float(np.linalg.norm(arm.hands(fitted.predict(new, style)) - arm.points(new), axis=1).mean())
        for name, style in (("style-preserving", fitted.usual_style), ("averaged over styles", 0.0))
    }
    arrays = {
        "arm": names, "angles": arm.angles, "bounds": arm.bounds, "centres": fitted.centres,
        "width": [fitted.width], "means": fitted.means, "directions": fitted.directions,
        "usual_style": [fitted.usual_style],
    }  # fmt: skip
    return {name: np.asarray(value) for name, value in arrays.items()}, errors
