"""Solve an algebraic loop by a damped Newton iteration, starting from its last solution."""

from __future__ import annotations

import math

from numba import carray

from ..contract.kernels import compiled
from ..linear_algebra import solve_in_place
from .calls import run_calls
from .header import CURRENT_CALL, FAILED_CALL, SUCCEEDED
from .pointers import Pointer, as_ints, shift

_ITERATIONS = 60
_TOLERANCE = 1e-12


@compiled
def solve_loop(memory: Pointer, row: int, count: int) -> int:
    """The row holds the loop's calls, its scratch space, and the number and cells of its unknowns."""
    ints = as_ints(memory)
    n = ints[row + 2]
    guess = shift(memory, ints[row + 1])
    residual, trial, move, matrix = (
        shift(guess, n),
        shift(guess, 2 * n),
        shift(guess, 3 * n),
        shift(guess, 4 * n),
    )
    for i in range(n):
        guess[i] = memory[ints[row + 3 + i]]
    error = _residual(memory, row, guess, residual)
    for _ in range(_ITERATIONS):
        if error <= _TOLERANCE or ints[FAILED_CALL]:
            break
        for j in range(n):
            kept = guess[j]
            nudge = 1e-7 * (1.0 + abs(kept))
            guess[j] = kept + nudge
            _residual(memory, row, guess, trial)
            guess[j] = kept
            for i in range(n):
                matrix[i * n + j] = (trial[i] - residual[i]) / nudge
            move[j] = -residual[j]
        solve_in_place(carray(matrix, (n, n)), carray(move, n))
        before, share = error, 1.0
        while True:
            for i in range(n):
                trial[i] = guess[i] + share * move[i]
            error = _residual(memory, row, trial, residual)
            if error < before or share < 1e-6:
                break
            share *= 0.5
        for i in range(n):
            guess[i] = trial[i]
    ints[CURRENT_CALL] = row
    return SUCCEEDED if error <= 1e3 * _TOLERANCE else 0


@compiled(checked=False)
def _residual(memory: Pointer, row: int, guess: Pointer, residual: Pointer) -> float:
    ints = as_ints(memory)
    n = ints[row + 2]
    for i in range(n):
        memory[ints[row + 3 + i]] = guess[i]
    run_calls(memory, ints[row])
    squares, size = 0.0, 0.0
    for i in range(n):
        residual[i] = memory[ints[row + 3 + i]] - guess[i]
        squares += residual[i] ** 2
        size += guess[i] ** 2
    return math.sqrt(squares) / max(1.0, 1e-3 * math.sqrt(size))
