"""Keep the past of delayed signals, and read it back.

A bank's ring has a row for each step. Two rows with one time are a break: the left and the right
limit of a jump or a kink. Interpolation is cubic and never reaches across a break. A row with a
mark above 0 becomes an event when it comes out of a delay, one less deep than its mark. A held
bank has a row only for each change.
"""

from __future__ import annotations

import math

from ..contract.kernels import compiled
from . import header as h
from .interpolation import lagrange_weights
from .pointers import Pointer, as_ints, floats_at, shift

_JUMP = 1e-7
_ROWS_BETWEEN_KINKS = 4
_SPARE_ROWS = 8


@compiled(checked=False, inline=True)
def _row(ints: Pointer, bank: int, index: int) -> Pointer:
    position = index & (ints[bank + h.CAPACITY] - 1)
    return shift(floats_at(ints[bank + h.RING]), position * (ints[bank + h.WIDTH] + 2))


@compiled(checked=False, inline=True)
def _oldest(ints: Pointer, bank: int) -> int:
    return max(0, ints[bank + h.COUNT] - ints[bank + h.CAPACITY] + 2)


@compiled(checked=False)
def read_taps(memory: Pointer, first: int, count: int) -> int:
    """Set the signals of `count` tap groups for the current time."""
    ints = as_ints(memory)
    for group in range(count):
        tap = first + group * h.TAP_SIZE
        bank, runs = ints[tap + h.BANK], ints[tap + h.RUNS]
        side = memory[h.SIDE] - memory[tap + h.DELAY]
        if side < 0.0:
            for run in range(ints[tap + h.RUN_COUNT]):
                target = shift(memory, ints[runs + 3 * run + 1])
                history = shift(target, ints[tap + h.TO_HISTORY])
                for k in range(ints[runs + 3 * run + 2]):
                    target[k] = history[k]
            continue
        oldest, newest = _oldest(ints, bank), ints[bank + h.COUNT] - 1
        low = max(ints[tap + h.CURSOR], oldest)
        while low < newest and _row(ints, bank, low + 1)[0] <= side:
            low += 1
        while low > oldest and _row(ints, bank, low)[0] > side:
            low -= 1
        ints[tap + h.CURSOR] = high = low
        if not ints[bank + h.HELD] and _row(ints, bank, low)[0] <= side:
            for turn in range(6):
                if high - low == 3:
                    break
                if turn % 2 == 0:
                    if high < newest and _row(ints, bank, high + 1)[0] > _row(ints, bank, high)[0]:
                        high += 1
                elif low > oldest and _row(ints, bank, low - 1)[0] < _row(ints, bank, low)[0]:
                    low -= 1
        a, b = _row(ints, bank, low), _row(ints, bank, min(low + 1, high))
        c, d = _row(ints, bank, min(low + 2, high)), _row(ints, bank, high)
        wb, wc, wd = lagrange_weights(memory[h.TIME] - memory[tap + h.DELAY], a[0], b[0], c[0], d[0])
        for run in range(ints[tap + h.RUN_COUNT]):
            column, target = ints[runs + 3 * run] + 2, shift(memory, ints[runs + 3 * run + 1])
            for k in range(ints[runs + 3 * run + 2]):
                j = column + k
                target[k] = a[j] + wb * (b[j] - a[j]) + wc * (c[j] - a[j]) + wd * (d[j] - a[j])
    return h.SUCCEEDED


@compiled(checked=False)
def next_arrival(memory: Pointer) -> tuple[float, int]:
    """When the next marked row leaves a delay, and the depth of the marks that have just left."""
    ints = as_ints(memory)
    soonest, depth = math.inf, 0
    for group in range(ints[h.TAP_COUNT]):
        tap = ints[h.TAPS] + group * h.TAP_SIZE
        bank = ints[tap + h.BANK]
        index = max(ints[tap + h.NEXT_MARK], _oldest(ints, bank))
        while index < ints[bank + h.COUNT]:
            row = _row(ints, bank, index)
            if row[1] > 0.0:
                arrival = row[0] + memory[tap + h.DELAY]
                if arrival > memory[h.NOW] + memory[h.SLACK]:
                    soonest = min(soonest, arrival)
                    break
                depth = max(depth, int(row[1]) - 1)
            index += 1
        ints[tap + h.NEXT_MARK] = index
    return soonest, depth


@compiled(checked=False, inline=True)
def _copy_sources(memory: Pointer, bank: int, row: Pointer) -> None:
    ints = as_ints(memory)
    sources = shift(ints, ints[bank + h.SOURCES])
    row[0], row[1] = memory[h.NOW], 0.0
    for k in range(ints[bank + h.WIDTH]):
        row[k + 2] = memory[sources[k]]


@compiled(checked=False)
def keep_values(memory: Pointer) -> None:
    """Add a row for now to each flowing bank. At an event these are the left limits."""
    ints = as_ints(memory)
    for index in range(ints[h.BANK_COUNT]):
        bank = ints[h.BANKS] + index * h.BANK_SIZE
        if not ints[bank + h.HELD]:
            _copy_sources(memory, bank, _row(ints, bank, ints[bank + h.COUNT]))
            ints[bank + h.COUNT] += 1


@compiled(checked=False)
def keep_changes(memory: Pointer, is_event: bool, depth: int) -> None:
    """Add a row to each bank whose signals have just jumped, or may have a kink `depth` deep."""
    ints = as_ints(memory)
    for index in range(ints[h.BANK_COUNT]):
        bank = ints[h.BANKS] + index * h.BANK_SIZE
        count, held = ints[bank + h.COUNT], ints[bank + h.HELD]
        if not (is_event or held):
            continue
        last, row = _row(ints, bank, count - 1), _row(ints, bank, count)
        _copy_sources(memory, bank, row)
        keep = count == 0 or (
            depth > 0 and not held and count - ints[bank + h.LAST_BREAK] >= _ROWS_BETWEEN_KINKS
        )
        margin = 0.0 if held else _JUMP
        for k in range(2, ints[bank + h.WIDTH] + 2):
            keep |= abs(row[k] - last[k]) > margin * (abs(row[k]) + abs(last[k]) + 1e-6)
        if not keep:
            continue
        if count > 0 and last[0] == row[0] and last[1] > 0.0:
            for k in range(2, ints[bank + h.WIDTH] + 2):
                last[k] = row[k]
        else:
            row[1] = max(depth, 1)
            ints[bank + h.LAST_BREAK] = count
            ints[bank + h.COUNT] = count + 1


@compiled(checked=False, inline=True)
def is_full(memory: Pointer, bank: int) -> bool:
    """Whether another step could overwrite a row that is still wanted."""
    ints = as_ints(memory)
    soon_lost = ints[bank + h.COUNT] - ints[bank + h.CAPACITY] + _SPARE_ROWS
    wanted_from = memory[h.NOW] - memory[bank + h.KEEP]
    return bool(soon_lost >= 0 and _row(ints, bank, soon_lost)[0] > wanted_from)
