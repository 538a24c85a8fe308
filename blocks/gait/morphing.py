"""Choose how much of each learned example a walk takes. These amounts are its shares."""

from __future__ import annotations

import math

import numpy as np

from ...graph.contract import (
    ANY,
    JUMPED,
    Data,
    Input,
    InputError,
    Matrix,
    Memory,
    Output,
    Parameter,
    Signal,
    Text,
    Vector,
    Work,
    compiled,
    initial,
    output,
    update,
)
from ...graph.errors import unknown
from ...graph.linear_algebra import solve_in_place
from .model import DURATION, STEP_LENGTH, GaitModel, Learned, for_each

BANDWIDTHS = (0.15, 0.25, 0.4)
"""Of step length in m, duration in s, and turn in rad."""
_RIDGE = (0.0, 1e-4, 0.1, 0.02)
_REACH_BEYOND = 1.15


def walking_examples(gait: GaitModel) -> Matrix:
    """The actions of the ordinary style's steps. They come first among the examples."""
    return gait.actions[:-1][gait.style_of[:-1] == 0]


@compiled(checked=False)
def regress(
    actions: Matrix, bandwidths: Vector, query: Vector, normal: Matrix, row: Vector, shares: Vector
) -> None:
    """Shares whose blend is the locally weighted linear regression at `query`, which is overwritten.

    The last example is standing still, and steps shorter than any other blend towards it.
    """
    wanted = max(query[STEP_LENGTH], 0.0)
    for k in range(3):
        low, high = math.inf, -math.inf
        for n in range(actions.shape[0]):
            low, high = min(low, actions[n, k]), max(high, actions[n, k])
        query[k] = min(max(query[k], low), high * (_REACH_BEYOND if k == STEP_LENGTH else 1.0))
    walking = min(wanted / query[STEP_LENGTH], 1.0)
    for j in range(4):
        row[j] = j == 0
        for k in range(4):
            normal[j, k] = _RIDGE[j] * (j == k)
    for n in range(shares.size):
        shares[n] = 0.0
    for n in range(actions.shape[0]):
        apart = _apart(actions, n, query, bandwidths)
        shares[n] = math.exp(-0.5 * (apart[1] ** 2 + apart[2] ** 2 + apart[3] ** 2)) + 1e-6
        for j in range(4):
            for k in range(4):
                normal[j, k] += shares[n] * apart[j] * apart[k]
    solve_in_place(normal, row)
    for n in range(actions.shape[0]):
        apart = _apart(actions, n, query, bandwidths)
        shares[n] *= walking * (row[0] + row[1] * apart[1] + row[2] * apart[2] + row[3] * apart[3])
    shares[shares.size - 1] = 1.0 - walking


@compiled(checked=False, inline=True)
def _apart(actions: Matrix, n: int, query: Vector, bandwidths: Vector) -> tuple[float, float, float, float]:
    return (
        1.0,
        (actions[n, 0] - query[0]) / bandwidths[0],
        (actions[n, 1] - query[1]) / bandwidths[1],
        (actions[n, 2] - query[2]) / bandwidths[2],
    )


def shares_for(gait: GaitModel, step_length: float, duration: float, turn: float = 0.0) -> Vector:
    """What GaitRegression gives."""
    shares, query = np.empty(len(gait.actions)), np.array([step_length, duration, turn])
    regress(walking_examples(gait), np.array(BANDWIDTHS), query, np.empty((4, 4)), np.empty(4), shares)
    return shares


