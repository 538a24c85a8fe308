"""Footsteps and the path of the centre of mass, by model-predictive control."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ...graph.contract import (
    Input,
    InputError,
    Matrix,
    Memory,
    Output,
    Parameter,
    SampledBlock,
    Vector,
    output,
    update,
)
from ...graph.extras import need
from ...graph.views import Shape
from .biped import Biped

BEATS = 8
"""The plan is renewed this many times in each step."""
LIFT_OFF = 2
"""The beat of a step at which double support ends."""
MID_SWING = (BEATS + LIFT_OFF) // 2
HORIZON = 2 * BEATS
_UNKNOWNS = HORIZON + 2
"""For each of x and y: a jerk for each beat, and the next two footholds."""
_ZMP_COST, _JERK_COST, _WIDTH_COST = 200.0, 1e-5, 300.0
"""Against a cost of 1 for the velocity's error, all in SI units."""


class WalkingPatternGenerator(Biped, SampledBlock):
    """min Σ |c' - v|² + α|p - foot|² + β|c‴|², with the zero-moment point p = c - (h/g) c'' on the soles.

    The unknowns are the jerks of the centre of mass c over two steps, and the footholds. The plan
    ends with the capture point within reach of a step. A velocity beyond
    `longest` per step is cut down, and below `slowest` the robot closes its feet and stands.
    The feet stay parallel to x. The left one is in mid-swing at a phase of 0, as in the learned gait.
    """

    source = "Herdt et al. (2010), as used in Mukovskiy's thesis, section 3.8.2"
    symbol = "MPC"
    main_ports = ("com", "feet", "zmp")
    scene_ports = ("landing",)

    step_time = Parameter(0.8, "s", minimum=0.2, maximum=4, help="Of one step, a quarter of it on both feet.")
    longest = Parameter(0.35, "m", positive=True, help="The longest step.")
    sideways = Parameter(0.04, "m", minimum=0, help="How much wider or narrower than at rest a step may be.")
    lift = Parameter(0.05, "m", positive=True, help="The height of the swing.")
    margin = Parameter(0.03, "m", minimum=0, help="The ZMP is planned this far inside the sole's edge.")
    slowest = Parameter(0.04, "m/s", positive=True, help="No step is taken for less.")
    initial_phase = Parameter(math.pi / 2, "rad", help="Of the cycle of two steps, rounded to a sixteenth.")
    velocity = Input("xy", "m/s", help="Wanted of the centre of mass.")
    com = Output("xyz", "m")
    feet = Output(("sides", "xyz"), "m", help="The centre of each sole.")
    zmp = Output("xy", "m", help="Of the cart-table model.")
    slowed = Output(1, "m/s", help="By how much the wanted velocity is cut down.")
    cart = Memory((4, 2), initial="_cart", help="Position, velocity, acceleration and jerk at the last beat.")
    placed = Memory((2, 2), initial="rest_feet", help="Where each foot last stood.")
    landing = Memory(2, initial="_landing", help="Where the swinging foot will land.")
    behind = Memory(2, initial="_behind", help="The centre of support in the previous step.")
    stepping = Memory(2, help="Whether a foot moves in this step's time, and in the next one's.")

    def prepare(self) -> None:
        super().prepare()
        beat = self.step_time / BEATS
        self.ticks = round(beat / self.period)
        if not math.isclose(self.ticks * self.period, beat):
            raise InputError(
                f"must be a multiple of {BEATS} periods, {BEATS * self.period:g} s", key="step_time"
            )
        if self.margin >= self.half_sole.min():
            raise InputError(f"must be below half the sole, {self.half_sole.min():g} m", key="margin")
        self.first_beat = MID_SWING + round(self.initial_phase / math.pi * BEATS)
        self._cart = np.vstack([self.rest_com[:2], np.zeros((3, 2))])
        self._landing, self._behind = self.rest_feet[0], self.rest_feet.mean(axis=0)
        self.fastest = np.array([self.longest, self.sideways]) / self.step_time
        self.advance = _taylor(beat)
        state, states = np.eye(3, 3 + HORIZON), []
        for k in range(HORIZON):
            state = self.advance @ np.vstack([state, np.eye(1, 3 + HORIZON, 3 + k)])
            states.append(state)
        self.prediction = np.array(states)

    def check(self) -> None:
        need("osqp", "robot", "WalkingPatternGenerator")

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        corners = values["landing"] + self.half_sole * [[1, 1], [1, -1], [-1, -1], [-1, 1], [1, 1]]
        yield Shape("line", np.column_stack([corners, np.full(5, 0.002)]), colour="target")

    @output(com, feet, zmp)
    def follow(
        self, tick: int, cart: Matrix, placed: Matrix, landing: Vector, stepping: Vector, com: Vector,
        feet: Matrix, zmp: Vector,
    ) -> None:  # fmt: skip
        position, _, acceleration = _taylor(tick % self.ticks * self.period) @ cart
        com[:2], com[2] = position, self.rest_com[2]
        zmp[:] = position - self.lag * acceleration
        feet[:, :2], feet[:, 2] = placed, 0.0
        step, beat = divmod(tick / self.ticks + self.first_beat, BEATS)
        if stepping[0] and beat > LIFT_OFF:
            side, s = int(step) % 2, (beat - LIFT_OFF) / (BEATS - LIFT_OFF)
            feet[side, :2] += (landing - placed[side]) * s**3 * (10 - 15 * s + 6 * s * s)
            feet[side, 2] = self.lift * (4 * s * (1 - s)) ** 3

    @output(slowed)
    def report(self, velocity: Vector, slowed: Vector) -> None:
        slowed[0] = math.hypot(*np.maximum(np.abs(velocity) - self.fastest, 0.0))

    @update(cart, placed, landing, behind, stepping)
    def replan(
        self, tick: int, velocity: Vector, cart: Matrix, placed: Matrix, landing: Vector, behind: Vector,
        stepping: Vector,
    ) -> None:  # fmt: skip
        if (tick + 1) % self.ticks:
            return
        if not np.isfinite(velocity).all():
            raise ValueError("the wanted velocity is not finite")
        wanted = np.clip(velocity, -self.fastest, self.fastest)
        step, beat = divmod(int(tick + 1) // self.ticks + self.first_beat, BEATS)
        side = step % 2
        cart[:3] = self.advance @ cart
        if beat == 0:
            behind[:] = placed[side] if stepping[0] else placed.mean(axis=0)
            if stepping[0]:
                placed[1 - side] = landing
            stepping[:] = stepping[1], math.hypot(*wanted) > self.slowest
        plan = self._solve(beat, side, wanted, cart, placed, landing, behind, stepping)
        if plan is None and not stepping[1]:
            stepping[1] = 1.0  # It is too fast to stop, and needs one more step.
            plan = self._solve(beat, side, wanted, cart, placed, landing, behind, stepping)
        if plan is None:
            raise ValueError("no step keeps the robot in balance; lower the speed or the margin")
        cart[3] = plan[:, 0]
        if stepping[0] and beat <= LIFT_OFF:
            landing[:] = plan[:, HORIZON] + cart[0]

    def _solve(
        self, beat: int, side: int, wanted: Vector, cart: Matrix, placed: Matrix, landing: Vector,
        behind: Vector, stepping: Vector,
    ) -> Matrix | None:  # fmt: skip
        """The unknowns for x and for y, with footholds taken from the centre of mass, if there are any.

        Each quantity is a row: its coefficient for each unknown, and lastly a constant.
        """
        basis = np.eye(_UNKNOWNS + 1)
        one, plan = basis[-1], []
        steps, beats = np.divmod(beat + 1 + np.arange(HORIZON), BEATS)
        shifted = np.minimum(beats / LIFT_OFF, 1.0)[:, None]
        moves = stepping[[0, 1, 1]]
        for axis, origin in enumerate(cart[0]):
            states = self.prediction[..., 3:] @ basis[:HORIZON]
            states[..., -1] = self.prediction[..., 1:3] @ cart[1:3, axis]
            feet = [(at - origin) * one for at in placed[:, axis]]
            centres = [(behind[axis] - origin) * one]
            costs, limited, reach = [1e-3 * basis[HORIZON:-1]], [], []
            for k in range(3):
                swing = (side + k) % 2
                centres.append(feet[1 - swing] if moves[k] else (feet[0] + feet[1]) / 2)
                if k == 2 or not moves[k]:
                    continue
                if k == 0 and beat > LIFT_OFF:
                    feet[swing] = (landing[axis] - origin) * one
                    continue
                feet[swing] = basis[HORIZON + k]
                stride = feet[0] - feet[1] - (self.rest_feet[0, axis] - self.rest_feet[1, axis]) * one
                limited.append(stride)
                reach.append((self.longest, self.sideways)[axis] * moves[k + 1])
                costs.append(axis * math.sqrt(_WIDTH_COST) * stride[None])
            support = shifted * np.array(centres)[steps + 1] + (1 - shifted) * np.array(centres)[steps]
            astray = states[:, 0] - self.lag * states[:, 2] - support
            capture = states[-1, 0] + math.sqrt(self.lag) * states[-1, 1] - centres[steps[-1] + 1]
            room = self.half_sole[axis] - self.margin
            lead = (self.longest, abs(self.rest_feet[0, 1] - self.rest_feet[1, 1]))[axis] * moves[2]
            lead *= math.exp((beats[-1] - BEATS - 1) * self.step_time / BEATS / math.sqrt(self.lag))
            costs += [
                states[:, 1] - np.outer(wanted[axis] * moves[steps], one),
                math.sqrt(_ZMP_COST) * astray,
                math.sqrt(_JERK_COST) * basis[:HORIZON],
            ]
            bounds = np.array([*reach, *[room] * HORIZON, room + lead])
            found = _least_squares(np.vstack(costs), np.vstack([*limited, astray, capture]), bounds)
            if found is None:
                return None
            plan.append(found)
        return np.array(plan)


def _taylor(t: float) -> Matrix:
    """From position, velocity, acceleration and a constant jerk to the first three, a time t later."""
    return np.array([[1, t, t * t / 2, t**3 / 6], [0, 1, t, t * t / 2], [0, 0, 1, t]])


def _least_squares(costs: Matrix, limited: Matrix, bounds: Vector) -> Vector | None:
    """The x with the least |costs (x, 1)|² for which |limited (x, 1)| ≤ bounds, if there is one.

    The solver works on the step from the free optimum, in variables in which the cost is a sphere.
    It starts afresh each time, so the result depends on the arguments alone.
    """
    from scipy import sparse

    orthogonal, triangle = np.linalg.qr(costs[:, :-1])
    whiten = np.linalg.inv(triangle)
    free = -whiten @ (orthogonal.T @ costs[:, -1])
    values = limited[:, :-1] @ free + limited[:, -1]
    if (np.abs(values) <= bounds).all():
        return free
    solver = need("osqp", "robot", "WalkingPatternGenerator").OSQP()
    solver.setup(
        sparse.identity(free.size, format="csc"), np.zeros(free.size),
        sparse.csc_matrix(limited[:, :-1] @ whiten), -bounds - values, bounds - values, verbose=False,
        eps_abs=1e-6, eps_rel=1e-6, max_iter=20000, adaptive_rho_interval=50,
    )  # fmt: skip
    result = solver.solve(raise_error=False)
    return free + whiten @ result.x if result.info.status.startswith("solved") else None
