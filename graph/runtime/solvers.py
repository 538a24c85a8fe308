"""The methods that advance the continuous states. Each is a table of coefficients and an order."""

from __future__ import annotations

import math

import numpy as np

from ..contract.kernels import compiled
from . import header as h
from .calls import run_calls
from .pointers import Pointer, as_ints, call, shift

ORDERS = {"rk4": 4, "adaptive": 5, "implicit": 1, "euler": 1}

# The classical Runge-Kutta method. Each stage uses only the one before it.
_RK4_NODES = np.array([0.0, 0.5, 0.5, 1.0])
_RK4_WEIGHTS = np.array([1.0, 2.0, 2.0, 1.0])

# Dormand and Prince's 5(4) pair, with the dense output of Hairer, Nørsett and Wanner (1993), II.6.
_NODES = np.array([0.0, 1 / 5, 3 / 10, 4 / 5, 8 / 9, 1.0, 1.0])
_STAGES = np.array(
    [
        [0, 0, 0, 0, 0, 0],
        [1 / 5, 0, 0, 0, 0, 0],
        [3 / 40, 9 / 40, 0, 0, 0, 0],
        [44 / 45, -56 / 15, 32 / 9, 0, 0, 0],
        [19372 / 6561, -25360 / 2187, 64448 / 6561, -212 / 729, 0, 0],
        [9017 / 3168, -355 / 33, 46732 / 5247, 49 / 176, -5103 / 18656, 0],
        [35 / 384, 0, 500 / 1113, 125 / 192, -2187 / 6784, 11 / 84],
    ]
)
_ERROR = np.array([71 / 57600, 0, -71 / 16695, 71 / 1920, -17253 / 339200, 22 / 525, -1 / 40])
_DENSE = np.array(
    [
        -12715105075 / 11282082432,
        0,
        87487479700 / 32700410799,
        -10690763975 / 1880347072,
        701980252875 / 199316789632,
        -1453857185 / 822651844,
        69997945 / 29380423,
    ]
)


@compiled(checked=False, inline=True)
def move_to(memory: Pointer, time: float, side: float) -> None:
    """Set the time that kernels see, and the delayed signals with it."""
    memory[h.TIME] = time
    memory[h.SIDE] = side
    ints = as_ints(memory)
    if ints[h.TAP_COUNT]:
        call(ints[h.READ_TAPS], memory, ints[h.TAPS], ints[h.TAP_COUNT])


@compiled(checked=False, inline=True)
def rk4_step(memory: Pointer, end: float) -> None:
    """One step to `end`. It leaves the time there, on the left side."""
    ints = as_ints(memory)
    n, begin = ints[h.STATE_COUNT], memory[h.NOW]
    state, rate = shift(memory, ints[h.STATES]), shift(memory, ints[h.RATES])
    start = shift(memory, ints[h.SOLVER_WORK])
    total, length = shift(start, n), end - begin
    run_calls(memory, ints[h.RATES_CALLS])
    for i in range(n):
        start[i], total[i] = state[i], 0.0
    for stage in range(1, 4):
        reach, weight = _RK4_NODES[stage] * length, _RK4_WEIGHTS[stage - 1]
        for i in range(n):
            total[i] += weight * rate[i]
            state[i] = start[i] + reach * rate[i]
        if stage == 1:
            move_to(memory, begin + reach, begin + reach)
        elif stage == 3:
            move_to(memory, end, end - memory[h.SLACK])
        run_calls(memory, ints[h.STAGE_CALLS])
    share = length / 6.0
    for i in range(n):
        state[i] = start[i] + share * (total[i] + rate[i])


@compiled(checked=False)
def euler_step(memory: Pointer, end: float) -> None:
    """One Euler step. It is linearly implicit where the solver lets blocks damp their own rates."""
    ints = as_ints(memory)
    length = end - memory[h.NOW]
    state, rate = shift(memory, ints[h.STATES]), shift(memory, ints[h.RATES])
    if ints[h.SOLVER] == h.IMPLICIT:
        memory[h.IMPLICIT_STEP] = length
    run_calls(memory, ints[h.RATES_CALLS])
    memory[h.IMPLICIT_STEP] = 0.0
    for i in range(ints[h.STATE_COUNT]):
        state[i] += length * rate[i]
    move_to(memory, end, end - memory[h.SLACK])


