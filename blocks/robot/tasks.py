"""A stack of tasks: balance, then the hand, then the posture."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    Data,
    IndexMatrix,
    Indices,
    Input,
    Matrix,
    Memory,
    Output,
    Parameter,
    SampledBlock,
    Vector,
    Work,
    compiled,
    output,
    update,
)
from ..mechanics.vectors import dot, length, locate, triple, velocity_at
from .biped import Biped, place_links

_COM, _PELVIS, _HAND, _ROWS = 12, 15, 18, 21
"""Where each task's rows begin. Each foot has six before them."""
_PELVIS_LINK = 6
_LEG_MOBILITY, _TRUNK_MOBILITY = 1e4, 0.2
"""How freely joints give way to a task, against 1 for an arm."""
_GIVE = 0.3
"""About |J|² of an arm, in m²: the hand's task is half met when it is this soft."""
_NEAR = 0.1
"""In metres. Within this distance of its goal, the hand's task hardens."""
_ROUNDS = 8


@compiled(checked=False)
def _linearise(
    tree: IndexMatrix, inertias: Matrix, end_links: Indices, end_frames: Matrix, frames: Matrix,
    screws: Matrix, com: Vector, feet: Matrix, handle: Vector, rows: Matrix,
) -> None:  # fmt: skip
    """Fill in each task's Jacobian, with its error as the last column."""
    n, total = tree.shape[0], 0.0
    for row in range(_ROWS):
        for j in range(n + 1):
            rows[row, j] = 0.0
    for end in range(3):
        link, first = end_links[end], 6 * end if end < 2 else _HAND
        point = locate(frames, link, triple(end_frames, end, 9))
        for k in range(3):
            rows[first + k, n] = (feet[end, k] if end < 2 else handle[k]) - point[k]
        while link:
            motion = velocity_at(screws, link, point)
            for k in range(3):
                rows[first + k, link - 1] = motion[k]
            link = tree[link - 1, 0]
    for end in range(3):
        link, first = (end_links[end], 6 * end + 3) if end < 2 else (_PELVIS_LINK, _PELVIS)
        for k in range(3):
            i, j = (k + 1) % 3, (k + 2) % 3
            rows[first + k, n] = (frames[link, 3 * i + j] - frames[link, 3 * j + i]) / 2
        while link:
            for k in range(3):
                rows[first + k, link - 1] = screws[link, k]
            link = tree[link - 1, 0]
    for body in range(1, n + 1):
        total += inertias[body, 0]
    for body in range(1, n + 1):
        share, link = inertias[body, 0] / total, body
        centre = locate(frames, body, triple(inertias, body, 1))
        for k in range(3):
            rows[_COM + k, n] += share * (com[k] - centre[k])
        while link and share:
            motion = velocity_at(screws, link, centre)
            for k in range(3):
                rows[_COM + k, link - 1] += share * motion[k]
            link = tree[link - 1, 0]


@compiled(checked=False)
def _impose(rows: Matrix, row: int, softness: float, freedom: Matrix, gain: Vector, change: Vector) -> None:
    """Meet one row within the freedom that earlier rows have left, and take it out of that freedom."""
    n, scale, error = change.size, softness, rows[row, change.size]
    for i in range(n):
        gain[i] = 0.0
    for j in range(n):
        entry = rows[row, j]
        if entry:
            for i in range(n):
                gain[i] += freedom[j, i] * entry
    for i in range(n):
        scale, error = scale + rows[row, i] * gain[i], error - rows[row, i] * change[i]
    for i in range(n):
        share = gain[i] / scale
        change[i] += share * error
        for j in range(n):
            freedom[i, j] -= share * gain[j]


