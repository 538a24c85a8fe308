"""An [[expect]] entry: a measure of a recorded signal, and the bounds that it should keep."""

from __future__ import annotations

import inspect
import math
from typing import Any

import numpy as np

from ..graph.compiler.program import Plan
from ..graph.contract import REQUIRED, SAME, Choice, Entry, Flag, Names, Parameter, Structure, Text, Vector
from ..graph.contract.signal import Signal
from ..graph.diagram import plain
from ..graph.errors import InputError, unknown
from ..graph.language.units import describe, fits, parse_unit, unit_named
from ..graph.result import Result
from .measures import measures


class Measurement(Entry, abstract=True):
    """A number, or one for each channel, taken from a run."""

    name = Text("", help="What it shows, in a few words.")
    signal = Text(REQUIRED, help='A name under [record], or any "block.port".')
    channels = Names(None, help="The channels to look at. All if unset.")
    minus = Structure(None, help="A signal or a value to subtract first.")
    norm = Flag(False, help="Take the length of the vector, rather than each channel.")
    measure = Choice("final", tuple(measures()), help="What to take from the signal.")
    options = Structure({}, help="Settings of the measure, such as { band = 0.02 }.")
    start = Parameter(0.0, "s", minimum=0, help="Where the window begins.")
    end = Parameter(math.inf, "s", minimum=0, help="Where it ends.")

    def prepare(self) -> None:
        self.function = measures()[self.measure]
        if self.start > self.end:
            raise InputError("must not be after 'end'", key="start")
        if not isinstance(self.options, dict):
            raise InputError("expected a table", key="options")
        valid = list(inspect.signature(self.function).parameters)[2:]
        for key in self.options:
            if key not in valid:
                raise InputError(unknown("option", key, valid), key="options")

    @property
    def label(self) -> str:
        """The name, or else the measure and the signal."""
        return str(self.name or f"{self.measure} of {self.signal}")

    def ports(self, plan: Plan) -> list[str]:
        """Check the entry against a diagram, and return what it needs beyond [record]."""
        key = "signal"
        try:
            self._type = signal = self._signal(plan, self.signal)
            key = "channels"
            self._picked = signal.indices(self.channels) if self.channels else list(range(signal.size))
            key = "options"
            self._options = {k: self.scope.evaluate(raw).value for k, raw in self.options.items()}
            key = "minus"
            self._reference = self._read_reference(plan, signal)
            key = "start"
            if self.start > plan.settings.duration * (1 + 1e-12):
                raise InputError(f"the run ends at {plan.settings.duration:g} s")
        except InputError as error:
            raise InputError(error.message, key=key) from None
        names = [self.signal, self._reference]
        return [name for name in names if isinstance(name, str) and name not in plan.recorded]

    @staticmethod
    def _signal(plan: Plan, name: str) -> Signal:
        if name not in plan.recorded and "." not in name:
            raise InputError(unknown("signal", name, plan.recorded))
        return (plan.recorded.get(name) or plan.find(name)).signal

    def _read_reference(self, plan: Plan, signal: Signal) -> Any:
        raw = self.given.get("minus", 0.0)
        if isinstance(raw, str) and (raw in plan.recorded or raw.rpartition(".")[0] in plan.flat.places):
            value, other = raw, self._signal(plan, raw)
        else:
            value, unit, _ = self.scope.quantity(raw)
            other = Signal(np.shape(value), unit)
        if other.size not in (1, signal.size, len(self._picked)):
            raise InputError(f"it has {other.describe_shape()} but the signal has {signal.size}")
        if not fits(other.unit, signal.unit):
            raise InputError(f"it is {describe(other.unit)} but the signal is {describe(signal.unit)}")
        return value

    @property
    def result_unit(self) -> Any:
        """The unit of the measure. It is known once `ports` has been called."""
        declared = self.function.unit  # type: ignore[attr-defined]
        return self._type.unit if declared == SAME else unit_named(declared)

    def take(self, result: Result) -> Vector:
        """The measure of each channel. It is NaN if the run ended before the window."""
        time = result.time
        values = result[self.signal].reshape(len(time), -1)[:, self._picked]
        if isinstance(self._reference, str):
            reference = result[self._reference].reshape(len(time), -1)
        else:
            reference = np.reshape(self._reference, (1, -1))
        is_whole = reference.shape[1] == self._type.size
        values = values - (reference[:, self._picked] if is_whole else reference)
        if self.norm:
            values = np.linalg.norm(values, axis=1, keepdims=True)
        window = (time >= self.start - 1e-9) & (time <= self.end + 1e-9)
        if not window.any():
            return np.array([np.nan])
        return np.ravel(self.function(time[window], values[window], **self._options)).astype(float)


class Expectation(Measurement, abstract=True):
    """What a run should show. Every channel has to keep the bounds."""

    min = Parameter(-math.inf, SAME, help="The least that is acceptable.")
    max = Parameter(math.inf, SAME, help="The most that is acceptable.")
    unit = Text(None, help="The unit in which to report it.")
    published = Structure(None, help="The published value.")
    source = Text("", help="Where that was published.")
    set = Structure({}, help="Parameters that differ for this expectation's run.")
    run = Structure({}, help="Run settings that differ.")
    known_miss = Text("", help="Why it is not met. It still counts as missed.")

    def prepare(self) -> None:
        super().prepare()
        if "min" not in self.given and "max" not in self.given:
            raise InputError("an expectation needs a 'min', a 'max' or both")
        if self.min > self.max:
            raise InputError("must not be above 'max'", key="min")
        for key in ("set", "run"):
            if not isinstance(getattr(self, key), dict):
                raise InputError("expected a table", key=key)

    def ports(self, plan: Plan) -> list[str]:
        ports = super().ports(plan)
        units = {"min": self.unit_of("min"), "max": self.unit_of("max"), "unit": unit_named(self.unit)}
        for key, unit in units.items():
            if not fits(unit, self.result_unit):
                message = f"it is {describe(unit)} but the measure is {describe(self.result_unit)}"
                raise InputError(message, key=key)
        return ports

    def in_numbers(self) -> dict[str, Any]:
        """The entry's table, with every value that names a parameter worked out."""
        numbers = {key: getattr(self, key) for key in ("min", "max", "start", "end") if key in self.given}
        return plain({**self.given, **numbers, "minus": self._reference, "options": self._options})

    def worst(self, values: Vector) -> float:
        """The channel's value that is nearest to breaking a bound, or furthest beyond one."""
        with np.errstate(invalid="ignore"):
            margins = np.fmin(values - self.min, self.max - values)
        return float(values[np.argmin(margins)])

    def show(self, value: float) -> str:
        """A value in the unit of the report."""
        known = self.result_unit or self.unit_of("max") or self.unit_of("min")
        name = self.unit or (str(known) if known and any(known) else "")
        return f"{value / parse_unit(self.unit or '1')[0]:.4g} {name}".strip()

    @property
    def bounds(self) -> str:
        """The bounds in words."""
        if math.isfinite(self.min) and math.isfinite(self.max):
            return f"{self.show(self.min).split()[0]} to {self.show(self.max)}"
        return f"≥ {self.show(self.min)}" if math.isfinite(self.min) else f"≤ {self.show(self.max)}"
