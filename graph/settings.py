"""The settings of a run and of a wire."""

from __future__ import annotations

from . import limits
from .contract.entry import Entry
from .contract.parameters import Choice, Flag, Parameter, Text
from .errors import InputError

SOLVERS = ("rk4", "adaptive", "implicit", "euler")


class RunSettings(Entry, abstract=True):
    """How a diagram is run."""

    duration = Parameter(10.0, "s", minimum=0, help="How long the run lasts.")
    step = Parameter(1e-3, "s", minimum=1e-12, help="The step, and the resolution of delays.")
    solver = Choice("rk4", SOLVERS, help="The method that advances the continuous states.")
    record_interval = Parameter(
        None, "s", positive=True, help="Time between recorded rows, in whole steps. One step if unset."
    )
    tolerance = Parameter(1e-6, "1", minimum=1e-14, help="Relative error of an adaptive step.")
    absolute_tolerance = Parameter(1e-9, positive=True, help="Absolute error of an adaptive step.")
    max_step = Parameter(0.05, "s", positive=True, help="The longest adaptive step.")
    afferent_scale = Parameter(1.0, "1", minimum=0, help="Stretches every afferent delay.")
    efferent_scale = Parameter(1.0, "1", minimum=0, help="Stretches every efferent delay.")
    algebraic_loops = Choice(
        "error", ("error", "solve"), help="Refuse algebraic loops, or solve them by Newton's method."
    )
    start = Choice("initial", ("initial", "equilibrium"), help="Start as given, or from the nearest rest.")
    seed = Parameter(0, minimum=0, integer=True, help="Changes the noise of every block.")

    def prepare(self) -> None:
        if self.duration / self.step > limits.STEPS:
            raise InputError(f"a run may have {limits.STEPS:.0e} steps", key="duration")
        interval = min(self.record_interval or 0, self.step * limits.STEPS)
        self.steps_per_row = max(1, round(interval / self.step))


class WireSettings(Entry, abstract=True):
    """What a wire can have beside its ends."""

    delay = Parameter(None, "s", size="n", minimum=0, maximum=1e9, help="One delay, or one a channel.")
    pathway = Choice(None, ("afferent", "efferent"), help="Its colour, and the scale that stretches it.")
    history = Parameter(None, size="n", help="The value before t = 0. The source's at t = 0 if unset.")
    cut = Flag(False, help="Freeze the wire at its history.")
    note = Text("", help="A remark.")
