"""The three scheduler workloads, as Motorloop diagrams, in PathSim, and fused by hand."""

from __future__ import annotations

import math
from typing import Any

import numba
import numpy as np

import motorloop

STEP, LAG, COUPLING = 1e-3, 0.03, 0.5


def pid() -> motorloop.Diagram:
    """A step into a PID around a mass, spring and damper: 8 blocks."""
    diagram = motorloop.Diagram(step=STEP)
    diagram.add("target", "Step", time=0.5)
    diagram.add("error", "Sum", signs="+-")
    diagram.add("controller", "PID", kp=120, ki=200, kd=20)
    diagram.add("force", "Sum", signs="+--")
    diagram.add("velocity", "Integrator")
    diagram.add("position", "Integrator")
    diagram.add("damper", "Gain", gain=2)
    diagram.add("spring", "Gain", gain=20)
    ends = "target error.u1, position error.u2, error controller.u, controller force.u1, damper force.u2"
    ends += ", spring force.u3, force velocity.u, velocity position.u, velocity damper, position spring"
    for pair in ends.split(", "):
        diagram.connect(*pair.split())
    diagram.record["y"] = "position.y"
    return diagram


def delay() -> motorloop.Diagram:
    """x' = -x(t - 1), with history 1."""
    diagram = motorloop.Diagram(step=STEP)
    diagram.add("x", "Integrator", initial=1.0)
    diagram.add("minus", "Gain", gain=-1)
    diagram.connect("x.y", "minus.u", delay=1.0)
    diagram.connect("minus.y", "x.u")
    diagram.record["y"] = "x.y"
    return diagram


def starts(count: int) -> np.ndarray:
    """The oscillators' states at t = 0."""
    phases = np.arange(count) * 0.7
    return np.column_stack([np.cos(phases), np.sin(phases)])


def ring(count: int) -> motorloop.Diagram:
    """Hopf oscillators, each driven by its two neighbours through a Sum, a Gain and 30 ms."""
    diagram = motorloop.Diagram(step=STEP)
    for k, start in enumerate(starts(count)):
        diagram.add(f"o{k:04}", "HopfOscillator", initial=start)
        diagram.add(f"s{k:04}", "Sum")
        diagram.add(f"g{k:04}", "Gain", gain=COUPLING)
        for port, neighbour in (("u1", (k - 1) % count), ("u2", (k + 1) % count)):
            diagram.connect(f"o{neighbour:04}.y", f"s{k:04}.{port}", delay=LAG)
        diagram.connect(f"s{k:04}.y", f"g{k:04}.u")
        diagram.connect(f"g{k:04}.y", f"o{k:04}.drive")
    diagram.record["y"] = "o0000.y"
    return diagram


@numba.njit(cache=False)
def fused_ring(state: np.ndarray, steps: int) -> np.ndarray:
    """The ring as one loop: RK4, with the delay read by cubic interpolation. It returns the first x."""
    count, back = len(state), round(LAG / STEP)
    past = np.empty((64, count, 2))
    past[:] = state
    x, stage, total = state.copy(), state.copy(), np.zeros((count, 2))
    middle, record = np.empty((count, 2)), np.empty(steps + 1)
    record[0] = x[0, 0]
    for n in range(steps):
        a, b, c, d = (
            past[(n - back - 1) & 63],
            past[(n - back) & 63],
            past[(n - back + 1) & 63],
            past[(n - back + 2) & 63],
        )
        for i in range(count):
            for j in range(2):
                middle[i, j] = (9 * (b[i, j] + c[i, j]) - a[i, j] - d[i, j]) / 16
        for k in range(4):
            late = b if k == 0 else c if k == 3 else middle
            weight, reach = (1.0, 2.0, 2.0, 1.0)[k] * STEP / 6, (0.5, 0.5, 1.0, 0.0)[k] * STEP
            for i in range(count):
                left, right = i - 1 if i else count - 1, i + 1 if i + 1 < count else 0
                p, q = stage[i, 0], stage[i, 1]
                growth = 1 - p * p - q * q
                dp = growth * p - 2 * math.pi * q + COUPLING * (late[left, 0] + late[right, 0])
                dq = growth * q + 2 * math.pi * p + COUPLING * (late[left, 1] + late[right, 1])
                total[i, 0] += weight * dp
                total[i, 1] += weight * dq
                stage[i, 0], stage[i, 1] = x[i, 0] + reach * dp, x[i, 1] + reach * dq
        row = past[(n + 1) & 63]
        for i in range(count):
            for j in range(2):
                row[i, j] = stage[i, j] = x[i, j] = x[i, j] + total[i, j]
                total[i, j] = 0.0
        record[n + 1] = x[0, 0]
    return record


def pathsim_model(name: str, count: int = 0) -> tuple[Any, Any]:
    """A workload in PathSim with RK4, and its scope."""
    from pathsim import Connection, Simulation
    from pathsim import blocks as b
    from pathsim.solvers import RK4

    scope = b.Scope()
    if name == "pid":
        target, error, force = b.Source(lambda t: float(t >= 0.5)), b.Adder("+-"), b.Adder("+--")
        controller, velocity, position = b.PID(120, 200, 20, f_max=100), b.Integrator(), b.Integrator()
        damper, spring = b.Amplifier(2), b.Amplifier(20)
        blocks = [target, error, force, controller, velocity, position, damper, spring]
        wires = [
            (target, error[0]), (position, error[1], spring, scope),
            (error, controller), (controller, force[0]),
            (damper, force[1]), (spring, force[2]), (force, velocity), (velocity, position, damper),
        ]  # fmt: skip
    elif name == "delay":
        # PathSim's delay starts from 0, so this is x - 1.
        x, late, rate = b.Integrator(), b.Delay(1.0), b.Function(lambda u: -1 - u)
        blocks, wires = [x, late, rate], [(x, late, scope), (late, rate), (rate, x)]
    else:

        def hopf(x: Any, u: Any, t: float) -> Any:
            drive = COUPLING * (u[:2] + u[2:]) if len(u) == 4 else 0.0
            return (1 - x @ x) * x + 2 * math.pi * np.array([-x[1], x[0]]) + drive

        nodes = [b.ODE(hopf, start) for start in starts(count)]
        delays = [[b.Delay(LAG) for _ in range(2)] for _ in nodes]
        blocks, wires = [*nodes, *(d for pair in delays for d in pair)], [(nodes[0][0], scope)]
        for k in range(count):
            for j in range(2):
                wires += [
                    (nodes[k][j], delays[k][j]),
                    (delays[k][j], nodes[k - 1][j], nodes[(k + 1) % count][2 + j]),
                ]
    return Simulation(
        [*blocks, scope], [Connection(*w) for w in wires], dt=STEP, Solver=RK4, log=False
    ), scope
