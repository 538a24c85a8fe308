"""Plan the steps that end at a goal."""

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
    Vector,
    compiled,
    output,
    update,
)
from .model import Learned
from .morphing import action_number, shares_for, walking_examples
from .travel import footwork

_SAMPLES = 80
_LEAD = 0.1
"""A step is chosen this many π of its own phase before the transition to it begins."""
_NEARLY = 0.1
"""In metres. If no more seems left after the last step, it stops before it judges again."""
_NUMBER, _LENGTH, _LEFT, _TAKEN = range(4)


@compiled
def _command(lengths: Vector, advances: Matrix, side: int, advance: float) -> float:
    """The step length to ask for, so that a step from one side gains `advance`."""
    k = 0
    while k < lengths.size - 2 and advance > advances[side, k + 1]:
        k += 1
    share = (advance - advances[side, k]) / (advances[side, k + 1] - advances[side, k])
    return max(lengths[k] + share * (lengths[k + 1] - lengths[k]), 0.0)


class StepPlanner(Learned):
    """Share the way along x to a goal among equal steps and a shorter last one, and plan anew each step.

    There are as few steps as `longest` allows, so a goal that moves away adds some. It asks the
    learned model where a step of some length and then a stop would leave it, and corrects for that.
    """

    source = "Mukovskiy's thesis, section 3.4.2"
    symbol = "▫ ▫ ▪"
    main_ports = ("step_length", "steps_left")

    longest = Parameter(0.7, "m", positive=True, help="The longest step that is planned.")
    last_share = Parameter(
        0.7, "1", positive=True, maximum=1, help="The last step, as a share of the others."
    )
    tolerance = Parameter(0.015, "m", positive=True, help="No step is taken for less.")
    omega = Parameter(5.5, "rad/s", positive=True, help="Of the gait cycle that carries out the plan.")
    width = Parameter(0.4, "1", positive=True, maximum=0.6, help="β of the ActionTransition that follows.")
    goal = Input(1, "m", help="The x at which the pelvis is to come to a stand.")
    soles = Input(ANY, "m", help="From SupportTravel, for one walker that heads along x.")
    phase = Input(1, "rad", help="Of the gait cycle, counting on past 2π.")
    step_length = Output(1, "m", held=True, help="For the step that is about to start; 0 to stand.")
    steps_left = Output(
        1, "1", held=True, help="In the plan, with that step. It is -1 before the first plan."
    )
    steps_taken = Output(1, "1", held=True)
    plan = Memory(4, initial=(0.0, 0.0, -1.0, 0.0))
    lengths, advances, stance = Data(), Data(), Data()

    def check(self) -> None:
        gait, rig = self.gait, self.gait.rig
        if self.soles.size != 3 * len(rig.contacts):
            raise InputError("it has to be the soles of one walker of the same model", key="soles")
        self.stance = rig.frames(gait.means[-1])[1][rig.ankles[::-1], 0]
        self.lengths = np.linspace(0, walking_examples(gait)[:, 0].max(), 10)
        stops = [[self._stop_after(length, side) for length in self.lengths] for side in (0, 1)]
        self.advances = np.maximum.accumulate(stops, axis=1) + 1e-6 * self.lengths

    def _stop_after(self, length: float, side: int) -> float:
        """How much further on the pelvis comes to a stand if it first takes one more step."""
        gait, rig, span = self.gait, self.gait.rig, math.pi * (1 + self.width + _LEAD)
        own = np.linspace(0, span, _SAMPLES) - (self.width + _LEAD) * math.pi / 2
        poses = gait.poses(shares_for(gait, length, 2 * math.pi / self.omega), own + side * math.pi)
        stopped = (1 + np.sin(np.clip((own - math.pi) / self.width, -math.pi / 2, math.pi / 2))) / 2
        poses += stopped[:, None] * (gait.means[-1] - poses)
        foot = rig.frames(poses[0])[1][rig.ankles[1 - side], 0] - self.stance[side]
        return float(footwork(rig, poses, span / self.omega)[:-1, 0].sum() - foot)

    @output(step_length, steps_left, steps_taken)
    def show(plan: Vector, step_length: Vector, steps_left: Vector, steps_taken: Vector) -> None:
        step_length[0], steps_left[0], steps_taken[0] = plan[_LENGTH], plan[_LEFT], plan[_TAKEN]

    @update(plan)
    def decide(
        width: float, longest: float, last_share: float, tolerance: float, lengths: Vector, advances: Matrix,
        stance: Vector, goal: float, soles: Vector, phase: float, plan: Vector,
    ) -> int:  # fmt: skip
        number = action_number(phase, 2, width + _LEAD)
        if number <= plan[_NUMBER]:
            return 0
        side = int(number) % 2  # Even steps stand on the right foot.
        way = goal - (soles[0 if side else soles.size // 2] - stance[side])
        steps = max(np.ceil(way / longest - last_share), 0.0) + 1
        if plan[_LEFT] == steps and steps > 1 and way < 1.1 * longest * (steps - 2 + last_share):
            steps -= 1  # Keep to the plan rather than add a step for a few centimetres.
        advance = way if steps == 1 else way / (steps - 1 + last_share)
        if way < (_NEARLY if plan[_LEFT] == 1 else tolerance):
            plan[_LENGTH] = plan[_LEFT] = 0.0
        else:
            plan[_LENGTH], plan[_LEFT] = _command(lengths, advances, side, advance), steps
            plan[_TAKEN] += 1
        plan[_NUMBER] = number
        return JUMPED
