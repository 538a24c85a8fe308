"""Matsuoka's half-centre oscillator."""

from __future__ import annotations

import numpy as np

from ...graph.contract import Input, Output, Parameter, State, Vector, derivative, output
from .population import Population


class MatsuokaOscillator(Population):
    """Two neurons that inhibit each other and tire: τx' = -x - bv - a y_other + s + drive, Tv' = y - v.

    y = max(x, 0) is a neuron's firing rate. The pair oscillates if 1 + τ/T < a < 1 + b, at about
    ω = √((τ + T)b / (τa) - 1) / T.
    """

    source = "Matsuoka (1985), Biol Cybern 52; the frequency from Matsuoka (2011), Biol Cybern 104"
    symbol = "F ⊣⊢ E"

    rise_time = Parameter(0.05, "s", size="n", positive=True, help="τ, of the membrane.")
    adaptation_time = Parameter(0.1, "s", size="n", positive=True, help="T, of fatigue.")
    inhibition = Parameter(2.5, "1", size="n", minimum=0, help="a, of each neuron by the other.")
    adaptation = Parameter(2.5, "1", size="n", minimum=0, help="b, of each neuron by its fatigue.")
    tonic = Input("n", default=1.0, help="s: the descending drive, which sets the amplitude.")
    feedback = Input("n", default=0.0, help="Inhibits the flexor while above 0, and the extensor below.")
    drive = Input("plane", default=0.0, help="Added to each neuron's input; couplings enter here.")
    y = Output("plane", help="The firing rates of flexor and extensor.")
    difference = Output("n", help="The flexor's rate less the extensor's.")
    potential = State("plane", initial="_start")
    fatigue = State("plane")

    def prepare(self) -> None:
        count = self.populate(np.size(self.rise_time), np.size(self.adaptation_time))
        # Two neurons that start alike stay alike.
        self._start = np.tile([0.1, 0.0], (count, 1))

    @derivative(potential, fatigue)
    def rates(
        rise_time: Vector, adaptation_time: Vector, inhibition: Vector, adaptation: Vector, tonic: Vector,
        feedback: Vector, drive: Vector, potential: Vector, fatigue: Vector, d_potential: Vector,
        d_fatigue: Vector,
    ) -> None:  # fmt: skip
        for k in range(potential.size):
            i, other = k // 2, k ^ 1
            sensed = max(feedback[i] if k < other else -feedback[i], 0.0)
            held_back = adaptation[i] * fatigue[k] + inhibition[i] * max(potential[other], 0.0) + sensed
            d_potential[k] = (tonic[i] + drive[k] - potential[k] - held_back) / rise_time[i]
            d_fatigue[k] = (max(potential[k], 0.0) - fatigue[k]) / adaptation_time[i]

    @output(y, difference)
    def fire(potential: Vector, y: Vector, difference: Vector) -> None:
        for i in range(difference.size):
            y[2 * i], y[2 * i + 1] = max(potential[2 * i], 0.0), max(potential[2 * i + 1], 0.0)
            difference[i] = y[2 * i] - y[2 * i + 1]
