"""Walkers in the 3-D view and in BVH files."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from ...graph.contract import ANY, Data, Flag, Input, Output, Signal, Vector, output
from ...graph.views import Shape
from ..mechanics.vectors import rotation_matrices
from .model import Learned, for_each

PLACE = ("x", "y", "z", "heading")
_SOLID, _TRACED = 4, 16


class WalkerFigure(Learned):
    """Show walkers as skeletons. A run that records `motion` and `skeleton` can be saved as BVH."""

    symbol = "icon:.5,1 .5,.5 .3,0;.5,.5 .65,.25 .65,0;.3,.5 .5,.82 .75,.6"
    scene_ports = ("motion", "position")

    trace = Flag(True, help="Draw the paths so far, for up to 16 walkers.")
    pose = Input(ANY, "rad")
    position = Input(ANY, "m")
    height = Input(ANY, "m")
    heading = Input(ANY, "rad")
    motion = Output(1, help="x, y and z of the pelvis, the heading, and the pose.")
    skeleton = Output(1, help="Each joint's parent, and its offset from it.")
    bones = Data()
    width = Data()

    def widths(self) -> dict[str, int]:
        return {"pose": len(self.gait.rig.channels), "position": 2, "height": 1, "heading": 1}

    def setup(self) -> None:
        rig = self.gait.rig
        self.bones, self.width = np.column_stack([rig.parents, rig.offsets]), len(rig.channels)
        self.motion = for_each(self.walkers, Signal.vector([*PLACE, *rig.channels])._replace(kind="motion"))
        self.skeleton = Signal(self.bones.shape, None, (tuple(rig.joints), ("parent", *"xyz")), "skeleton")

    @output(motion)
    def gather(
        width: int, pose: Vector, position: Vector, height: Vector, heading: Vector, motion: Vector
    ) -> None:
        for i in range(motion.size // (width + 4)):
            at = i * (width + 4)
            motion[at], motion[at + 1] = (
                position[2 * i % position.size],
                position[(2 * i + 1) % position.size],
            )
            motion[at + 2], motion[at + 3] = height[i % height.size], heading[i % heading.size]
            for k in range(width):
                motion[at + 4 + k] = pose[i * width % pose.size + k]

    @output(skeleton)
    def describe(bones: Vector, skeleton: Vector) -> None:
        for i in range(bones.size):
            skeleton[i] = bones[i]

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        rig, rows = self.gait.rig, np.reshape(values["motion"], (self.walkers, -1))
        turns = rotation_matrices(np.outer(rows[:, 3], [0, 0, 1]))
        points = rig.frames(rows[:, 4:])[1] @ turns.transpose(0, 2, 1) + rows[:, None, :3]
        lengths = np.linalg.norm(rig.offsets, axis=1)
        ends = np.flatnonzero(lengths > (0.0 if len(rows) <= _SOLID else 0.06))
        bones = np.stack([points[:, rig.parents[ends]], points[:, ends]], axis=2)
        if len(rows) <= _SOLID:
            radii = np.tile(np.clip(0.16 * lengths[ends], 0.012, 0.035), len(rows))
            yield from (Shape("limb", *pair) for pair in zip(bones.reshape(-1, 2, 3), radii, strict=True))
        else:
            for group in np.array_split(bones, len(rows) if len(rows) <= 100 else 1):
                yield Shape("segments", group.reshape(-1, 3), 0.02)
        crown = int(rig.frames(self.gait.means[-1])[1][:, 2].argmax())
        yield Shape("ball", (points[:, crown] + points[:, rig.parents[crown]]) / 2, 0.09)
        if self.trace and len(rows) <= _TRACED and np.size(values["position"]) == 2 * len(rows):
            yield Shape("trace", rows[:, :3] * [1, 1, 0], colour="trace", text="position")