class PreferredPace(Learned):
    """The step length and the frequency with which the examples walk at a speed: length = a speedᵇ."""

    symbol = "v → L, ω"
    main_ports = ("step_length", "omega")

    speed = Input(unit="m/s")
    step_length = Output(unit="m")
    omega = Output(unit="rad/s", help="Of the gait cycle, which has two steps.")
    law = Data(help="a, b, the least frequency and the longest step.")

    def check(self) -> None:
        lengths, durations, _ = walking_examples(self.gait).T
        x, y = np.log(2 * lengths / durations), np.log(lengths)
        # With few speeds to go by, b stays near one half, as is usual in walking.
        power = np.clip(((x - x.mean()) @ y + 0.005) / (len(x) * x.var() + 0.01), 0.2, 0.8)
        scale = math.exp(y.mean() - power * x.mean())
        self.law = np.array([scale, power, 1.6 * math.pi / durations.max(), _REACH_BEYOND * lengths.max()])

    @output(step_length, omega)
    def choose(law: Vector, speed: Vector, step_length: Vector, omega: Vector) -> None:
        for i in range(speed.size):
            pace = max(speed[i], 0.0)
            length = min(max(law[0] * pace ** law[1], 1e-9), law[3])
            omega[i] = max(math.pi * pace / length, law[2])
            step_length[i] = math.pi * pace / omega[i]


class GaitRegression(Learned):
    """Locally weighted linear regression from step length, duration and turn to the mixing weights.

    Its prediction is linear in the examples, so it is given as a share of each. Beyond the examples
    it holds their nearest duration and turn, and lengthens their longest step by at most 15 %.
    """

    source = "Mukovskiy's thesis, section 3.4.2"
    symbol = "LWLR"

    bandwidths = Parameter(
        list(BANDWIDTHS), size=3, positive=True, help="Of step length in m, duration in s and turn in rad."
    )
    step_length = Input(unit="m")
    omega = Input(unit="rad/s", help="Of the gait cycle.")
    turning = Input(unit="rad/s", default=0.0, help="The rate of turning to the left.")
    shares = Output(1, "1")
    query, normal, row = Work(3), Work((4, 4)), Work(4)
    actions = Data()

    def setup(self) -> None:
        self.actions = walking_examples(self.gait)
        self.shares = for_each(self.step_length.size, Signal((len(self.gait.actions),), self.shares.unit))

    @output(shares)
    def predict(
        actions: Matrix, bandwidths: Vector, step_length: Vector, omega: Vector, turning: Vector,
        query: Vector, normal: Matrix, row: Vector, shares: Vector,
    ) -> None:  # fmt: skip
        width = shares.size // omega.size
        for i in range(omega.size):
            duration = 2 * math.pi / max(omega[i], 1e-3)
            query[0], query[1], query[2] = step_length[i], duration, turning[i] * duration
            regress(actions, bandwidths, query, normal, row, shares[i * width : (i + 1) * width])


