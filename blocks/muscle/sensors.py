"""Proprioceptors."""

from __future__ import annotations

import math

from ...graph.contract import ByName, Data, Input, Output, Parameter, Vector, compiled, output
from .constants import MuscleNames


@compiled(checked=False, inline=True)
def saturated(speed: float, saturation_speed: float) -> float:
    """A speed as a spindle reports it: as it is if slow, and never more than `saturation_speed`."""
    return speed / (1.0 + abs(speed) / saturation_speed)


class Spindle(MuscleNames):
    """A muscle spindle's firing rates, from the stretch s = (l - λ)/lo and the speed v = l'/lo.

    Ia = rest + length_gain s + velocity_gain sign(v)|v|^exponent, and II = rest + length_gain s.
    Neither falls below 0. The γ drive sets λ, and scales the response to speed. Real spindles are
    most sensitive to small movements: with a saturation speed vs, v becomes v / (1 + |v|/vs).
    """

    source = "The power law follows Prochazka and Gorassini (1998), J Physiol 507"
    symbol = "icon:0,.5 .2,.5 .27,.9 .38,.1 .5,.9 .62,.1 .73,.9 .8,.5 1,.5"

    optimal_length = ByName(None, "m", positive=True, help="lo. From the body file if unset.")
    rest = Parameter(50.0, "Hz", minimum=0, help="The rate at l = λ.")
    length_gain = Parameter(200.0, "Hz", help="The rate added by a stretch of lo.")
    velocity_gain = Parameter(65.0, "Hz", help="The rate added by a speed of lo a second.")
    exponent = Parameter(1.0, "1", positive=True, help="1 is linear; recordings suggest 0.5 to 0.6.")
    saturation_speed = Parameter(math.inf, "1/s", positive=True, help="vs, in lo a second.")
    fibre_length = Input("muscles", "m")
    fibre_velocity = Input("muscles", "m/s", default=0.0)
    threshold = Input("muscles", "m", default="optimal", help="λ: the static γ drive. lo if unwired.")
    dynamic_drive = Input("muscles", "1", default=1.0, help="Scales velocity_gain.")
    primary = Output("muscles", "Hz", help="The Ia afferent.")
    secondary = Output("muscles", "Hz", help="The II afferent.")
    optimal = Data()

    def check(self) -> None:
        self.optimal = self.per_muscle("optimal_length", 0.092)

    @output(primary, secondary)
    def fire(
        optimal: Vector,
        rest: float,
        length_gain: float,
        velocity_gain: float,
        exponent: float,
        saturation_speed: float,
        fibre_length: Vector,
        fibre_velocity: Vector,
        threshold: Vector,
        dynamic_drive: Vector,
        primary: Vector,
        secondary: Vector,
    ) -> None:
        for m in range(optimal.size):
            static = rest + length_gain * (fibre_length[m] - threshold[m]) / optimal[m]
            speed = saturated(fibre_velocity[m] / optimal[m], saturation_speed)
            speed = math.copysign(abs(speed) ** exponent, speed)
            primary[m] = max(static + velocity_gain * dynamic_drive[m] * speed, 0.0)
            secondary[m] = max(static, 0.0)


class TendonOrgan(MuscleNames):
    """A Golgi tendon organ's firing rate: Ib = gain ln(1 + f / (half_force F))."""

    source = "The static curve follows Lin and Crago (2002), Ann Biomed Eng 30"
    symbol = "Ib"

    max_force = ByName(None, "N", positive=True, help="F. From the body file if unset.")
    gain = Parameter(60.0, "Hz", help="The scale of the rate.")
    half_force = Parameter(0.1, "1", positive=True, help="The share of F at which the slope has halved.")
    force = Input("muscles", "N")
    rate = Output("muscles", "Hz", help="The Ib afferent.")
    strengths = Data()

    def check(self) -> None:
        self.strengths = self.per_muscle("max_force", 1420.0)

    @output(rate)
    def fire(strengths: Vector, gain: float, half_force: float, force: Vector, rate: Vector) -> None:
        for m in range(rate.size):
            rate[m] = gain * math.log1p(max(force[m], 0.0) / (half_force * strengths[m]))
