"""Move along a planned path, and show an arm that does."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ...graph.contract import (
    JUMPED,
    SAME,
    Block,
    Input,
    InputError,
    Matrix,
    Memory,
    Output,
    Parameter,
    Vector,
    output,
    update,
)
from ...graph.views import Shape
from ..mechanics.drawing import draw_body
from ..mechanics.kinematics import BodyKinematics
from ..sources.keyframes import interval_of


class PathFollower(Block):
    """Move along the rows of a trajectory, with the share 10s³ - 15s⁴ + 6s⁵ of its length at time s.

    It sets out whenever `start` changes, and keeps to the straight lines between the rows. Until
    then it shows the first row.
    """

    source = "Minimum jerk: Flash and Hogan (1985), J Neurosci 5"
    symbol = "icon:0,0 .2,.03 .35,.2 .5,.5 .65,.8 .8,.97 1,1"

    duration = Parameter(1.0, "s", positive=True, help="How long each movement takes.")
    trajectory = Input(("rows", "joints"), SAME, help="A row for each waypoint.")
    start = Input(1, help="Any change starts a movement, such as of a planner's count of plans.")
    posture = Output("joints", SAME)
    moving = Output(1, "1", held=True, help="1 while a movement lasts.")
    path = Memory(("rows", "joints"))
    distances = Memory("rows", help="The length of the path up to each row.")
    began = Memory(3, help="The last value of `start`, when it changed, and whether it ever has.")

    def check(self) -> None:
        if self.distances.size < 2:
            raise InputError("it must be a matrix with two or more rows", key="trajectory")

    @output(posture, moving)
    def follow(
        t: float,
        duration: float,
        trajectory: Matrix,
        path: Matrix,
        distances: Vector,
        began: Vector,
        posture: Vector,
        moving: Vector,
    ) -> None:
        s = min(max((t - began[1]) / duration, 0.0), 1.0)
        covered = distances[-1] * s**3 * (10.0 - 15.0 * s + 6.0 * s**2)
        k = min(max(interval_of(distances, covered), 0), distances.size - 2)
        share = min((covered - distances[k]) / max(distances[k + 1] - distances[k], 1e-300), 1.0)
        moving[0] = s < 1.0 and distances[-1] > 0.0
        for j in range(posture.size):
            posture[j] = path[k, j] + share * (path[k + 1, j] - path[k, j]) if began[2] else trajectory[0, j]

    @update(path, distances, began)
    def set_out(
        t: float, start: float, trajectory: Matrix, path: Matrix, distances: Vector, began: Vector
    ) -> int:
        if start == began[0]:
            return 0
        began[0], began[1], began[2] = start, t, 1.0
        for k in range(distances.size):
            square = 0.0
            for j in range(path.shape[1]):
                path[k, j] = trajectory[k, j]
                square += (trajectory[k, j] - trajectory[max(k - 1, 0), j]) ** 2
            distances[k] = distances[max(k - 1, 0)] + square**0.5
        return JUMPED


class PosedBody(BodyKinematics):
    """A body that takes the posture it is given, with no forces, and appears in the 3-D view."""

    scene_ports = ("frames",)
    main_ports = ("point_positions",)

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        return draw_body(self.model, (), values["frames"])
