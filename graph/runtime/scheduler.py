"""The stepping loop. It is compiled once, for all diagrams.

A step ends at the next whole step of the grid or at the next event, whichever is sooner. An event
is a sample, an edge that a block declared, or an edge that comes out of a delay. Then, in order:

1. The outputs are computed on the left side of that time, and the delays keep them.
2. At an event, the clocks that are due open their gates and all outputs are computed again.
3. The updates run. If one makes a jump, the unsampled outputs are computed once more.
4. The delays keep what jumped, and a row is recorded if one is due.
"""

from __future__ import annotations

import math

from ..contract.kernels import JUMPED, STOP, compiled
from . import header as h
from .calls import run_calls
from .delays import is_full, keep_changes, keep_values, next_arrival
from .pointers import Pointer, as_ints, call, floats_at, shift
from .solvers import euler_step, move_to, rk4_step

_EXPONENT = 0x7FF0000000000000


@compiled(checked=False)
def operate(memory: Pointer, operation: int, argument: int) -> int:
    """All that is done between steps. It returns a status of `header`."""
    ints = as_ints(memory)
    ints[h.FAILED_CALL] = 0
    if operation == h.EVALUATE:
        run_calls(memory, ints[argument])
        return h.KERNEL_FAILED if ints[h.FAILED_CALL] else h.DONE
    if operation == h.OBSERVE:
        run_calls(memory, ints[h.OBSERVE_CALLS])
    elif operation == h.START:
        _settle(memory, True, ints[h.KINK_DEPTH])
    else:
        _find_next_edge(memory)
        next_arrival(memory)
        move_to(memory, memory[h.NOW], memory[h.NOW] + memory[h.SLACK])
        run_calls(memory, ints[h.EVENT_CALLS])
        if argument:
            memory[h.SPAN_END] = memory[h.NOW]
            keep_changes(memory, True, 0)
    status = _status(memory)
    if operation == h.START and status == h.DONE:
        _record(memory)
    return status


@compiled(checked=False)
def advance(memory: Pointer, first_unused: int, second_unused: int) -> int:
    """Step until UNTIL, or until something needs Python. It returns a status of `header`."""
    ints = as_ints(memory)
    ints[h.FAILED_CALL] = 0
    while memory[h.NOW] < memory[h.UNTIL] - memory[h.SLACK] and not ints[h.STOPPED]:
        if ints[h.ROW_COUNT] == ints[h.ROW_CAPACITY]:
            return h.ROWS_FULL
        edge = memory[h.NEXT_EDGE]
        if ints[h.BANK_COUNT]:
            for bank in range(ints[h.BANK_COUNT]):
                if is_full(memory, ints[h.BANKS] + bank * h.BANK_SIZE):
                    return h.HISTORY_FULL
            edge = min(edge, next_arrival(memory)[0])
        count, rate = ints[h.GRID] + 1, memory[h.STEPS_PER_SECOND]
        grid = count / rate if rate else count * memory[h.STEP]
        slack = memory[h.SLACK] = max(1e-7 * memory[h.STEP], 2e-15 * grid)
        end = grid if edge >= grid - slack else edge
        is_event = edge <= end + slack

        if ints[h.STATE_COUNT] == 0:
            move_to(memory, end, end - slack)
        elif ints[h.SOLVER] == h.RK4:
            rk4_step(memory, end)
        elif ints[h.SOLVER] != h.ADAPTIVE:
            euler_step(memory, end)
        else:
            reach = min(edge, memory[h.NOW] + memory[h.SHORTEST_DELAY])
            memory[h.GOAL] = end
            memory[h.LIMIT] = end if is_event or ints[h.WATCHES_STEPS] else max(reach, end)
            if not call(ints[h.ADAPTIVE_STEP], memory, 0, 0):
                return h.KERNEL_FAILED if ints[h.FAILED_CALL] else h.STEP_TOO_SMALL
        memory[h.ELAPSED], memory[h.NOW] = end - memory[h.NOW], end
        if end == grid:
            ints[h.GRID] = count

        if ints[h.BANK_COUNT] or not is_event:
            run_calls(memory, ints[h.STEP_CALLS])
        if ints[h.BANK_COUNT]:
            keep_values(memory)
        if is_event or ints[h.WATCHES_STEPS]:
            _settle(memory, is_event, 0)
        is_last = abs(end - memory[h.END]) <= slack or ints[h.STOPPED] != 0
        is_due = ints[h.GRID] >= ints[h.NEXT_ROW] or is_last
        if is_due and not is_event:
            run_calls(memory, ints[h.OBSERVE_CALLS])
        status = _status(memory)
        if status != h.DONE:
            return status
        if is_due:
            _record(memory)
    return h.DONE


