"""The muscle-tendon unit."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

from ...graph.contract import (
    ByName,
    Data,
    Flag,
    Input,
    Matrix,
    Output,
    Signal,
    State,
    Vector,
    Work,
    derivative,
    initial,
    output,
)
from ...graph.views import Shape
from . import constants as k
from . import hill
from .constants import HillConstants


def _elastic(block: MuscleTendonUnit) -> bool:
    return not block.rigid_tendon


def _rigid(block: MuscleTendonUnit) -> bool:
    return bool(block.rigid_tendon)


class MuscleTendonUnit(HillConstants):
    """Hill-type muscles of four elements: f = f_CE(l, l', a) + f_PEE(l) = f_SEE(L - l) + f_SDE.

    The activity a follows the stimulation u, which is limited to 0 to 1. Hatze: γ' = (u - γ)/τ and
    a = (a0 + ϑ)/(1 + ϑ), with ϑ = (ϖ γ l/lo)³. Zajac: τ a' = u - (a - a0)(b + (1 - b)u).
    Each muscle starts at rest for its length and stimulation at t = 0, and never pushes.
    """

    source = "Haeufle, Günther, Bayer and Schmitt (2014), J Biomech 47; Walter (2022), section 2.2"
    symbol = "icon:0,.5 .18,.5 .3,.8 .5,.95 .7,.8 .82,.5 1,.5;.18,.5 .3,.2 .5,.05 .7,.2 .82,.5;.3,.5 .7,.5"
    main_ports = ("velocity", "force", "fibre_length")
    scene_ports = ("activity",)

    rigid_tendon = Flag(False, help="Keep the tendon at its slack length. Faster, and not stiff.")
    initial_stimulation = ByName(
        None, "1", minimum=0, maximum=1, help="Start at rest for this, rather than for the input at t = 0."
    )

    stimulation = Input("muscles", "1")
    length = Input("muscles", "m", help="L: the length of the whole unit.")
    velocity = Input("muscles", "m/s", default=0.0, help="Its rate of change.")
    force = Output("muscles", "N")
    fibre_length = Output("muscles", "m")
    fibre_velocity = Output("muscles", "m/s")
    activity = Output("muscles", "1")
    fibre_stiffness = Output("muscles", "N/m", help="∂(f_CE + f_PEE)/∂l, at rest.")
    tendon_stiffness = Output("muscles", "N/m", help="∂f_SEE/∂l_SEE. 0 if it is slack or rigid.")
    stiffness = Output("muscles", "N/m", help="∂f/∂L at rest: the two in series.")
    force_gain = Output("muscles", "N", help="∂f_CE/∂γ (Hatze) or ∂f_CE/∂a (Zajac), at rest.")

    drive = State("muscles", "1", help="The free calcium γ (Hatze), or the activity (Zajac).")
    fibre = State("muscles", "1", initial=1.0, help="The fibre length, relative to the optimal.")
    relaxation = Work(("muscles", 2), help="How fast the fibre's velocity follows L and l.")
    starts = Data()

    def check(self) -> None:
        super().check()
        self.starts = self.spread("initial_stimulation", self.muscle_names, -1.0)

    def setup(self) -> None:
        super().setup()
        if self.rigid_tendon:
            self.fibre = Signal((0,))

    def explain(self, error: BaseException) -> str:
        index, length = error.args
        slack = self.constants[index, k.SLACK_LENGTH]
        cause = "is not longer than" if length <= slack else "is too short to stretch the tendon beyond"
        return (
            f"the muscle '{self.muscle_names[index]}' cannot start in equilibrium: its length of "
            f"{length:.4g} m {cause} its tendon's slack length of {slack:.4g} m"
        )

    def draws(self) -> bool:
        return self.model is not None

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        for name, activity in zip(self.muscle_names, values["activity"].flat, strict=True):
            yield Shape("tint", (), level=activity, text=name)

    @output(fibre_length, when=_elastic, checked=False)
    def measure(constants: Matrix, fibre: Vector, fibre_length: Vector) -> None:
        for m in range(fibre.size):
            fibre_length[m] = fibre[m] * constants[m, k.OPTIMAL_LENGTH]

    @output(force, fibre_velocity, activity, relaxation, when=_elastic, checked=False)
    def contract(
        constants: Matrix,
        is_hatze: bool,
        drive: Vector,
        fibre: Vector,
        length: Vector,
        velocity: Vector,
        force: Vector,
        fibre_velocity: Vector,
        activity: Vector,
        relaxation: Matrix,
    ) -> None:
        c = constants
        for m in range(fibre.size):
            optimal = c[m, k.OPTIMAL_LENGTH]
            activity[m] = hill.activity_of(c, m, is_hatze, drive[m], fibre[m])[0]
            isometric = hill.force_length(c, m, fibre[m])[0]
            passive, passive_slope = hill.passive_force(c, m, fibre[m])
            tendon, tendon_slope = hill.tendon_force(c, m, length[m], fibre[m])
            speed, pull, resistance = hill.contract(
                c, m, fibre[m], activity[m], isometric, passive, tendon, velocity[m] / optimal
            )
            force[m], fibre_velocity[m] = c[m, k.MAX_FORCE] * max(pull, 0.0), speed * optimal
            relaxation[m, 0] = tendon_slope / resistance
            relaxation[m, 1] = (tendon_slope + passive_slope) / resistance

    @output(fibre_length, when=_rigid)
    def measure_rigid(constants: Matrix, length: Vector, fibre_length: Vector) -> None:
        for m in range(length.size):
            fibre_length[m] = max(length[m] - constants[m, k.SLACK_LENGTH], 0.0)

    @output(force, fibre_velocity, activity, when=_rigid)
    def contract_rigid(
        constants: Matrix,
        is_hatze: bool,
        drive: Vector,
        fibre_length: Vector,
        velocity: Vector,
        force: Vector,
        fibre_velocity: Vector,
        activity: Vector,
    ) -> None:
        c = constants
        for m in range(drive.size):
            fibre, speed = fibre_length[m] / c[m, k.OPTIMAL_LENGTH], velocity[m] / c[m, k.OPTIMAL_LENGTH]
            activity[m] = hill.activity_of(c, m, is_hatze, drive[m], fibre)[0]
            isometric = hill.force_length(c, m, fibre)[0]
            a, b = hill.hyperbola(c, m, fibre, activity[m], isometric, speed > 0.0)
            pull = (activity[m] * isometric + a) / (1.0 - speed / b) - a + hill.passive_force(c, m, fibre)[0]
            force[m] = c[m, k.MAX_FORCE] * max(pull, 0.0) * (fibre > 0.0)
            fibre_velocity[m] = velocity[m] * (fibre > 0.0)

    @output(fibre_stiffness, tendon_stiffness, stiffness, force_gain, checked=False)
    def differentiate(
        constants: Matrix,
        is_hatze: bool,
        rigid_tendon: bool,
        drive: Vector,
        fibre_length: Vector,
        length: Vector,
        fibre_stiffness: Vector,
        tendon_stiffness: Vector,
        stiffness: Vector,
        force_gain: Vector,
    ) -> None:
        c = constants
        for m in range(drive.size):
            fibre, scale = (
                fibre_length[m] / c[m, k.OPTIMAL_LENGTH],
                c[m, k.MAX_FORCE] / c[m, k.OPTIMAL_LENGTH],
            )
            activity, by_drive, by_length = hill.activity_of(c, m, is_hatze, drive[m], fibre)
            isometric, slope = hill.force_length(c, m, fibre)
            own = scale * (activity * slope + by_length * isometric + hill.passive_force(c, m, fibre)[1])
            tendon = 0.0 if rigid_tendon else scale * hill.tendon_force(c, m, length[m], fibre)[1]
            fibre_stiffness[m], tendon_stiffness[m] = own, tendon
            stiffness[m] = own if rigid_tendon else own * tendon / (own + tendon) if own + tendon else 0.0
            force_gain[m] = c[m, k.MAX_FORCE] * isometric * by_drive

    @derivative(drive, checked=False)
    def activate(
        implicit_step: float,
        constants: Matrix,
        is_hatze: bool,
        drive: Vector,
        stimulation: Vector,
        out: Vector,
    ) -> None:
        for m in range(drive.size):
            u, ratio = min(max(stimulation[m], 0.0), 1.0), constants[m, k.DEACTIVATION_RATIO]
            decay = 1.0 if is_hatze else ratio + (1.0 - ratio) * u
            above = drive[m] if is_hatze else drive[m] - constants[m, k.MIN_ACTIVITY]
            out[m] = (u - decay * above) / (constants[m, k.ACTIVATION_TIME] + implicit_step * decay)

    @derivative(fibre, when=_elastic, checked=False)
    def shorten(
        implicit_step: float,
        constants: Matrix,
        velocity: Vector,
        fibre_velocity: Vector,
        relaxation: Matrix,
        out: Vector,
    ) -> None:
        for m in range(out.size):
            pulled = fibre_velocity[m] + implicit_step * relaxation[m, 0] * velocity[m]
            out[m] = pulled / ((1.0 + implicit_step * relaxation[m, 1]) * constants[m, k.OPTIMAL_LENGTH])

    @initial(drive, fibre)
    def start_at_rest(
        constants: Matrix,
        is_hatze: bool,
        starts: Vector,
        stimulation: Vector,
        length: Vector,
        drive: Vector,
        fibre: Vector,
    ) -> None:
        for m in range(drive.size):
            drive[m] = hill.steady_state(
                constants, m, is_hatze, stimulation[m] if starts[m] < 0 else starts[m]
            )
            if fibre.size:
                fibre[m] = hill.balanced_fibre(constants, m, is_hatze, drive[m], length[m])
            if length[m] <= constants[m, k.SLACK_LENGTH] or (fibre.size and fibre[m] == 0.0):
                raise ValueError(m, length[m])
