"""Carry a run over to a newly compiled program, so that it goes on after a change."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .compiler.program import Bank, Program
from .contract.kernels import Matrix, Vector
from .errors import InputError
from .failure import explain
from .machine import Machine
from .runtime import header as h

_CARRIED = [h.TIME, h.SIDE, h.ELAPSED, h.NOW, h.SLACK, h.GRID, h.STOPPED, h.PROPOSED_STEP]


class Snapshot(NamedTuple):
    """The values of a program's slots at one time."""

    program: Program
    values: Vector

    def get(self, name: str) -> Vector | None:
        """A slot's values, if the program has that slot."""
        slot = self.program.slots.get(name)
        return self.values[slot.offset : slot.offset + slot.signal.size] if slot else None


def transfer(old: Machine, new: Machine, first: Snapshot, changed: bool) -> None:
    """Bring `new` to the time, states and histories of `old`.

    `first` holds the signals at t = 0. Unless something `changed`, it goes on bit for bit.
    """
    program = new.program
    if program.settings.step != old.program.settings.step:
        raise InputError("the step cannot change during a run; reset first")
    new.ints[_CARRIED] = old.ints[_CARRIED]
    every = program.settings.steps_per_row
    new.ints[h.NEXT_ROW] = (old.ints[h.GRID] // every + 1) * every
    for name, slot in program.slots.items():
        before = old.program.slots.get(name)
        if before is None or slot.role != before.role or slot.role in ("input", "tap"):
            continue
        if before.signal.size == slot.signal.size:
            new.view(slot)[:] = old.view(before)
        elif slot.role == "state" and slot.signal.size and before.signal.size:
            raise InputError(f"the size of {name} cannot change during a run; reset first")
    if not changed:
        new.memory[[h.SPAN_START, h.SPAN_END]] = old.memory[[h.SPAN_START, h.SPAN_END]]
        new.memory[program.solver_work] = old.memory[old.program.solver_work]
    for (period, offset), position in program.clocks.items():
        ticks = max(0, int((new.time + new.memory[h.SLACK] - offset) // period) + 1)
        new.ints[[position + h.TICK, position + h.NEXT_TICK]] = max(0, ticks - 1), ticks
    for tap in program.plan.flow.taps.values():
        if tap.slot is not tap.source and tap.history is None:
            start = first.get(tap.source.name)
            known = start is not None and start.size == tap.delays.size
            new.view(tap.slot)[:] = start if known else new.view(tap.source)
    new.memory[program.histories] = new.memory[program.taps]
    for bank in program.banks:
        new.set_ring(bank, _history(old, new, bank))
    if (status := new.operate(h.REFRESH, changed)) != h.DONE:
        raise explain(new, status)


def _history(old: Machine, new: Machine, bank: Bank) -> Matrix:
    """The old rows for a new bank. A signal that was not kept has its present value throughout."""
    same = (b for b in old.program.banks if (b.name, b.held) == (bank.name, bank.held))
    before = next(same, None)
    rows = old.history(before) if before else np.array([[0.0, 0.0], [new.time, 0.0]])
    columns, kept = 2, {}
    for line in before.lines if before else ():
        size = line.source.signal.size
        kept[line.source.name, size] = rows[:, columns : columns + size]
        columns += size
    parts = [rows[:, :2]]
    for line in bank.lines:
        present = np.tile(new.view(line.source), (len(rows), 1))
        parts.append(kept.get((line.source.name, line.source.signal.size), present))
    return np.hstack(parts)
