"""What the robot's blocks need to know about its body."""

from __future__ import annotations

import numpy as np

from ...graph.contract import Block, File, InputError, compiled
from ..mechanics.body import BALL, SLIDE
from ..mechanics.kinematics import BodyKinematics, Mechanism, point_table

place_links = compiled(checked=False)(Mechanism.place.function)
FLOATING = 6
"""The pelvis's free joint takes the first six channels."""


class Biped(Block, abstract=True):
    """A block for a body with a free pelvis, which starts at rest on two flat, parallel soles."""

    body = File("humanoid", "body", help="It needs the points sole_l, sole_r, ball_outer_l and hand_l.")

    def prepare(self) -> None:
        self.mechanism = BodyKinematics({"body": str(self.body)})
        self.model = model = self.mechanism.model
        names = ("sole_l", "sole_r", "hand_l", "ball_outer_l")
        for name in names:
            if name not in model.points:
                raise InputError(f"the body has no point '{name}'", key="body")
        if model.column("kind")[:4].tolist() != [SLIDE, SLIDE, SLIDE, BALL]:
            raise InputError("the body's first joint has to be free", key="body")
        self.end_links, self.end_frames = point_table([model.points[name] for name in names])
        legs = {axis for link in self.end_links[:2] for axis in model.ancestors(link)}
        self.upper_axes = np.array([axis for axis in range(len(model.axes)) if axis not in legs], int)
        self.rest = model.column("initial").astype(float)
        inertias = self.mechanism.inertias
        frames = np.zeros((len(inertias), 12))
        place_links(self.mechanism.tree, self.mechanism.geometry, self.rest, frames, np.zeros_like(frames))
        turns, origins = frames[:, :9].reshape(-1, 3, 3), frames[:, 9:]
        centres = origins + np.einsum("lij,lj->li", turns, inertias[:, 1:4])
        ends = origins[self.end_links] + np.einsum(
            "lij,lj->li", turns[self.end_links], self.end_frames[:, 9:]
        )
        self.rest_com = np.average(centres, axis=0, weights=inertias[:, 0])
        self.rest_feet = ends[:2, :2]
        self.half_sole = np.abs(ends[3] - ends[0])[:2]
        if np.abs(ends[[0, 1, 3], 2]).max() > 0.002 or self.rest_com[2] <= 0 or model.gravity[2] >= 0:
            raise InputError("the body has to start upright, with both soles at z = 0", key="body")
        self.lag = float(self.rest_com[2] / -model.gravity[2])
        """h/g of the cart-table model."""
        self.axis("joints", model.joints)
        self.axis("upper", [model.joints[axis] for axis in self.upper_axes])
        self.axis("sides", ("left", "right"))
        self.axis("xy", "xy")
        self.axis("xyz", "xyz")
