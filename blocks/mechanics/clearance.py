"""How far a body stays from boxes."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    Block,
    ByName,
    Data,
    IndexMatrix,
    Indices,
    Input,
    InputError,
    Matrix,
    Output,
    Structure,
    Vector,
    compiled,
    output,
)
from .surfaces import read_surfaces
from .vectors import Triple, dot, length, plus, triple

_GOLDEN = (math.sqrt(5.0) - 1.0) / 2.0
_NARROWINGS = 20
"""They find the nearest place on a limb to within a ten-thousandth of its length."""


@compiled(checked=False)
def _distance(solids: Matrix, box: int, point: Triple) -> float:
    """From a point to a box, negative inside. Its row has the centre, three axes and the half sizes."""
    offset, outside, inside = plus(point, -1.0, triple(solids, box, 0)), 0.0, -math.inf
    for k in range(3):
        beyond = abs(dot(offset, triple(solids, box, 3 + 3 * k))) - solids[box, 12 + k]
        outside, inside = outside + max(beyond, 0.0) ** 2, max(inside, beyond)
    return math.sqrt(outside) + min(inside, 0.0)


@compiled(checked=False)
def _limb_distance(solids: Matrix, box: int, start: Triple, line: Triple, widening: float) -> float:
    """The distance is convex along a line, so a golden-section search finds its least."""
    low, high = 0.0, 1.0
    best = _distance(solids, box, plus(start, _GOLDEN, line)) - _GOLDEN * widening
    for _ in range(_NARROWINGS):
        # The best place so far is the golden section nearer to `high`, which may lie below `low`.
        share = high + _GOLDEN * (low - high)
        distance = _distance(solids, box, plus(start, share, line)) - share * widening
        if distance < best:
            best, high = distance, low + _GOLDEN * (high - low)
        else:
            low, high = high, share
    return best


class BoxClearance(Block):
    """y = the least distance from a body to each box. It is negative by the depth of an overlap.

    The body is a ball round each point, and the balls between the two ends of each limb. The block
    only measures, and knows nothing of forces, so it can check a Contact that has the same boxes.
    """

    symbol = "|↔|"

    boxes = Structure([{"size": [1, 1, 1]}], help="As for Contact. Boxes of one name share a channel.")
    radius = ByName(0.0, "m", minimum=0, help="Of each point's ball.")
    limbs = Structure([], help='Pairs of points, such as [["knee_l", "ankle_l"]].')
    position = Input(("points", 3), "m", help="x, y and z, in a row for each point.")
    y = Output("boxes", "m")
    solids, owners, radii, ends = Data(), Data(), Data(), Data()

    def prepare(self) -> None:
        faces = read_surfaces(self, "boxes")
        if not faces:
            raise InputError("give at least one box", key="boxes")
        names = list(dict.fromkeys(face.name for face in faces))
        self.axis("boxes", names)
        self.owners = np.array([names.index(face.name) for face in faces[::6]])
        rows = []
        for front, back in zip(faces[::6], faces[1::6], strict=True):
            half = np.linalg.norm(front.centre - back.centre) / 2
            rows.append([*(front.centre + back.centre) / 2, *front.axes.ravel(), half, *front.half_size])
        self.solids = np.array(rows)

    def check(self) -> None:
        self.radii = self.spread(
            "radius", self.position.names() or [*map(str, range(self.position.shape[0]))]
        )
        if not isinstance(self.limbs, list):
            raise InputError("expected a list of pairs of points", key="limbs")
        ends = []
        for number, pair in enumerate(self.limbs, 1):
            if not isinstance(pair, list) or len(pair) != 2 or any(type(p) not in (str, int) for p in pair):
                raise InputError(f"limb {number}: expected a pair of points", key="limbs")
            try:
                ends.append(self.position.indices(pair, 0))
            except InputError as error:
                message = error.message.replace("channel", "point")
                raise InputError(f"limb {number}: {message}", key="limbs") from None
        self.ends = np.array(ends, int).reshape(-1, 2)

    @output(y, checked=False)
    def measure(
        solids: Matrix, owners: Indices, radii: Vector, ends: IndexMatrix, position: Matrix, y: Vector
    ) -> None:
        y[:] = math.inf
        for box in range(owners.size):
            least = y[owners[box]]
            for k in range(radii.size):
                least = min(least, _distance(solids, box, triple(position, k, 0)) - radii[k])
            for limb in range(ends.shape[0]):
                a, b = ends[limb, 0], ends[limb, 1]
                start = triple(position, a, 0)
                line = plus(triple(position, b, 0), -1.0, start)
                middle = _distance(solids, box, plus(start, 0.5, line))
                if middle - 0.5 * length(line) - max(radii[a], radii[b]) < least:
                    least = min(
                        least, _limb_distance(solids, box, start, line, radii[b] - radii[a]) - radii[a]
                    )
            y[owners[box]] = least
