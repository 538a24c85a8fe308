"""Level ground at z = 0 with boxes on it. A box is a row: x from and to, y from and to, and height."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from ...graph.contract import REQUIRED, Block, Entry, InputError, Matrix, Parameter, Vector, compiled
from ...graph.views import Shape
from ..mechanics.vectors import Triple


class _Box(Entry, abstract=True):
    centre = Parameter([0.0, 0.0, 0.0], "m", size=3)
    size = Parameter(REQUIRED, "m", size=3, minimum=0)

    def prepare(self) -> None:
        if not self.size[:2].all():
            raise InputError("must be above 0 in x and in y", key="size")
        low, high = self.centre - self.size / 2, self.centre + self.size / 2
        if low[2] > 1e-9:
            raise InputError("it has to reach down to the ground")
        self.row = [low[0], high[0], low[1], high[1], high[2]]


def box_table(block: Block) -> Matrix:
    """The rows for a block's setting `boxes`."""
    return np.reshape([box.row for box in _Box.all_of(block, "boxes", "box")], (-1, 5))


@compiled(checked=False)
def nearest_surface(boxes: Matrix, point: Triple) -> tuple[float, Triple]:
    """The distance to the terrain, negative inside it, and the direction in which that grows."""
    x, y, z = point
    gap, normal = z, (0.0, 0.0, 1.0)
    for k in range(boxes.shape[0]):
        along = max(boxes[k, 0] - x, x - boxes[k, 1])
        across = max(boxes[k, 2] - y, y - boxes[k, 3])
        above = z - boxes[k, 4]
        distance = max(along, across, above)
        if distance > 0.0:
            a, b, c = max(along, 0.0), max(across, 0.0), max(above, 0.0)
            distance = math.sqrt(a * a + b * b + c * c)
            a, b, c = a / distance, b / distance, c / distance
        elif distance == above:
            a, b, c = 0.0, 0.0, 1.0
        elif distance == along:
            a, b, c = 1.0, 0.0, 0.0
        else:
            a, b, c = 0.0, 1.0, 0.0
        if distance < gap:
            a = math.copysign(a, 2.0 * x - boxes[k, 0] - boxes[k, 1])
            b = math.copysign(b, 2.0 * y - boxes[k, 2] - boxes[k, 3])
            gap, normal = distance, (a, b, c)
    return gap, normal


@compiled(checked=False)
def ground_height(boxes: Matrix, x: float, y: float) -> float:
    """The height of the terrain at a place."""
    height = 0.0
    for k in range(boxes.shape[0]):
        if boxes[k, 0] <= x <= boxes[k, 1] and boxes[k, 2] <= y <= boxes[k, 3]:
            height = max(height, boxes[k, 4])
    return height


def draw_terrain(boxes: Matrix, centre: Vector, reach: float) -> Iterator[Shape]:
    """As much of each box as lies within `reach` of `centre`."""
    x, y = centre[:2, None] + np.array([-reach, reach])
    for box in boxes[boxes[:, 4] > 0]:
        (back, front), (right, left) = box[:2].clip(*x), box[2:4].clip(*y)
        if back < front and right < left:
            corners = [(back, right), (front, right), (front, left), (back, left)]
            top, foot = (np.array([(a, b, z) for a, b in corners]) for z in (box[4], 0.0))
            edges = np.concatenate(
                [
                    np.stack(pair, 1)
                    for pair in ((top, foot), (top, top[[1, 2, 3, 0]]), (foot, foot[[1, 2, 3, 0]]))
                ]
            )
            yield Shape("polygon", top, colour="ground")
            yield Shape("segments", edges.reshape(-1, 3), colour="obstacle")
