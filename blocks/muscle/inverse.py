"""Internal models that turn wanted torques and forces into muscle commands."""

from __future__ import annotations

from ...graph.contract import ByName, Data, Input, Matrix, Output, Vector, Work, output
from ...graph.linear_algebra import solve_in_place
from . import constants as k
from . import hill
from .constants import HillConstants, MuscleNames


class InverseMuscle(HillConstants):
    """The fibre length and the stimulation with which a muscle at rest would give a force.

    The tendon's curve gives l = L - l_SEE(f), and a = (f - f_PEE(l)) / (F fi(l)) gives u.
    """

    symbol = "muscle⁻¹"

    length = Input("muscles", "m", help="The length of the whole unit.")
    force = Input("muscles", "N", help="The force that is wanted.")
    fibre_length = Output("muscles", "m", help="λ for a stretch reflex.")
    stimulation = Output("muscles", "1", help="The open-loop stimulation.")

    @output(fibre_length, stimulation, checked=False)
    def invert(
        constants: Matrix,
        is_hatze: bool,
        length: Vector,
        force: Vector,
        fibre_length: Vector,
        stimulation: Vector,
    ) -> None:
        c = constants
        for m in range(length.size):
            pull = force[m] / c[m, k.MAX_FORCE]
            fibre_length[m] = length[m] - hill.tendon_length(c, m, pull)
            fibre = fibre_length[m] / c[m, k.OPTIMAL_LENGTH]
            activity = (pull - hill.passive_force(c, m, fibre)[0]) / hill.force_length(c, m, fibre)[0]
            stimulation[m] = hill.stimulation_for(c, m, is_hatze, activity, fibre)


class BalancedForces(MuscleNames):
    """Muscle forces that give a wanted torque and are as near as can be to a level of co-contraction.

    It minimises Σ (f/F - level)² subject to -Rᵀ f = torque. A negative force is set to 0.
    """

    symbol = "−Rᵀf = τ"

    max_force = ByName(None, "N", positive=True, help="F. From the body file if unset.")
    moment_arms = Input(("muscles", "joints"), "m")
    level = Input("muscles", "1", help="The co-contraction, as a share of each maximal force.")
    torque = Input("joints", "N*m", default=0.0)
    force = Output("muscles", "N")
    normal = Work(("joints", "joints"))
    multipliers = Work("joints")
    strengths = Data()

    def check(self) -> None:
        self.strengths = self.per_muscle("max_force", 1000.0)

    @output(force, checked=False)
    def balance(
        strengths: Vector,
        moment_arms: Matrix,
        level: Vector,
        torque: Vector,
        normal: Matrix,
        multipliers: Vector,
        force: Vector,
    ) -> None:
        for i in range(torque.size):
            multipliers[i] = torque[i]
            for m in range(force.size):
                multipliers[i] += moment_arms[m, i] * strengths[m] * level[m]
            for j in range(torque.size):
                normal[i, j] = 1e-12 * (i == j)
                for m in range(force.size):
                    normal[i, j] += moment_arms[m, i] * moment_arms[m, j] * strengths[m] ** 2
        solve_in_place(normal, multipliers)
        for m in range(force.size):
            share = level[m]
            for i in range(torque.size):
                share -= strengths[m] * moment_arms[m, i] * multipliers[i]
            force[m] = strengths[m] * max(share, 0.0)