@compiled(checked=False)
def _settle(memory: Pointer, is_event: bool, depth: int) -> None:
    """Points 2 to 4 of the module's list, without the recording."""
    ints = as_ints(memory)
    now = memory[h.NOW]
    memory[h.SIDE] = now + memory[h.SLACK]
    if is_event:
        passed = ints[h.EDGES_PASSED]
        _open_gates(memory)
        _find_next_edge(memory)
        depth = max(depth, ints[h.KINK_DEPTH] if ints[h.EDGES_PASSED] > passed else 0)
        depth = max(depth, next_arrival(memory)[1])
        move_to(memory, now, now + memory[h.SLACK])
        run_calls(memory, ints[h.EVENT_CALLS])
    flags = run_calls(memory, ints[h.UPDATES_CALLS])
    if is_event:
        for index in range(ints[h.CLOCK_COUNT]):
            memory[ints[h.CLOCKS] + index * h.CLOCK_SIZE + h.GATE] = 0.0
    if flags & JUMPED:
        run_calls(memory, ints[h.EVENT_CALLS])
    if flags & STOP:
        ints[h.STOPPED] = 1
    keep_changes(memory, is_event or flags & JUMPED != 0, depth)


@compiled(checked=False)
def _open_gates(memory: Pointer) -> None:
    ints = as_ints(memory)
    for index in range(ints[h.CLOCK_COUNT]):
        clock = ints[h.CLOCKS] + index * h.CLOCK_SIZE
        while _next_sample(memory, clock) <= memory[h.NOW] + memory[h.SLACK]:
            memory[clock + h.GATE] = 1.0
            ints[clock + h.TICK] = ints[clock + h.NEXT_TICK]
            ints[clock + h.NEXT_TICK] += 1


@compiled(checked=False, inline=True)
def _next_sample(memory: Pointer, clock: int) -> float:
    ticks = as_ints(memory)[clock + h.NEXT_TICK]
    return float(memory[clock + h.OFFSET] + ticks * memory[clock + h.PERIOD])


@compiled(checked=False)
def _find_next_edge(memory: Pointer) -> None:
    ints = as_ints(memory)
    passed = memory[h.NOW] + memory[h.SLACK]
    soonest = memory[h.END] if memory[h.END] > passed else math.inf
    while ints[h.EDGES_PASSED] < ints[h.EDGE_COUNT]:
        edge = memory[ints[h.EDGES] + ints[h.EDGES_PASSED]]
        if edge > passed:
            soonest = min(soonest, edge)
            break
        ints[h.EDGES_PASSED] += 1
    for index in range(ints[h.CLOCK_COUNT]):
        soonest = min(soonest, _next_sample(memory, ints[h.CLOCKS] + index * h.CLOCK_SIZE))
    memory[h.NEXT_EDGE] = soonest


@compiled(checked=False, inline=True)
def _status(memory: Pointer) -> int:
    ints = as_ints(memory)
    bits, overflow = shift(ints, ints[h.STATES]), 0
    for i in range(ints[h.CHECKED_COUNT]):
        # An exponent of all ones is infinity or NaN. As integers, the test vectorises.
        overflow |= bits[i] & _EXPONENT == _EXPONENT
    if overflow:
        return h.NOT_FINITE
    return h.KERNEL_FAILED if ints[h.FAILED_CALL] else h.DONE


@compiled(checked=False, inline=True)
def _record(memory: Pointer) -> None:
    ints = as_ints(memory)
    width, columns = ints[h.COLUMN_COUNT], shift(ints, ints[h.COLUMNS])
    row = shift(floats_at(ints[h.ROWS]), ints[h.ROW_COUNT] * width)
    for k in range(width):
        row[k] = memory[columns[k]]
    ints[h.ROW_COUNT] += 1
    if ints[h.GRID] >= ints[h.NEXT_ROW]:
        ints[h.NEXT_ROW] += ints[h.STEPS_PER_ROW]