class StyleBlend(Learned):
    """Morph towards another style: shares become (1 - α) shares + α the style's, and ω likewise."""

    source = "Mukovskiy's thesis, eqs. 3.19 to 3.22"
    symbol = "α"
    main_ports = ("y", "blended_omega")

    style = Text(None, help="The name of one of the model's styles. Its last if unset.")
    shares = Input(ANY)
    omega = Input(ANY, "rad/s")
    amount = Input(ANY, default=0.0, help="α, from 0 to 1.")
    y = Output(1, "1", help="The blended shares.")
    blended_omega = Output(1, "rad/s")
    own_shares = Data()
    own_omega = Data()

    def prepare(self) -> None:
        super().prepare()
        gait = self.gait
        name = gait.styles[-1] if self.style is None else self.style
        if name not in gait.styles:
            raise InputError(unknown("style", name, gait.styles), key="style")
        members = np.append(gait.style_of[:-1] == gait.styles.index(name), False)
        self.own_shares = members / members.sum()
        self.own_omega = 2 * math.pi / float(self.own_shares @ gait.actions[:, DURATION])

    def widths(self) -> dict[str, int]:
        return {"shares": len(self.own_shares), "omega": 1, "amount": 1}

    def setup(self) -> None:
        self.y = for_each(self.walkers, Signal(self.own_shares.shape, self.y.unit))
        self.blended_omega = for_each(self.walkers, self.blended_omega)

    @output(y)
    def blend(own_shares: Vector, shares: Vector, amount: Vector, y: Vector) -> None:
        width = own_shares.size
        for i in range(y.size // width):
            alpha, first = amount[i % amount.size], i * width % shares.size
            for n in range(width):
                y[i * width + n] = (1.0 - alpha) * shares[first + n] + alpha * own_shares[n]

    @output(blended_omega)
    def retime(own_omega: float, omega: Vector, amount: Vector, blended_omega: Vector) -> None:
        for i in range(blended_omega.size):
            alpha = amount[i % amount.size]
            blended_omega[i] = (1.0 - alpha) * omega[i % omega.size] + alpha * own_omega


class ActionTransition(Learned):
    """Hold the shares for a whole action, and pass to the next by α = (1 + sin(φ / 2β)) / 2.

    φ counts from the boundary between the two actions, and the blend runs from -βπ to βπ. The input
    is read as the blend begins.
    """

    source = "Mukovskiy's thesis, eq. 3.23"
    symbol = "icon:0,0 .3,0 .4,.1 .5,.5 .6,.9 .7,1 1,1"

    width = Parameter(0.2, "1", positive=True, maximum=1, help="β.")
    per_cycle = Parameter(
        1, minimum=1, maximum=2, integer=True, help="1 if an action is a stride, 2 if a step."
    )
    shares = Input(ANY, help="Of the next action.")
    phase = Input(ANY, "rad", help="Of the gait cycle, counting on past 2π.")
    y = Output(1, "1", help="The blended shares.")
    ramp = Output(1, "1", help="The shares of the non-periodic source, times its value cos(φ/2).")
    held = Memory(1, help="The number of the next action, and the shares of the last and of the next.")

    def widths(self) -> dict[str, int]:
        return {"shares": len(self.gait.actions), "phase": 1}

    def setup(self) -> None:
        examples = len(self.gait.actions)
        self.y = self.ramp = for_each(self.walkers, Signal((examples,), self.y.unit))
        self.held = Signal((self.walkers, 1 + 2 * examples))

    @initial(held)
    def begin(width: float, per_cycle: int, shares: Vector, phase: Vector, held: Matrix) -> None:
        count = held.shape[1] // 2
        for i in range(held.shape[0]):
            held[i, 0] = action_number(phase[i % phase.size], per_cycle, width)
            for n in range(2 * count):
                held[i, 1 + n] = shares[i * count % shares.size + n % count]

    @update(held)
    def latch(width: float, per_cycle: int, shares: Vector, phase: Vector, held: Matrix) -> int:
        count, flags = held.shape[1] // 2, 0
        for i in range(held.shape[0]):
            number = action_number(phase[i % phase.size], per_cycle, width)
            if number > held[i, 0]:
                held[i, 0], flags = number, JUMPED
                for n in range(count):
                    held[i, 1 + n] = held[i, 1 + count + n]
                    held[i, 1 + count + n] = shares[i * count % shares.size + n]
        return flags

    @output(y, ramp)
    def blend(width: float, per_cycle: int, phase: Vector, held: Matrix, y: Vector, ramp: Vector) -> None:
        count = held.shape[1] // 2
        for i in range(held.shape[0]):
            angle = per_cycle * phase[i % phase.size] - 2 * math.pi * held[i, 0]
            alpha = (1.0 + math.sin(min(max(angle / (2 * width), -math.pi / 2), math.pi / 2))) / 2
            for n in range(count):
                before, after = held[i, 1 + n], held[i, 1 + count + n]
                y[i * count + n] = (1.0 - alpha) * before + alpha * after
                # The source and the sign of its weights both flip at the boundary, so their product does not.
                ramp[i * count + n] = math.cos(angle / 2) * ((alpha - 1.0) * before + alpha * after)


@compiled(checked=False, inline=True)
def action_number(phase: float, per_cycle: int, width: float) -> float:
    """The number of the latest action whose blend has begun."""
    return np.floor((per_cycle * phase + width * math.pi) / (2 * math.pi))
