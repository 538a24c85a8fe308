"""The zero-moment point of the whole body, and the shift of the centre of mass that corrects it."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    Data,
    IndexMatrix,
    Input,
    InputError,
    Matrix,
    Memory,
    Output,
    Parameter,
    SampledBlock,
    Vector,
    Work,
    output,
    update,
)
from ...graph.language.units import SECOND, times
from ..mechanics.articulated import MOTION, WIDTH, WRENCH, load_links
from ..mechanics.kinematics import Mechanism
from .biped import Biped


class CentralDifference(SampledBlock):
    """y = u one period ago, with its first and second derivatives from the samples on either side."""

    symbol = "Δ, Δ²"
    main_ports = ("y", "rate", "acceleration")

    u = Input()
    y, rate, acceleration = Output(), Output(), Output()
    last, earlier = Memory(), Memory()

    def setup(self) -> None:
        self.y = self.u
        self.rate = self.u.with_unit(times(self.u.unit, SECOND, -1))
        self.acceleration = self.u.with_unit(times(self.rate.unit, SECOND, -1))

    @output(y, rate, acceleration)
    def differentiate(
        dt: float, tick: int, u: Vector, last: Vector, earlier: Vector, y: Vector, rate: Vector,
        acceleration: Vector,
    ) -> None:  # fmt: skip
        for i in range(u.size):
            y[i], before = (last[i], earlier[i]) if tick else (u[i], u[i])
            rate[i], acceleration[i] = (u[i] - before) / (2 * dt), (u[i] - 2 * y[i] + before) / dt**2

    @update(last, earlier)
    def shift(tick: int, u: Vector, last: Vector, earlier: Vector) -> None:
        for i in range(u.size):
            earlier[i], last[i] = last[i] if tick else u[i], u[i]


class ZeroMomentPoint(Mechanism):
    """p = (-M_y, M_x) / F_z, where F and M are what the floor at z = 0 has to exert for a motion.

    They come from the inverse dynamics of all segments, by Newton and Euler.
    """

    source = "Kajita et al. (2003), as used in Mukovskiy's thesis, section 3.8.2"
    main_ports = ("zmp",)

    angles = Input("joints", help="The posture.")
    velocities = Input("joints", default=0.0, help="The joints' rates.")
    accelerations = Input("joints", default=0.0)
    zmp = Output("xy", "m")
    work = Work(("links", WIDTH))
    gravity = Data()

    def prepare(self) -> None:
        super().prepare()
        self.axis("xy", "xy")
        self.gravity = np.asarray(self.model.gravity, float)

    def caption(self) -> str:
        return "θ → ZMP"

    @output(zmp, checked=False)
    def sum_wrenches(
        tree: IndexMatrix, inertias: Matrix, gravity: Vector, velocities: Vector, accelerations: Vector,
        frames: Matrix, screws: Matrix, twists: Matrix, work: Matrix, zmp: Vector,
    ) -> None:  # fmt: skip
        load_links(tree, inertias, gravity, velocities, frames, screws, twists, work)
        for k in range(6):
            work[0, MOTION + k] = work[0, WRENCH + k] = 0.0
        for link in range(1, accelerations.size + 1):
            for k in range(6):
                inherited = work[tree[link - 1, 0], MOTION + k]
                work[link, MOTION + k] = inherited + accelerations[link - 1] * screws[link, k]
            for k in range(6):
                work[0, WRENCH + k] += work[link, WRENCH + k]
                for j in range(6):
                    work[0, WRENCH + k] += work[link, 6 * k + j] * work[link, MOTION + j]
        pressing = work[0, WRENCH + 5]
        if not pressing > 0.0:
            raise ValueError("the floor would have to pull, so this motion has no zero-moment point")
        zmp[0], zmp[1] = -work[0, WRENCH + 1] / pressing, work[0, WRENCH] / pressing


class PreviewCorrection(Biped, SampledBlock):
    """The bounded Δc with Δc - (h/g) Δc'' = -e: the shift of the centre of mass that cancels a ZMP error.

    Δc(t) = -(ω/2) ∫ exp(-ω|s|) e(t + s) ds with ω² = g/h, which needs the future. So the shift comes
    `preview` late, and the weights fade out over the outer half of that time.
    """

    source = "Kajita et al. (2003), as used in Mukovskiy's thesis, section 3.8.2"
    symbol = "icon:0,0 .25,.12 .4,.45 .5,1 .6,.45 .75,.12 1,0"

    preview = Parameter(1.2, "s", positive=True, maximum=5, help="How far the error is known in advance.")
    error = Input("xy", "m", help="The whole body's ZMP less the planned one.")
    shift = Output("xyz", "m")
    errors = Memory(("window", 2))
    weights = Data()

    def prepare(self) -> None:
        super().prepare()
        half = round(self.preview / self.period)
        if not 2 <= half <= 100_000 or not math.isclose(half * self.period, self.preview):
            raise InputError(f"must be 2 to 100,000 whole periods of {self.period:g} s", key="preview")
        away = np.abs(np.arange(-half, half + 1)) / half
        fade = np.sin(np.pi * np.maximum(away, 0.5)) ** 2
        weights = (np.exp(-away * self.preview / math.sqrt(self.lag)) * fade)[1:]
        self.weights = weights / weights.sum()
        self.axis("window", weights.size)

    @output(shift)
    def convolve(tick: int, weights: Vector, errors: Matrix, shift: Vector) -> None:
        x = y = 0.0
        for age in range(min(weights.size, tick)):
            row = (tick - 1 - age) % weights.size
            x, y = x - weights[age] * errors[row, 0], y - weights[age] * errors[row, 1]
        shift[0], shift[1], shift[2] = x, y, 0.0

    @update(errors)
    def remember(tick: int, error: Vector, errors: Matrix) -> None:
        row = tick % errors.shape[0]
        errors[row, 0], errors[row, 1] = error[0], error[1]


class SupportMargin(Biped):
    """How far a point lies inside the convex hull of the soles that are down. It is negative outside."""

    symbol = "inside?"

    point = Input("xy", "m")
    feet = Input(("sides", "xyz"), "m", help="The centre of each sole. Both are parallel to x.")
    margin = Output(1, "m")
    half_sole = Data()

    @output(margin)
    def measure(half_sole: Vector, point: Vector, feet: Matrix, margin: Vector) -> None:
        first, second = int(feet[0, 2] > feet[1, 2] + 1e-9), int(feet[1, 2] <= feet[0, 2] + 1e-9)
        dx, dy = feet[second, 0] - feet[first, 0], feet[second, 1] - feet[first, 1]
        x, y = point[0] - feet[first, 0] - dx / 2, point[1] - feet[first, 1] - dy / 2
        margin[0] = min(half_sole[0] + abs(dx) / 2 - abs(x), half_sole[1] + abs(dy) / 2 - abs(y))
        if dx or dy:
            across = half_sole[0] * abs(dy) + half_sole[1] * abs(dx) - abs(x * dy - y * dx)
            margin[0] = min(margin[0], across / math.hypot(dx, dy))
