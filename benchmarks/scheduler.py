"""The scheduler beside PathSim and a hand-fused loop; compiling, starting, and memory."""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
from functools import partial

import workloads
from timing import best_time, peak_megabytes, report

import motorloop
from motorloop.graph.runtime import jit


def cost(diagram: motorloop.Diagram, duration: float) -> tuple[float, motorloop.Result]:
    """Seconds for a simulated second, and the result."""
    simulation = motorloop.Simulation(diagram, duration=duration)
    return best_time(simulation.run, 7, simulation.reset) / duration, simulation.result


def pathsim_cost(name: str, duration: float, count: int = 0) -> float:
    """PathSim's seconds for a simulated second."""
    simulation, _ = workloads.pathsim_model(name, count)
    return best_time(lambda: simulation.run(duration, reset=False), 3) / duration


def compare(name: str, ours: float, theirs: float, target: float) -> None:
    """One row against PathSim."""
    ratio = theirs / ours
    report(
        name,
        f"{ours * 1e3:.3g} ms/s",
        f"PathSim {theirs * 1e3:,.0f} ms/s",
        f"{ratio:,.0f} × as fast",
        f"≥ {target:,}",
        ratio >= target,
    )


def stepping() -> None:
    """The three workloads."""
    for name, diagram, target in (("pid", workloads.pid(), 1000), ("delay", workloads.delay(), 300)):
        # The two take turns, for a shared machine's speed drifts from second to second.
        rounds = [(cost(diagram, 100)[0], pathsim_cost(name, 1)) for _ in range(7)]
        compare(f"`{name}`", min(ours for ours, _ in rounds), min(theirs for _, theirs in rounds), target)
    for count, steps in ((100, 20000), (1000, 2000)):
        ours, result = cost(workloads.ring(count), steps * workloads.STEP)
        compare(f"`ring`, {count:,}", ours, pathsim_cost("ring", 10 / count, count), 1000)
        start = workloads.starts(count)
        assert abs(workloads.fused_ring(start, 2000) - result["y"][:2001, 0]).max() < 1e-5
        simulation = motorloop.Simulation(workloads.ring(count), duration=steps * workloads.STEP)
        rounds = [
            (
                best_time(simulation.run, 1, simulation.reset),
                best_time(partial(workloads.fused_ring, start, steps), 1),
            )
            for _ in range(21)
        ]
        ours, fused = (min(times) / simulation.duration for times in zip(*rounds, strict=True))
        report(
            f"`ring`, {count:,}",
            f"{ours * 1e3:.3g} ms/s",
            f"fused loop {fused * 1e3:.3g} ms/s",
            f"{ours / fused:.2f} × as long",
            "≤ 2",
            ours <= 2 * fused,
        )


def compiling() -> None:
    """From a diagram to its first row, with the kernels cached."""
    diagram, compiled = workloads.ring(334), len(jit._compiled)
    seconds = best_time(lambda: motorloop.Simulation(diagram, duration=1))
    count = len(jit._compiled) - compiled
    report(
        "Compile 1,002 blocks",
        f"{seconds:.3f} s",
        "",
        f"{count} kernels compiled",
        "≤ 0.3 s",
        seconds <= 0.3 and not count,
    )


def starting() -> None:
    """Whole commands, warm and cold."""

    def command(*words: str, **environment: str) -> None:
        subprocess.run(
            [sys.executable, *words], check=True, capture_output=True, env=os.environ | environment
        )

    reach = ("-m", "motorloop", "run", "reach")
    ours, floor = best_time(lambda: command(*reach)), best_time(lambda: command("-c", "import numba"))
    report(
        "`motorloop run reach`, warm",
        f"{ours:.2f} s",
        f"`import numba` {floor:.2f} s",
        f"{ours / floor:.1f} × as long",
        "≤ 5",
        ours <= 5 * floor,
    )
    with tempfile.TemporaryDirectory() as empty:
        cold = best_time(lambda: command(*reach, MOTORLOOP_CACHE=empty), 1)
    report("`motorloop run reach`, cold", f"{cold:.1f} s", f"warm {ours:.2f} s", "", "≤ 30 s", cold <= 30)


def memory() -> None:
    """A run a hundred times as long, with the same number of rows."""
    code = "import motorloop; motorloop.simulate('reach', duration={0}, record_interval={0} / 1000)"
    short, long = (peak_megabytes(code.format(duration)) for duration in (10, 1000))
    report(
        "Memory of `reach`, 1,000 s",
        f"{long:.0f} MB",
        f"10 s: {short:.0f} MB",
        f"{long - short:+.1f} MB",
        "no growth",
        long < short + 2,
    )


def main() -> None:
    """Print the rows."""
    stepping()
    compiling()
    starting()
    memory()


if __name__ == "__main__":
    main()
