"""A hand that closes round a handle."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ...graph.contract import (
    JUMPED,
    Block,
    Input,
    Memory,
    Output,
    Parameter,
    State,
    Vector,
    derivative,
    initial,
    output,
    update,
)
from ...graph.views import Shape


class Grip(Block):
    """f = -k (p - a) - d p', at most `strength`: the contact of closed fingers, which can also pull.

    It takes hold once `close` is above a half and the hand p is within `reach` of the handle; the
    anchor a is where the hand then is. It lets go when `close` falls, or when the hand is dragged
    further than `reach` from the anchor. p' is the hand's velocity through a lag.
    """

    symbol = "grip"
    scene_ports = ("holding",)

    handle = Parameter([0.0, 0.0, 0.0], "m", size=3, help="The middle of what is held.")
    reach = Parameter(0.08, "m", positive=True, help="How far from it the fingers can close round it.")
    stiffness = Parameter(5000.0, "N/m", positive=True, help="k.")
    damping = Parameter(30.0, "N*s/m", minimum=0, help="d.")
    lag = Parameter(0.002, "s", positive=True, help="The lag of the velocity. Keep it above the step.")
    strength = Parameter(400.0, "N", positive=True, help="The most that the fingers bear.")

    position = Input(3, "m", help="p.")
    close = Input(1, "1", default=1.0, help="1 closes the fingers and 0 opens them.")
    force = Output(3, "N", help="On the hand, in the world's axes.")
    holding = Output(1, "1", help="1 while it holds.")
    lagged = State(3, "m", help="p, through the lag.")
    hold = Memory(4, help="The anchor, and whether it holds.")

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        colour = "force" if np.any(values["holding"]) else "target"
        yield Shape("ball", np.full((1, 3), self.handle), 0.025, colour)

    @initial(lagged)
    def rest(position: Vector, lagged: Vector) -> None:
        for i in range(3):
            lagged[i] = position[i]

    @derivative(lagged)
    def trail(lag: float, position: Vector, lagged: Vector, d_lagged: Vector) -> None:
        for i in range(3):
            d_lagged[i] = (position[i] - lagged[i]) / lag

    @output(force, holding)
    def pull(
        stiffness: float,
        damping: float,
        lag: float,
        strength: float,
        position: Vector,
        lagged: Vector,
        hold: Vector,
        force: Vector,
        holding: Vector,
    ) -> None:
        holding[0] = hold[3]
        for i in range(3):
            force[i] = stiffness * (hold[i] - position[i]) - damping * (position[i] - lagged[i]) / lag
        share = hold[3] * strength / max(math.sqrt(force[0] ** 2 + force[1] ** 2 + force[2] ** 2), strength)
        for i in range(3):
            force[i] *= share

    @update(hold)
    def take_or_lose(handle: Vector, reach: float, position: Vector, close: Vector, hold: Vector) -> int:
        squared = 0.0
        for i in range(3):
            squared += (position[i] - (hold[i] if hold[3] else handle[i])) ** 2
        holds = close[0] > 0.5 and squared <= reach**2
        if holds == (hold[3] > 0.0):
            return 0
        hold[0], hold[1], hold[2], hold[3] = position[0], position[1], position[2], holds
        return JUMPED
