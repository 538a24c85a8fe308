"""Run a diagram: all at once, or step by step while inputs and parameters change."""

from __future__ import annotations

import gc
import math
import time
from collections.abc import Callable, Iterable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any

import numpy as np

from . import boundary, limits
from .compiler.program import Plan, Program
from .contract.kernels import Vector
from .contract.signal import Signal
from .diagram import Diagram, load
from .errors import InputError, SimulationError, unknown
from .failure import explain
from .files import PathLike
from .machine import Machine
from .recording import Recording
from .result import Result
from .runtime import header as h
from .start import start
from .transfer import Snapshot, transfer

Progress = Callable[[float, float], None]
"""Called between slices of a run with the time reached and the time to reach."""

_SLICE_SECONDS = 0.02


@contextmanager
def _collector_paused() -> Iterator[None]:
    """Compiling makes many small objects and no garbage, yet collections would take a third of its time."""
    was_on = gc.isenabled()
    gc.disable()
    try:
        yield
    finally:
        if was_on:
            gc.enable()


class Simulation:
    """One run of a diagram. It owns all that changes, so it can be paused, copied and reset.

    `parameters` replaces entries of [parameters], or a block's own values by "block.key". Further
    keywords replace entries of [run], such as `duration`, `step` and `solver`. `watch` names ports
    to record beside those of [record].
    """

    def __init__(
        self,
        diagram: Diagram | PathLike,
        parameters: Mapping[str, Any] | None = None,
        *,
        watch: Iterable[str] = (),
        **run: Any,
    ) -> None:
        self.diagram = diagram.copy() if isinstance(diagram, Diagram) else load(diagram)
        self.parameters = dict(parameters or {})
        self._run = {key: value for key, value in run.items() if value is not None}
        self._watch = list(watch)
        self._keep: list[str] = []
        self._inputs: dict[str, Vector] = {}
        self._pause = False
        self._steps_a_slice = 4
        self._restart(self._compile(self.diagram, self.parameters))

    @_collector_paused()
    def _compile(self, diagram: Diagram, parameters: Mapping[str, Any]) -> Program:
        plan = Plan(diagram, parameters, self._run, self._watch, self._keep)
        width = 1 + sum(item.signal.size for item in plan.recorded.values())
        if 8 * width * _row_count(plan) > limits.RECORDING_BYTES:
            raise InputError(
                f"the recording would pass the limit of {limits.RECORDING_BYTES >> 30} GB; "
                "record less, or set record_interval",
                diagram.place.at("run"),
            )
        return Program(plan)

    def _restart(self, program: Program) -> None:
        machine = Machine(program)
        self._write_inputs(machine)
        values = start(machine)
        self.program, self.machine = program, machine
        self._first = Snapshot(program, values)
        self._recording = Recording(_signals(program), _row_count(program.plan))
        self._recording.add(machine.take_rows())
        self._failure: BaseException | None = None

    def _write_inputs(self, machine: Machine) -> None:
        for name, value in self._inputs.items():
            if slot := machine.program.slots.get(f"{name}.u"):
                machine.view(slot)[:] = value

    @property
    def time(self) -> float:
        """The time that the run has reached."""
        return self.machine.time

    @property
    def duration(self) -> float:
        """The time at which `run` ends."""
        return float(self.program.settings.duration)

    @property
    def finished(self) -> bool:
        """Whether the duration is reached, or a block has stopped the run."""
        return self.stopped or bool(self.time >= self.duration - self.machine.memory[h.SLACK])

    @property
    def stopped(self) -> bool:
        """Whether a block has ended the run."""
        return bool(self.machine.ints[h.STOPPED])

    @property
    def result(self) -> Result:
        """What has been recorded so far."""
        about = {
            "title": self.diagram.title,
            "parameters": self.parameters,
            "run": self._run,
            "diagram": self.diagram,
        }
        recording = self._recording
        return Result(recording.rows, recording.signals, about)

    def reset(self) -> None:
        """Go back to t = 0, with the parameters and inputs as they now are."""
        self._restart(self.program)

    def copy(self) -> Simulation:
        """A simulation that goes on from here on its own."""
        twin = object.__new__(Simulation)
        vars(twin).update(vars(self))
        twin.machine = self.machine.copy()
        twin._recording = self._recording.carried_to(self._recording.signals)
        twin._inputs, twin._keep, twin._watch = dict(self._inputs), [*self._keep], [*self._watch]
        return twin

    def __copy__(self) -> Simulation:
        return self.copy()

    def __deepcopy__(self, memo: object) -> Simulation:
        return self.copy()

    def run(self, until: float | str | None = None, progress: Progress | None = None) -> Result:
        """Run on to `until`, by default the duration, and return all that has been recorded.

        It ends on a whole step or at the duration, so that pausing never changes the numbers.
        """
        self._advance(self.duration if until is None else self._seconds(until), progress)
        return self.result

    def step(self, duration: float | str | None = None) -> None:
        """Run on for `duration`, by default one step."""
        length = self.program.settings.step if duration is None else self._seconds(duration)
        self._advance(self.time + length, None)

    def pause(self) -> None:
        """Make `run` return soon. Call it from another thread, or from `progress`."""
        self._pause = True

    def _seconds(self, raw: float | str) -> float:
        return self.program.plan.flat.scope.number(raw, "s")

    def _advance(self, until: float, progress: Progress | None) -> None:
        if self._failure:
            raise self._failure
        step = self.program.settings.step
        if abs(until - self.duration) > 1e-7 * step:
            whole = math.ceil(until / step - 1e-6) * step
            until = min(whole, self.duration) if until < self.duration else whole
        self._pause = False
        while not self._pause:
            machine = self.machine
            if machine.time >= until - machine.memory[h.SLACK] or machine.ints[h.STOPPED]:
                break
            self._slice(min(until, (machine.ints[h.GRID] + self._steps_a_slice) * step), until)
            if progress:
                progress(self.time, until)

    def _slice(self, goal: float, until: float) -> None:
        """Run for some milliseconds of real time, so that Ctrl-C and `pause` are soon heard."""
        machine, began = self.machine, time.perf_counter()
        machine.memory[h.UNTIL] = goal
        if goal < until:
            machine.note_states()
        status = h.ROWS_FULL
        try:
            while status in (h.ROWS_FULL, h.HISTORY_FULL):
                try:
                    status = machine.operate(h.ADVANCE)
                finally:
                    self._recording.add(machine.take_rows())
                if status == h.HISTORY_FULL:
                    machine.grow_rings()
        except SimulationError as error:
            self._fail(error)
        if status != h.DONE:
            self._fail(explain(machine, status))
        share = (time.perf_counter() - began) / _SLICE_SECONDS
        if goal < until or share > 1:
            self._steps_a_slice = max(1, int(self._steps_a_slice / max(share, 0.125)))

    def _fail(self, error: BaseException) -> None:
        self._failure = error
        if isinstance(error, SimulationError):
            error.result = self.result
        raise error

    def __getitem__(self, port: str) -> Any:
        """The present value of a recorded signal, or of any "block.port"."""
        plan = self.program.plan
        item = plan.recorded.get(port) or plan.find(port)
        if item.slot.offset < 0 or (port not in plan.recorded and port not in self._keep):
            self._keep.append(port)
            self._recompile(self.diagram, self.parameters, changed=False)
            item = self.program.plan.find(port)
        if not self._failure:
            self.machine.operate(h.OBSERVE)
        return self.machine.view(item.slot).reshape(item.signal.shape).copy()[()]

    def set_input(self, name: str, value: Any) -> None:
        """Set one of the diagram's Input blocks. It holds the value until it is set again."""
        blocks = self.program.plan.flat.blocks
        if "." in name or not isinstance(blocks.get(name), boundary.Input):
            raise InputError(unknown("input", name, self.program.plan.flat.levels[""].inputs))
        self._inputs[name] = self._fitted(f"{name}.y", value)
        if self.time == 0:
            self.reset()
        else:
            self._write_inputs(self.machine)
            self._refresh()

    def set_state(self, name: str, value: Any) -> None:
        """Set a State or a Memory, named "block.field"."""
        slot = self.program.plan.find(name).slot
        if slot.role not in ("state", "memory"):
            raise InputError(f"{name} is not a state")
        self.machine.view(slot)[:] = self._fitted(name, value)
        self._refresh()

    def _fitted(self, port: str, raw: Any) -> Vector:
        signal = self.program.plan.find(port).signal
        unit = None if signal.unit is None else str(signal.unit)
        value = np.ravel(self.program.plan.flat.scope.quantity(raw, unit).value)
        if value.size not in (1, signal.size):
            raise InputError(f"{port} has {signal.describe_shape()}, not {value.size}")
        return value

    def _refresh(self) -> None:
        if (status := self.machine.operate(h.REFRESH, 1)) != h.DONE:
            self._fail(explain(self.machine, status))

    def set_parameters(self, parameters: Mapping[str, Any] | None = None, /, **more: Any) -> None:
        """Change parameters from now on. States and delay histories carry over."""
        self._recompile(self.diagram, {**self.parameters, **(parameters or {}), **more})

    def set_diagram(self, diagram: Diagram, watch: Iterable[str] | None = None) -> None:
        """Go on with an edited diagram, and perhaps other watched ports. Blocks keep their states by name."""
        before = self._watch, self._keep
        self._watch, self._keep = list(self._watch if watch is None else watch), []
        try:
            self._recompile(diagram.copy(), self.parameters)
        except InputError:
            self._watch, self._keep = before
            raise

    def watch(self, *ports: str) -> None:
        """Record more ports from now on. Their earlier rows are NaN."""
        for port in ports:
            self.program.plan.find(port)
        self._watch += ports
        self._recompile(self.diagram, self.parameters, changed=False)

    def _recompile(self, diagram: Diagram, parameters: dict[str, Any], changed: bool = True) -> None:
        program = self._compile(diagram, parameters)
        if self.time == 0 and changed:
            self._restart(program)
        else:
            machine = Machine(program)
            self._write_inputs(machine)
            transfer(self.machine, machine, self._first, changed)
            self.program, self.machine = program, machine
            if _signals(program) != self._recording.signals:
                self._recording = self._recording.carried_to(_signals(program))
        self.diagram, self.parameters = diagram, parameters


def _signals(program: Program) -> dict[str, Signal]:
    return {name: item.signal for name, item in program.plan.recorded.items()}


def _row_count(plan: Plan) -> int:
    return int(plan.settings.duration / plan.settings.step / plan.settings.steps_per_row) + 3


def simulate(
    diagram: Diagram | PathLike,
    parameters: Mapping[str, Any] | None = None,
    *,
    watch: Iterable[str] = (),
    progress: Progress | None = None,
    **run: Any,
) -> Result:
    """Run a diagram to its end. The arguments are those of `Simulation`."""
    return Simulation(diagram, parameters, watch=watch, **run).run(progress=progress)
