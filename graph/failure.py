"""Say why a run failed: which block, which value, when, and what might help."""

from __future__ import annotations

import numpy as np

from .compiler.program import Program
from .errors import SimulationError
from .machine import Machine
from .runtime import header as h
from .runtime import jit

_STABLE_RADIUS = {"rk4": 2.78, "euler": 2.0, "implicit": 2.0}


def cell_name(program: Program, cell: int) -> tuple[str, str]:
    """The block that a cell of memory belongs to, and the cell's name."""
    slot = next(s for s in program.slots.values() if s.offset <= cell < s.offset + s.signal.size)
    channel = f"[{slot.signal.channels[cell - slot.offset]}]" if slot.signal.shape else ""
    kind = "the state" if slot.role == "state" else "the signal"
    return slot.name.rpartition(".")[0], f"{kind} {slot.name}{channel}"


def explain(machine: Machine, status: int) -> BaseException:
    """The exception for a status of the scheduler."""
    program, time = machine.program, machine.time
    when = f"at t = {time:.9g} s"
    raised = jit.take_exception()
    if raised is not None and not isinstance(raised, Exception):
        return raised
    if call := program.tables.call_at.get(int(machine.ints[h.FAILED_CALL])):
        inputs = np.concatenate([np.zeros(0), *map(machine.view, call.reads)])
        if status != h.NOT_FINITE or np.isfinite(inputs).all():
            if call.inner:
                members = ", ".join(inner.path for inner in call.inner)
                cause = f"Newton's method found no solution of the algebraic loop through {members}"
            elif raised is not None and call.block:
                cause = call.block.explain(raised)
            else:
                cause = "the kernel failed"
            return SimulationError(f"{call.path}: {cause} ({when})", call.path, time)
    block, name = cell_name(program, _culprit(machine))
    if status == h.STEP_TOO_SMALL:
        message = f"the adaptive solver cannot follow {name} {when}: it jumps or grows without bound"
        return SimulationError(message, block, time)
    advice = _advice(machine) if time > 0 else ""
    return SimulationError(f"{name} stopped being finite {when}{advice}", block, time)


def _culprit(machine: Machine) -> int:
    """The first cell that went wrong: a state, or else the signal that is earliest in the schedule."""
    program, memory = machine.program, machine.memory
    order = sorted(program.plan.schedule.orders["event"], key=lambda item: item[0])
    states = [slot for slot in program.slots.values() if slot.role == "state"]
    of_time = [call for _, call in order if all(np.isfinite(machine.view(s)).all() for s in call.reads)]
    for slot in [*(slot for call in of_time for slot in call.writes), *states, *program.slots.values()]:
        wrong = np.flatnonzero(~np.isfinite(machine.view(slot)))
        if wrong.size:
            return slot.offset + int(wrong[0])
    return program.states.start + int(np.argmax(np.abs(memory[program.rates])))


def _advice(failed: Machine) -> str:
    """Compare the model's fastest decay, found by power iteration, with what the step can follow."""
    machine = failed.copy()
    program, memory = machine.program, machine.memory
    settings, states = program.settings, failed.sound_states
    if settings.solver not in _STABLE_RADIUS or not states.size:
        return ""
    memory[program.taps] = memory[program.histories]
    memory[h.IMPLICIT_STEP] = settings.step * (settings.solver == "implicit")

    def rates(at: np.ndarray) -> np.ndarray:
        memory[program.states] = at
        machine.evaluate("stage")
        return memory[program.rates].copy()

    base, nudge = rates(states), 1e-7 * (1 + np.abs(states).max())
    direction = np.cos(np.arange(states.size))
    growths, outward = [], 0.0
    with np.errstate(all="ignore"):
        for _ in range(40):
            direction /= np.linalg.norm(direction)
            image = (rates(states + nudge * direction) - base) / nudge
            growths.append(np.linalg.norm(image))
            outward, direction = image @ direction / growths[-1], image
        fastest = float(np.exp(np.mean(np.log(growths[20:]))))
    if not fastest * settings.step > _STABLE_RADIUS[settings.solver] or outward > 0.999:
        return ". The model may be unstable, or the step too long"
    step = 10.0 ** np.floor(np.log10(1 / fastest))
    other = "" if settings.solver == "implicit" else ' or solver = "implicit"'
    return f". The model is stiff, with rates near {fastest:.3g}/s: try a step of {step * 1e3:g} ms{other}"
