"""Write the tables from which compiled kernels find their arguments."""

from __future__ import annotations

import functools
import warnings
from collections.abc import Iterable, Sequence
from typing import Any

from .. import registry
from ..contract.kernels import Kernel
from ..runtime import callbacks, header, jit
from ..runtime.builtin import ALGEBRAIC_LOOP
from ..runtime.callbacks import Argument
from .dataflow import Call, Gathered, Slot
from .schedule import Order

_CELLS = {
    "t": header.TIME,
    "t_side": header.SIDE,
    "implicit_step": header.IMPLICIT_STEP,
    "dt": header.ELAPSED,
}
_in_python: set[Kernel] = set()


def cells_of(slots: Iterable[Slot]) -> list[int]:
    """The position of each value of some slots."""
    return [cell for slot in slots for cell in range(slot.offset, slot.offset + slot.signal.size)]


def _merged(calls: list[Call], rows: list[list[int]]) -> tuple[list[Call], list[list[int]]]:
    """Join channelwise calls where every argument of one ends where that of the next begins."""
    firsts: list[Call] = []
    joined: list[list[int]] = []
    ends: list[int] = []
    for call, row in sorted(zip(calls, rows, strict=True), key=lambda pair: pair[1][-2]):
        if row[::2] == ends:
            joined[-1][1::2] = [length + row[1] for length in joined[-1][1::2]]
        else:
            firsts.append(call)
            joined.append(list(row))
        ends = [offset + row[1] for offset in row[::2]]
    return firsts, joined


class Tables:
    """The integers that follow the floats in memory."""

    def __init__(self, start: int, clocks: dict[tuple[float, float], int]) -> None:
        self.start = start
        self.clocks = clocks
        self.ints: list[int] = []
        self.call_at: dict[int, Call] = {}
        self._rows: dict[Call, list[int]] = {}
        self._callbacks: dict[Call, Any] = {}

    def size(self) -> int:
        """The number of cells in the whole memory, so far."""
        return self.start + len(self.ints)

    def add(self, values: Iterable[int]) -> int:
        """Append integers and return the position of the first."""
        position = self.size()
        self.ints += values
        return position

    def add_order(self, order: Order) -> int:
        """Append a list of calls, in which those of one level, kernel and clock are one entry."""
        groups: dict[tuple[int, int, int], list[Call]] = {}
        for level, call in order:
            gate = self.clocks[call.clock] + header.GATE if call.clock else header.ALWAYS
            groups.setdefault((level, self._address(call), gate), []).append(call)
        entries: list[int] = []
        for (_, address, gate), calls in sorted(groups.items(), key=lambda item: item[0][0]):
            rows = [self.row(call) for call in calls]
            sign = 1
            if calls[0].kernel.channelwise and calls[0] not in self._callbacks:
                calls, rows = _merged(calls, rows)
                sign = -1 if all(row[1] == 1 for row in rows) else 1
            if calls[0].kernel is not ALGEBRAIC_LOOP:
                entries += (address, self.size(), sign * len(calls), gate)
            for call, row in zip(calls, rows, strict=True):
                position = self.add(row)
                self.call_at[position] = call
                if call.kernel is ALGEBRAIC_LOOP:
                    entries += (address, position, 1, gate)
        return self.add([*entries, 0])

    def row(self, call: Call) -> list[int]:
        """One call's arguments, in the form that `jit` reads."""
        if call in self._rows:
            return self._rows[call]
        row = self._rows[call] = []
        if call.kernel is ALGEBRAIC_LOOP:
            scratch, *torn = (slot for slot in call.arguments if isinstance(slot, Slot))
            unknowns = cells_of(torn)
            row += (self.add_order(list(enumerate(call.inner))), scratch.offset, len(unknowns), *unknowns)
            return row
        for name, argument in zip(call.kernel.arguments, self._arguments(call), strict=True):
            if name not in ("t", "t_side", "implicit_step"):
                row += (argument.offset, *argument.shape)
            if argument.sources is not None:
                row += (self.add(argument.sources), len(argument.sources))
        row += [] if row else [0]
        return row

    def _arguments(self, call: Call) -> Sequence[Argument]:
        arguments = []
        for (name, form), slot in zip(call.kernel.arguments.items(), call.arguments, strict=True):
            if slot is None:
                is_tick = name == "tick"
                tick = self.clocks[call.clock] + header.TICK if call.clock else header.GRID
                arguments.append(Argument(form, tick if is_tick else _CELLS[name]))
                continue
            sources = None
            if isinstance(slot, Gathered):
                sources = cells_of(slot.parts)
                slot = slot.buffer
            shape: tuple[int, ...] = ()
            if form in ("Vector", "Indices"):
                shape = (slot.signal.size,)
            elif form in ("Matrix", "IndexMatrix"):
                rows, *others = slot.signal.shape or (1,)
                shape = (rows, functools.reduce(int.__mul__, others, 1))
            offset = slot.value[0].offset if slot.role == "group" else slot.offset
            arguments.append(Argument(form, offset, shape, sources))
        return arguments

    def _address(self, call: Call) -> int:
        kernel = call.kernel
        if kernel is ALGEBRAIC_LOOP:
            from ..runtime.newton import solve_loop

            return int(jit.compile_entry(solve_loop).address)
        if not kernel.in_python and kernel not in _in_python:
            try:
                return jit.kernel_address(kernel, call.block)
            except Exception as error:
                if call.block is None or registry.is_built_in(type(call.block)):
                    raise
                _in_python.add(kernel)
                lines = [line for line in str(error).splitlines() if not line.startswith("Failed in")]
                name = kernel.function.__qualname__
                message = f"{name} runs in Python, more slowly: {''.join(lines[:1])}"
                warnings.warn(message, stacklevel=1)
        if call not in self._callbacks:
            function = kernel.function
            if kernel.in_python:
                function = functools.partial(function, call.block)
            self._callbacks[call] = callbacks.python_entry(function, self._arguments(call), self.size)
        return callbacks.address_of(self._callbacks[call])