@compiled(checked=False)
def adaptive_step(memory: Pointer, first_unused: int, second_unused: int) -> int:
    """Step until GOAL is covered, never past LIMIT, and interpolate there. Return 0 if it stalls."""
    end, limit = memory[h.GOAL], memory[h.LIMIT]
    ints = as_ints(memory)
    n, slack = ints[h.STATE_COUNT], memory[h.SLACK]
    state, rate = shift(memory, ints[h.STATES]), shift(memory, ints[h.RATES])
    first = shift(memory, ints[h.SOLVER_WORK])
    last, slopes = shift(first, n), shift(first, 2 * n)
    if memory[h.SPAN_END] <= memory[h.NOW] + slack:
        run_calls(memory, ints[h.RATES_CALLS])
        memory[h.SPAN_END] = memory[h.NOW]
        for i in range(n):
            last[i], slopes[6 * n + i] = state[i], rate[i]
    while memory[h.SPAN_END] < end - slack:
        begin = memory[h.SPAN_START] = memory[h.SPAN_END]
        for i in range(n):
            first[i], slopes[i] = last[i], slopes[6 * n + i]
        while True:
            wanted = min(memory[h.PROPOSED_STEP], memory[h.LONGEST_STEP])
            stop = limit if begin + 1.05 * wanted >= limit else begin + wanted
            error = _attempt(memory, begin, stop)
            factor = min(5.0, max(0.2, 0.9 * error**-0.2)) if error < math.inf else 0.2
            if error > 1.0 or not error < math.inf or stop < limit or factor < 1.0:
                memory[h.PROPOSED_STEP] = (stop - begin) * factor
            if error <= 1.0:
                break
            if memory[h.PROPOSED_STEP] < 10 * slack or ints[h.FAILED_CALL]:
                return 0
        memory[h.SPAN_END] = stop
        for i in range(n):
            last[i] = state[i]
    length = memory[h.SPAN_END] - memory[h.SPAN_START]
    u = (end - memory[h.SPAN_START]) / length
    for i in range(n):
        change = last[i] - first[i]
        bend = length * slopes[i] - change
        twist = change - length * slopes[6 * n + i] - bend
        rest = 0.0
        for j in range(7):
            rest += length * _DENSE[j] * slopes[j * n + i]
        state[i] = first[i] + u * (change + (1 - u) * (bend + u * (twist + (1 - u) * rest)))
    move_to(memory, end, end - slack)
    return h.SUCCEEDED


@compiled(checked=False)
def _attempt(memory: Pointer, begin: float, stop: float) -> float:
    """Try one step, and return its error as a multiple of what is tolerated."""
    ints = as_ints(memory)
    n, length = ints[h.STATE_COUNT], stop - begin
    state, rate = shift(memory, ints[h.STATES]), shift(memory, ints[h.RATES])
    first = shift(memory, ints[h.SOLVER_WORK])
    slopes = shift(first, 2 * n)
    for stage in range(1, 7):
        for i in range(n):
            slope = 0.0
            for j in range(stage):
                slope += _STAGES[stage, j] * slopes[j * n + i]
            state[i] = first[i] + length * slope
        time = begin + _NODES[stage] * length
        move_to(memory, time, min(time, stop - memory[h.SLACK]))
        run_calls(memory, ints[h.STAGE_CALLS])
        for i in range(n):
            slopes[stage * n + i] = rate[i]
    squares = 0.0
    for i in range(n):
        error = 0.0
        for j in range(7):
            error += _ERROR[j] * slopes[j * n + i]
        size = max(abs(first[i]), abs(state[i]))
        tolerated = memory[h.ABSOLUTE_TOLERANCE] + memory[h.RELATIVE_TOLERANCE] * size
        squares += (length * error / tolerated) ** 2
    return math.sqrt(squares / n)
