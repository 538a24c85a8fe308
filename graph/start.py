"""Find the states and the delay histories at t = 0."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from .compiler.tables import cells_of
from .contract.kernels import Vector
from .errors import SimulationError
from .failure import cell_name, explain
from .machine import Machine
from .runtime import header as h

Residual = Callable[[Vector], Vector]

_SETTLED = 1e-11
_AT_REST = 1e-7


def start(machine: Machine) -> Vector:
    """Bring a new machine to its first recorded row. Return its values at t = 0, before any update."""
    program, memory = machine.program, machine.memory
    for (_, offset), position in program.clocks.items():
        memory[position + h.GATE] = offset == 0
    _settle_initial_states(machine)
    if program.settings.start == "equilibrium":
        find_equilibrium(machine)
    if not machine.evaluate("undelayed"):
        raise explain(machine, h.KERNEL_FAILED)
    memory[program.histories] = memory[program.taps]
    values = memory[: program.values.stop].copy()
    if (status := machine.operate(h.START)) != h.DONE:
        raise explain(machine, status)
    return values


def _settle_initial_states(machine: Machine) -> None:
    """Starting states may depend on inputs that depend on them, so they are a fixed point."""
    calls = machine.program.plan.schedule.orders["initial"]
    cells = np.array(cells_of(dict.fromkeys(s for _, call in calls for s in call.writes)), int)
    memory = machine.memory

    def change(guess: Vector) -> Vector:
        memory[cells] = guess
        machine.evaluate("undelayed")
        machine.evaluate("initial")
        return np.asarray(memory[cells] - guess)

    if not cells.size:
        return
    guess = memory[cells].copy()
    for _ in range(min(len(calls), 20) + 1):
        guess += (moved := change(guess))
        if not moved.any():
            break
    else:
        guess = solve(change, guess, _SETTLED)
    # A loop with high gain and saturation can trap Newton's method; creeping up on it gets out.
    for share in (0.1, 0.01, 0.001):
        if not _size(change(guess), guess) > _SETTLED:
            break
        for _ in range(3000):
            guess += share * change(guess)
        guess = solve(change, guess, _SETTLED)
    memory[cells] = guess
    if not (machine.evaluate("undelayed") and machine.evaluate("initial")):
        raise explain(machine, h.KERNEL_FAILED)
    left = memory[cells] - guess
    if _size(left, guess) > 1e3 * _SETTLED:
        block, name = cell_name(machine.program, int(cells[np.argmax(np.abs(left))]))
        raise SimulationError(f"{name} has no starting value that agrees with its own feedback", block)


def find_equilibrium(machine: Machine) -> None:
    """Move the states to the nearest point at which, with delays as plain wires, nothing changes."""
    program, memory = machine.program, machine.memory

    def rates(states: Vector) -> Vector:
        memory[program.states] = states
        worked = machine.evaluate("undelayed") and machine.evaluate("rates")
        return memory[program.rates].copy() if worked else np.full(len(states), np.nan)

    left = rates(solve(rates, memory[program.states].copy(), 1e-3 * _AT_REST))
    if left.size and not np.abs(left).max() <= _AT_REST:
        worst = int(np.argmax(np.abs(left)))
        block, name = cell_name(program, program.states.start + worst)
        message = f"no equilibrium was found: {name} still changes by {left[worst]:.3g} a second"
        raise SimulationError(f"{message}. Start nearer to one", block)


def _size(residual: Vector, point: Vector) -> float:
    return float(np.max(np.abs(residual) / (1 + np.abs(point)), initial=0.0))


def solve(residual: Residual, guess: Vector, tolerance: float) -> Vector:
    """A zero of `residual` near `guess`, or the best point found, by Levenberg and Marquardt's method.

    scipy.optimize would do, but importing it takes longer than a whole short run.
    """
    values, damping = residual(guess), 1e-9
    for _ in range(300):
        if not np.abs(values).max(initial=0.0) > tolerance:
            break
        nudges = 1e-8 * (1e-2 + np.abs(guess))
        columns = [(residual(guess + move) - values) / move.sum() for move in np.diag(nudges)]
        jacobian = np.array(columns).T
        if not np.isfinite(jacobian).all():
            break
        weights = 1 / np.maximum(np.linalg.norm(jacobian, axis=1), 1.0)
        left, singular, right = np.linalg.svd(weights[:, None] * jacobian)
        along = left.T @ (weights * values)
        while damping < 1e6:
            trial = guess - right.T @ (along * singular / (singular**2 + damping))
            after = residual(trial)
            if np.linalg.norm(weights * after) < np.linalg.norm(weights * values):
                guess, values, damping = trial, after, max(damping / 100, 1e-22)
                break
            damping *= 10
        else:
            break
    return guess
