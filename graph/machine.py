"""A Program's memory as it changes, and the calls into the scheduler that change it."""

from __future__ import annotations

import copy
import ctypes

import numpy as np

from . import limits
from .compiler.dataflow import Slot
from .compiler.program import Bank, Program
from .contract.kernels import Matrix, Vector
from .errors import SimulationError
from .runtime import header as h
from .runtime import jit

_FIRST_RING_ROWS = 64
_BUFFER_CELLS = 1 << 16


class Machine:
    """The memory, the delay rings and the recording buffer of one run."""

    def __init__(self, program: Program) -> None:
        from .runtime import delays, scheduler, solvers

        self.program = program
        self._operate = jit.compile_entry(scheduler.operate).ctypes
        self._advance = jit.compile_entry(scheduler.advance).ctypes
        self._attach(program.memory.copy())
        if self.ints[h.TAP_COUNT]:
            self.ints[h.READ_TAPS] = jit.compile_entry(delays.read_taps).address
        if self.ints[h.SOLVER] == h.ADAPTIVE:
            self.ints[h.ADAPTIVE_STEP] = jit.compile_entry(solvers.adaptive_step).address
        self.rings: dict[str, Matrix] = {}
        self.sound_states = self.memory[program.states].copy()
        """Recent states that had not yet run away, at which a failure is analysed."""
        for bank in program.banks:
            self.set_ring(bank, np.empty((0, bank.width + 2)))

    def _attach(self, memory: Vector) -> None:
        self.memory = memory
        self.ints = memory.view(np.int64)
        self._pointer = memory.ctypes.data_as(ctypes.POINTER(ctypes.c_double))
        width = int(self.ints[h.COLUMN_COUNT])
        self._rows = np.empty((max(16, _BUFFER_CELLS // width), width))
        self.ints[[h.ROWS, h.ROW_COUNT, h.ROW_CAPACITY]] = self._rows.ctypes.data, 0, len(self._rows)

    def copy(self) -> Machine:
        """A machine that goes on exactly as this one would."""
        twin = copy.copy(self)
        twin._attach(self.memory.copy())
        twin.rings = {name: ring.copy() for name, ring in self.rings.items()}
        for bank in self.program.banks:
            twin.ints[bank.position + h.RING] = twin.rings[bank.name].ctypes.data
        return twin

    @property
    def time(self) -> float:
        """The time of the last completed step."""
        return float(self.memory[h.NOW])

    def view(self, slot: Slot) -> Vector:
        """The cells of a slot, flat."""
        return self.memory[slot.offset : slot.offset + slot.signal.size]

    def operate(self, operation: int, argument: int = 0) -> int:
        """Call the scheduler and return its status. It runs without the interpreter's lock."""
        jit.route_exceptions()
        jit.take_exception()
        entry = self._advance if operation == h.ADVANCE else self._operate
        return int(entry(self._pointer, operation, argument))

    def evaluate(self, order: str) -> bool:
        """Run one of the schedule's lists of calls on the memory as it is. False if one failed."""
        return self.operate(h.EVALUATE, h.STAGE_CALLS + h.ORDERS.index(order)) == h.DONE

    def note_states(self) -> None:
        """Keep the present states as `sound_states`, unless they are running away."""
        states = self.memory[self.program.states]
        if np.abs(states).max(initial=0.0) <= 1e3 * (1 + np.abs(self.sound_states).max(initial=0.0)):
            self.sound_states = states.copy()

    def take_rows(self) -> Matrix:
        """The rows recorded since the last call."""
        rows = self._rows[: self.ints[h.ROW_COUNT]].copy()
        self.ints[h.ROW_COUNT] = 0
        return rows

    def history(self, bank: Bank) -> Matrix:
        """The rows that a bank holds, oldest first."""
        ring, count = self.rings[bank.name], int(self.ints[bank.position + h.COUNT])
        return ring[np.arange(max(0, count - len(ring) + 2), count) % len(ring)]

    def set_ring(self, bank: Bank, rows: Matrix) -> None:
        """Give a bank a new ring that holds `rows` and has room to spare."""
        capacity = max(_FIRST_RING_ROWS, 1 << (len(rows) + _FIRST_RING_ROWS // 2).bit_length())
        if 8 * capacity * rows.shape[1] > 4 * limits.HISTORY_BYTES:
            raise SimulationError("the delays need more memory than the limit allows", time=self.time)
        ring = self.rings[bank.name] = np.zeros((capacity, rows.shape[1]))
        ring[: len(rows)] = rows
        fields = {
            h.RING: ring.ctypes.data,
            h.CAPACITY: capacity,
            h.COUNT: len(rows),
            h.LAST_BREAK: max(np.flatnonzero(rows[:, 1]), default=-_FIRST_RING_ROWS),
        }
        self.ints[[bank.position + key for key in fields]] = list(fields.values())
        for index in range(self.ints[h.TAP_COUNT]):
            tap = self.ints[h.TAPS] + index * h.TAP_SIZE
            if self.ints[tap + h.BANK] == bank.position:
                self.ints[[tap + h.CURSOR, tap + h.NEXT_MARK]] = 0

    def grow_rings(self) -> None:
        """Enlarge the rings that the scheduler found full."""
        for bank in self.program.banks:
            rows = self.history(bank)
            if len(rows) > len(self.rings[bank.name]) - 16 and rows[16, 0] > self.time - bank.keep:
                self.set_ring(bank, rows)
