"""Heading dynamics: each block is one term of dψ/dt, after Mukovskiy's thesis, section 3.5."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ...graph.contract import (
    ANY,
    Data,
    Input,
    InputError,
    Matrix,
    Output,
    Parameter,
    Signal,
    Vector,
    Work,
    compiled,
    output,
)
from ...graph.views import Shape
from ..oscillators.population import wrap
from .model import PerWalker, for_each

_COLUMNS = ("x", "y", "vx", "vy", "radius")
_WIDTH = len(_COLUMNS)
_NOBODY = 1e6


class GoalAttraction(PerWalker):
    """The turn towards a goal: k sin(ψ_goal - ψ)."""

    source = "Mukovskiy's thesis, eqs. 3.25 and 4.32"
    symbol = "sin(ψ* − ψ)"

    gain = Parameter(1.5, "1/s", help="k.")
    position = Input(ANY, "m")
    heading = Input(ANY, "rad")
    goal = Input(ANY, "m")
    turning = Output(1, "rad/s")
    distance = Output(1, "m", help="To the goal.")

    def widths(self) -> dict[str, int]:
        return {"position": 2, "heading": 1, "goal": 2}

    def setup(self) -> None:
        self.turning, self.distance = (for_each(self.walkers, port) for port in (self.turning, self.distance))

    @output(turning, distance)
    def steer(
        gain: float, position: Vector, heading: Vector, goal: Vector, turning: Vector, distance: Vector
    ) -> None:
        for i in range(turning.size):
            x = goal[2 * i % goal.size] - position[2 * i % position.size]
            y = goal[(2 * i + 1) % goal.size] - position[(2 * i + 1) % position.size]
            turning[i] = gain * math.sin(math.atan2(y, x) - heading[i % heading.size])
            distance[i] = math.hypot(x, y)


@compiled(checked=False, inline=True)
def _bucket(column: int, row: int, buckets: int) -> int:
    return (column * 7919 + row * 104729) % buckets


@compiled(checked=False, inline=True)
def _keep_if_near(
    seen: Vector, first: int, last: int, entry: tuple[float, ...], gaps: Vector, gap: float
) -> None:
    """Insert an entry among those from `first` to `last`, which are sorted by their gaps."""
    k = last - first
    while k > 0 and gap < gaps[k - 1]:
        if k < last - first:
            gaps[k] = gaps[k - 1]
            for c in range(_WIDTH):
                seen[(first + k) * _WIDTH + c] = seen[(first + k - 1) * _WIDTH + c]
        k -= 1
    if k < last - first:
        gaps[k] = gap
        for c in range(_WIDTH):
            seen[(first + k) * _WIDTH + c] = entry[c]


class Neighbours(PerWalker):
    """What each walker sees: the nearest other walkers and pillars, and their motion relative to it.

    Walkers are sorted into a grid, so that the cost grows with their number and not its square.
    """

    symbol = "see"

    nearest = Parameter(6, minimum=1, maximum=100, integer=True, help="How many each attends to.")
    sight = Parameter(4.0, "m", positive=True, help="Nothing further away is seen.")
    pillars = Parameter([], "m", size=ANY, help="Rows of x, y and radius.")
    period = Parameter(0.04, "s", positive=True, help="Time between looks.")
    position = Input(ANY, "m")
    heading = Input(ANY, "rad")
    speed = Input(ANY, "m/s", help="The speed at which each is taken to go on.")
    seen = Output(1, kind="neighbourhood", help="x, y, vx, vy and radius of each, the nearest first.")
    clearance = Output(1, "m", help="To the nearest walker's centre or pillar's face, up to `sight`.")
    heads, chain, gaps, velocities = Work(1), Work(1), Work(1), Work(1)
    obstacles = Data()

    def sampling(self) -> tuple[float, float]:
        return self.period, 0.0

    def prepare(self) -> None:
        shape = np.shape(self.pillars)
        if shape != (0,) and (shape[-1:] != (3,) or len(shape) > 2 or (self.pillars[..., 2] < 0).any()):
            raise InputError("expected rows of x, y and a radius of at least 0", key="pillars")
        self.obstacles = np.reshape(self.pillars, (-1, 3))

    def widths(self) -> dict[str, int]:
        return {"position": 2, "heading": 1, "speed": 1}

    def setup(self) -> None:
        count = self.walkers
        self.seen = Signal((count, self.nearest, _WIDTH), None, (None, None, _COLUMNS), "neighbourhood")
        self.clearance = for_each(count, self.clearance)
        self.heads, self.chain = Signal((2 * count + 1,)), Signal((count, 3))
        self.gaps, self.velocities = Signal((self.nearest,)), Signal((count, 2))

    def draws(self) -> bool:
        return bool(len(self.obstacles))

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        for x, y, radius in self.obstacles:
            yield Shape("limb", np.array([[x, y, radius], [x, y, 2.2]]), radius, "obstacle")

    @output(seen, clearance)
    def look(
        nearest: int, sight: float, obstacles: Matrix, position: Vector, heading: Vector, speed: Vector,
        heads: Vector, chain: Matrix, gaps: Vector, velocities: Matrix, seen: Vector, clearance: Vector,
    ) -> None:  # fmt: skip
        heads[:] = -1.0
        for i in range(clearance.size):
            facing, pace = heading[i % heading.size], speed[i % speed.size]
            velocities[i, 0], velocities[i, 1] = pace * math.cos(facing), pace * math.sin(facing)
            chain[i, 1] = np.floor(position[2 * i % position.size] / sight)
            chain[i, 2] = np.floor(position[(2 * i + 1) % position.size] / sight)
            bucket = _bucket(int(chain[i, 1]), int(chain[i, 2]), heads.size)
            chain[i, 0], heads[bucket] = heads[bucket], i
        for i in range(clearance.size):
            x, y = position[2 * i % position.size], position[(2 * i + 1) % position.size]
            vx, vy, first, last = velocities[i, 0], velocities[i, 1], i * nearest, (i + 1) * nearest
            gaps[:] = sight
            for k in range(first * _WIDTH, last * _WIDTH):
                seen[k] = 0.0 if k % _WIDTH else _NOBODY
            for cell in range(9):
                column, row = int(chain[i, 1]) + cell // 3 - 1, int(chain[i, 2]) + cell % 3 - 1
                j = int(heads[_bucket(column, row, heads.size)])
                while j >= 0:
                    if j != i and chain[j, 1] == column and chain[j, 2] == row:
                        dx, dy = (
                            position[2 * j % position.size] - x,
                            position[(2 * j + 1) % position.size] - y,
                        )
                        entry = (dx, dy, velocities[j, 0] - vx, velocities[j, 1] - vy, 0.0)
                        _keep_if_near(seen, first, last, entry, gaps, math.sqrt(dx * dx + dy * dy))
                    j = int(chain[j, 0])
            for k in range(obstacles.shape[0]):
                dx, dy, radius = obstacles[k, 0] - x, obstacles[k, 1] - y, obstacles[k, 2]
                _keep_if_near(
                    seen, first, last, (dx, dy, -vx, -vy, radius), gaps, math.hypot(dx, dy) - radius
                )
            clearance[i] = gaps[0]


class Avoidance(PerWalker, abstract=True):
    """A turn away from what a Neighbours block sees."""

    gain = Parameter(6.0, "1/s", help="k.")
    angular_width = Parameter(0.9, "rad", positive=True, help="σ_ψ: how far to the side things matter.")
    distance = Parameter(0.6, "m", positive=True, help="σ_d: how near they have to be.")
    seen = Input(ANY, kind="neighbourhood", help="From Neighbours.")
    heading = Input(ANY, "rad")
    turning = Output(1, "rad/s")

    def widths(self) -> dict[str, int]:
        return {"seen": math.prod(self.seen.shape[1:]), "heading": 1}

    def setup(self) -> None:
        self.turning = for_each(self.walkers, self.turning)

    def check(self) -> None:
        if self.seen.shape[2:] != (_WIDTH,) or self.seen.shape[0] != self.walkers:
            raise InputError("it has to come from a Neighbours block for the same walkers", key="seen")
        super().check()


@compiled(checked=False, inline=True)
def _nearness(angle: float, gap: float, angular_width: float, distance: float) -> float:
    return math.exp(-0.5 * ((angle / angular_width) ** 2 + (max(gap, 0.0) / distance) ** 2))


class ObstacleAvoidance(Avoidance):
    """The turn away from what is near: k Σⱼ sin(ψ - ψⱼ) exp(-(ψ - ψⱼ)² / 2σ_ψ²) exp(-dⱼ² / 2σ_d²)."""

    source = "Mukovskiy's thesis, eq. 3.26"
    symbol = "avoid"

    lane = Parameter(0.55, "m", positive=True, help="How far to either side of its path a walker needs.")
    headway = Output(1, "m", help="How far it could go straight on before something is within `lane`.")

    def setup(self) -> None:
        super().setup()
        self.headway = for_each(self.walkers, self.headway)

    @output(Avoidance.turning, headway)
    def steer(
        gain: float, angular_width: float, distance: float, lane: float, seen: Matrix, heading: Vector,
        turning: Vector, headway: Vector,
    ) -> None:  # fmt: skip
        for i in range(turning.size):
            turning[i], headway[i] = 0.0, _NOBODY
            for k in range(0, seen.shape[1], _WIDTH):
                x, y, radius = seen[i, k], seen[i, k + 1], seen[i, k + 4]
                if x == _NOBODY:
                    break
                apart, angle = math.sqrt(x * x + y * y), wrap(heading[i % heading.size] - math.atan2(y, x))
                sine, cosine = math.sin(angle), math.cos(angle)
                turning[i] += gain * sine * _nearness(angle, apart - radius, angular_width, distance)
                overlap = (lane + radius) ** 2 - (apart * sine) ** 2
                if cosine > 0 and overlap > 0:
                    headway[i] = min(headway[i], max(apart * cosine - math.sqrt(overlap), 0.0))


class PredictiveAvoidance(Avoidance):
    """The same turn, away from where each neighbour will be at its closest if both go straight on.

    The sooner that is, the more it counts. Two that would meet head on both keep right.
    """

    source = "Mukovskiy's thesis, eq. 3.27"
    symbol = "predict"

    gain = Parameter(2.0, "1/s", help="k.")
    angular_width = Parameter(2.0, "rad", positive=True, help="σ_ψ: how far to the side things matter.")
    distance = Parameter(0.5, "m", positive=True, help="σ_d: how near they have to come.")
    horizon = Parameter(2.0, "s", positive=True, help="An encounter this far ahead counts 1/e.")
    keep_right = Parameter(0.1, "m", help="Others are taken to pass this much further to the left.")

    @output(Avoidance.turning)
    def steer(
        gain: float, angular_width: float, distance: float, horizon: float, keep_right: float, seen: Matrix,
        heading: Vector, turning: Vector,
    ) -> None:  # fmt: skip
        for i in range(turning.size):
            turning[i], facing = 0.0, heading[i % heading.size]
            left_x, left_y = -keep_right * math.sin(facing), keep_right * math.cos(facing)
            for k in range(0, seen.shape[1], _WIDTH):
                x, y, vx, vy = seen[i, k], seen[i, k + 1], seen[i, k + 2], seen[i, k + 3]
                when = -(x * vx + y * vy) / (vx * vx + vy * vy + 1e-12)
                if 0 < when < 5 * horizon:
                    x, y = x + when * vx + left_x, y + when * vy + left_y
                    angle, gap = wrap(facing - math.atan2(y, x)), math.sqrt(x * x + y * y) - seen[i, k + 4]
                    weight = _nearness(angle, gap, angular_width, distance) * math.exp(-when / horizon)
                    turning[i] += gain * math.sin(angle) * weight
