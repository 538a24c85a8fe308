"""Run a list of calls."""

from __future__ import annotations

from ..contract.kernels import compiled
from .header import CALL_SIZE, CURRENT_CALL, FAILED_CALL
from .pointers import Pointer, as_ints, call


@compiled(checked=False, inline=True)
def run_calls(memory: Pointer, row: int) -> int:
    """Run the calls from `row` on whose gates are open. Return their flags, or 0 if one failed."""
    ints = as_ints(memory)
    flags = 0
    while ints[row] != 0:
        if memory[ints[row + 3]] != 0.0:
            result = call(ints[row], memory, ints[row + 1], ints[row + 2])
            if result == 0:
                if ints[FAILED_CALL] == 0:
                    ints[FAILED_CALL] = ints[CURRENT_CALL]
                return 0
            flags |= result
        row += CALL_SIZE
    return flags
