"""The whole-body tasks against real time, and their memory beside that of the smallest diagram."""

from __future__ import annotations

from timing import best_time, peak_megabytes, report

import motorloop

TASKS = ("fall", "car_ingress")
MEGABYTES = 1024


def _memory(name: str) -> float:
    return peak_megabytes(f"import motorloop; motorloop.simulate({name!r})")


def main() -> None:
    """Print the rows. Each run records all that its diagram asks for."""
    for name in TASKS:
        simulation = motorloop.Simulation(name)
        taken, real = best_time(simulation.run, repeats=3, before=simulation.reset), simulation.duration
        report(
            name,
            f"{taken:.2f} s",
            f"real time: {real:g} s",
            f"{real / taken:.1f} × faster",
            "≥ 1 ×",
            taken <= real,
        )
    baseline = f"the diagram pid: {_memory('pid'):.0f} MB"
    for name in TASKS:
        used = _memory(name)
        report(f"{name}, memory", f"{used:.0f} MB", baseline, "", "< 1 GB", used < MEGABYTES)


if __name__ == "__main__":
    main()