class PrioritisedIK(Biped, SampledBlock):
    """Δθ = Δθ₁ + N₁ Δθ₂ + N₁₂ Δθ₃: each task acts in the null space of those above it.

    First comes balance: flat feet, the centre of mass and an upright pelvis, met at every sample.
    Second is the left hand, as far as `reaching` asks. Last is the posture of the upper body.
    Joints keep to their ranges. If balance cannot be met, the run stops and says so.
    """

    source = "Mukovskiy's thesis, section 3.8.1"
    symbol = "balance ≻ hand ≻ posture"

    response = Parameter(0.05, "s", positive=True, help="The time constant of the two lower tasks.")
    com = Input("xyz", "m")
    feet = Input(("sides", "xyz"), "m", help="The centre of each sole.")
    posture = Input("upper", "rad", default=0.0, help="Of the joints that do not lead to a foot.")
    handle = Input("xyz", "m", default=0.0, help="Where the hand is to go.")
    reaching = Input(1, default=0.0, help="From 0, which leaves the hand free, to 1.")
    angles = Output("joints")
    last = Memory("joints", initial="rest")
    frames, screws = Work(("links", 12)), Work(("links", 6))
    rows, freedom = Work((_ROWS, "links")), Work(("joints", "joints"))
    gain, change = Work("joints"), Work("joints")
    tree, geometry, inertias, end_links, end_frames = Data(), Data(), Data(), Data(), Data()
    upper_axes, mobility, ranges = Data(), Data(), Data()

    def prepare(self) -> None:
        super().prepare()
        mechanism, model = self.mechanism, self.model
        self.tree, self.geometry, self.inertias = mechanism.tree, mechanism.geometry, mechanism.inertias
        self.axis("links", len(self.inertias))
        self.ranges = np.column_stack([model.column("lower"), model.column("upper")])
        self.mobility = np.full(len(model.axes), _LEG_MOBILITY)
        self.mobility[self.upper_axes] = 1.0
        if "hand_r" in model.points:
            both = set(model.ancestors(self.end_links[2])) & set(model.ancestors(model.points["hand_r"].link))
            self.mobility[[axis for axis in self.upper_axes if axis in both]] = _TRUNK_MOBILITY

    @output(angles, checked=False)
    def solve(
        dt: float, response: float, tree: IndexMatrix, geometry: Matrix, inertias: Matrix, end_links: Indices,
        end_frames: Matrix, upper_axes: Indices, mobility: Vector, ranges: Matrix, com: Vector, feet: Matrix,
        posture: Vector, handle: Vector, reaching: float, last: Vector, frames: Matrix, screws: Matrix,
        rows: Matrix, freedom: Matrix, gain: Vector, change: Vector, angles: Vector,
    ) -> None:  # fmt: skip
        n, pace, miss = angles.size, 1.0 - math.exp(-dt / response), 0.0
        for i in range(n):
            angles[i] = last[i]
        for attempt in range(_ROUNDS):
            place_links(tree, geometry, angles, frames, screws)
            _linearise(tree, inertias, end_links, end_frames, frames, screws, com, feet, handle, rows)
            miss = 0.0
            for row in range(_HAND):
                miss += rows[row, n] ** 2
            if attempt and miss < 1e-18:
                break
            for i in range(n):
                change[i] = 0.0
                for j in range(n):
                    freedom[i, j] = mobility[i] if i == j else 0.0
            for k in range(0 if attempt else upper_axes.size):
                change[upper_axes[k]] = pace * (posture[k] - angles[upper_axes[k]])
            for row in range(_HAND):
                _impose(rows, row, 1e-6, freedom, gain, change)
            if attempt == 0 and reaching > 1e-9:
                away = (rows[_HAND, n], rows[_HAND + 1, n], rows[_HAND + 2, n])
                # A far goal pulls with a bounded force, so that a stretched arm stays calm.
                slack = min(length(away), dot(away, away) / _NEAR)
                softness = _GIVE * (max(1.0 / reaching - 1.0, 0.0) + slack + 1e-3)
                for row in range(_HAND, _ROWS):
                    rows[row, n] *= pace
                    _impose(rows, row, softness, freedom, gain, change)
            for i in range(n):
                angles[i] = min(max(angles[i] + change[i], ranges[i, 0]), ranges[i, 1])
        if not miss < 1e-6:
            raise ValueError("the legs cannot reach this step; ask for shorter steps")

    @update(last)
    def remember(angles: Vector, last: Vector) -> None:
        for i in range(last.size):
            last[i] = angles[i]
