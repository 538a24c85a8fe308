"""Find the point at which a diagram is linearised."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress

import numpy as np

from ...graph.contract import Vector
from ...graph.errors import SimulationError
from ...graph.simulation import Progress, Simulation
from ...graph.start import Residual, solve
from .probe import Point, Probe, names_of

_AT_REST = 1e-6
_AIM = 1e-10
_JACOBIANS, _STEPS_A_JACOBIAN = 25, 30


def state_at(simulation: Simulation, time: float, progress: Progress | None) -> Point:
    """Run to a time, and take what is there."""
    simulation.run(time, progress)
    if simulation.stopped and simulation.time < time:
        raise SimulationError(f"the run stops at {simulation.time:g} s, before {time:g} s")
    return Point.of(simulation.machine, simulation.time)


def guesses(simulation: Simulation, progress: Progress | None) -> Iterator[Point]:
    """Where to look for the equilibrium of the final inputs: at the start of the run and at its end.

    The end comes first if a block remembers a mode, which only a run can tell.
    """
    first = Point.of(simulation.machine, simulation.duration)
    calls = simulation.program.plan.flow.calls
    changed = {slot for call in calls if call.kernel.stage == "update" for slot in call.writes}
    read = {slot for call in calls if call.kernel.stage in ("output", "derivative") for slot in call.reads}
    has_modes = any(slot.role == "memory" for slot in changed & read)
    if not has_modes:
        yield first
    with suppress(SimulationError):
        yield state_at(simulation, simulation.duration, progress)
    if has_modes:
        yield first


def _newton(residual: Residual, point: Vector) -> Vector:
    """Newton's method with central slopes, which close in on a corner where one-sided ones stall.

    A step counts as progress if the next would be shorter: unlike the residual's size, that does
    not depend on how stiff each equation is. Neutral directions are left alone.
    """
    values = residual(point)
    for _ in range(_JACOBIANS):
        if not np.abs(values).max(initial=0.0) > _AIM:
            break
        nudges = np.diag(1e-7 * (0.1 + np.abs(point)))
        slopes = np.array([(residual(point + d) - residual(point - d)) / (2 * d.sum()) for d in nudges]).T
        if not np.isfinite(slopes).all():
            break
        weights = 1 / np.maximum(np.linalg.norm(slopes, axis=1), 1.0)
        inverse, first = np.linalg.pinv(weights[:, None] * slopes, 1e-10) * weights, point
        for _ in range(_STEPS_A_JACOBIAN):
            step = inverse @ values
            for share in (1.0, 0.5, 0.2, 0.05) if point is first else (1.0, 0.5):
                after = residual(point - share * step)
                if np.linalg.norm(inverse @ after) < (1 - share / 4) * np.linalg.norm(step):
                    point, values = point - share * step, after
                    break
            else:
                break
        if point is first or np.abs(point - first).max() < 1e-12:
            break
    return point


def settle(probe: Probe, progress: Progress | None = None) -> None:
    """Move the probe to the nearest point at which no state changes and each delay passes on its input."""
    memory, order = probe.memory, probe.order
    moving = np.concatenate([np.ones(order, bool), np.isfinite(probe.delays)])
    unknowns, answers = probe.unknowns[moving], probe.answers[moving]
    # A wire may carry a stiffness of 10⁶ beside an angle, so delayed values are taken relative to their size.
    scale = np.concatenate([np.ones(order), np.maximum(np.abs(memory[unknowns[order:]]), 1.0)])

    def residual(values: Vector) -> Vector:
        if progress:
            progress(0, 1)
        memory[unknowns] = values * scale
        left = memory[answers] / scale if probe.evaluate() else np.full(len(values), np.nan)
        left[order:] -= values[order:]
        return left

    probe.set_sampling(True)
    with np.errstate(all="ignore"):
        guess = memory[unknowns] / scale
        left = np.abs(residual(_newton(residual, guess)))
        if not left.max(initial=0.0) <= _AT_REST:
            left = np.abs(residual(_newton(residual, solve(residual, guess, _AT_REST))))
    probe.set_sampling(False)
    if not left.max(initial=0.0) <= _AT_REST:
        worst = int(np.argmax(left))
        name = np.array([*names_of(probe.states), *probe.channel_names])[moving][worst]
        fault = f"still changes by {left[worst]:.3g} a second" if worst < order else "does not come to rest"
        raise SimulationError(
            f"no equilibrium was found: {name} {fault}. "
            "Look near the state at another time (--near), or take the state at a time (--at)",
            name.partition("[")[0].rpartition(".")[0] if worst < order else "",
        )
