"""The stretch reflex as a controller of fibre length."""

from __future__ import annotations

import math

from ...graph.contract import ByName, Data, Input, InputError, Names, Output, Parameter, Vector, output
from ..muscle.constants import MuscleNames
from ..muscle.sensors import saturated
from .limb import find_limb


class LambdaController(MuscleNames):
    """The hybrid λ-controller: u = (kp (l - λ) + kd (l' - λ')) / lo + u_open, kept within 0 to 1.

    The afferent and efferent delays of eqs. 2.51 and 2.54 belong on its wires. With a saturation
    speed, the response to l' - λ' levels off like that of a `Spindle`.
    """

    source = "Walter (2022), eqs. 2.51 to 2.54"
    symbol = "κ(l − λ)/lₒ + u₀"

    joints = Names(None, help="Use only the muscles that cross these joints.")
    kp = Parameter(2.0, "1", size="muscles", help="κ: the stimulation for a stretch of lo.")
    kd = Parameter(0.0, "s", size="muscles", help="The stimulation for a speed of lo a second.")
    saturation_speed = Parameter(math.inf, "1/s", positive=True, help="In lo a second.")
    optimal_length = ByName(None, "m", positive=True, help="lo. From the body file if unset.")
    min_stimulation = Parameter(0.0, "1", minimum=0, maximum=1, help="The least output.")
    desired_length = Input("muscles", "m", help="λ: the threshold of the reflex.")
    desired_velocity = Input("muscles", "m/s", default=0.0, help="λ'.")
    open_loop = Input("muscles", "1", default=0.0, help="Stimulation that bypasses the reflex.")
    fibre_length = Input("muscles", "m")
    fibre_velocity = Input("muscles", "m/s", default=0.0)
    stimulation = Output("muscles", "1")
    optimal = Data()

    def prepare(self) -> None:
        super().prepare()
        if self.joints and not self.model:
            raise InputError("joints need a body", key="joints")
        if self.joints and self.model:
            self.muscle_names = find_limb(self, self.model)[1]
            self.axis("muscles", self.muscle_names)

    def check(self) -> None:
        self.optimal = self.per_muscle("optimal_length", 0.092)

    @output(stimulation, checked=False)
    def stimulate(
        kp: Vector,
        kd: Vector,
        saturation_speed: float,
        optimal: Vector,
        min_stimulation: float,
        desired_length: Vector,
        desired_velocity: Vector,
        open_loop: Vector,
        fibre_length: Vector,
        fibre_velocity: Vector,
        stimulation: Vector,
    ) -> None:
        for m in range(stimulation.size):
            stretch, speed = fibre_length[m] - desired_length[m], fibre_velocity[m] - desired_velocity[m]
            speed = saturated(speed, saturation_speed * optimal[m])
            total = (kp[m] * stretch + kd[m] * speed) / optimal[m] + open_loop[m]
            stimulation[m] = min(max(total, min_stimulation), 1.0)
