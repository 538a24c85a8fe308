"""Walknet's speed and memory against real time, and how often it copes with starts and mishaps."""

from __future__ import annotations

import itertools
from typing import Any

import numpy as np
from timing import best_time, peak_megabytes, report

import motorloop
from motorloop.blocks.insect.walker import LEGS
from motorloop.studies.measures import footfalls

OPPOSITE = [0, 3, 1, 4, 2, 5]


def walks(name: str, parameters: dict[str, Any], speed: float, **run: Any) -> bool:
    """Whether in the last 4 s speed and height are within 15 % and opposite legs always alternate."""
    result = motorloop.simulate(name, parameters, watch=["insect.speed", "insect.height"], **run)
    late = result.time >= result.time[-1] - 4
    return bool(
        abs(result["insect.speed"][late].mean() / speed - 1) < 0.15
        and np.abs(result["insect.height"][late] / 0.008 - 1).max() < 0.15
        and footfalls.leg_phase_error(result.time[late], result["swing"][late][:, OPPOSITE]) < 0.15
    )


def count(name: str, outcomes: list[bool], must: bool = False) -> None:
    """Report how many trials ended well."""
    target, met = ("all", all(outcomes)) if must else ("", None)
    report(
        name, f"{sum(outcomes)} succeed", f"{len(outcomes)} trials", f"{np.mean(outcomes):.0%}", target, met
    )


def time_it(name: str, target: float | None) -> None:
    """Report the run alone, and the run with loading and compiling the diagram."""
    simulation = motorloop.Simulation(name)
    for label, seconds in (
        ("run", best_time(simulation.run, 3, simulation.reset)),
        ("load, compile and run", best_time(lambda: motorloop.simulate(name), 2)),
    ):
        factor, goal = simulation.duration / seconds, target if label == "run" else None
        verdict = (f"≥ {goal:g}×", factor >= goal) if goal else ("", None)
        report(
            f"{name}: {label}",
            f"{seconds:.3g} s",
            f"real time, {simulation.duration:g} s",
            f"{factor:.0f}× faster",
            *verdict,
        )


def robustness() -> None:
    """Random postures, every choice of three clamped tarsi, and each leg injured or held in turn."""
    for speed in (0.02, 0.04, 0.06):
        starts = [walks("walknet", {"speed": speed, "posture": k}, speed, duration=20) for k in range(20)]
        count(f"walknet: a gait at {speed} m/s from random postures", starts, must=True)
    crossings = [
        motorloop.simulate("walknet_obstacle", {"posture": k})["position"][-1, 0] > 0.17 for k in range(10)
    ]
    count("walknet_obstacle: across 10 mm from random postures", crossings)
    triples = [[int(leg in three) for leg in LEGS] for three in itertools.combinations(LEGS, 3)]
    count(
        "walknet_righting: a gait after any three clamps",
        [walks("walknet_righting", {"clamped": c}, 0.04) for c in triples],
    )
    holds = [{"hold.amplitude": row} for row in np.eye(6).tolist()]
    count(
        "walknet_disturbed: a gait after holding any leg",
        [walks("walknet_disturbed", hold, 0.02) for hold in holds],
    )
    for leg in LEGS[:3]:
        result = motorloop.simulate("walknet_injured", {"insect.tibia": {leg: 0.5}}, watch=["insect.speed"])
        speed = result["insect.speed"][result.time >= 5].mean()
        report(
            f"walknet_injured: half of {leg}'s tibia",
            f"{speed:.3f} m/s",
            "commanded, 0.03 m/s",
            f"{speed / 0.03:.0%}",
        )


def main() -> None:
    time_it("walknet", 50)
    time_it("walknet_dynamic", None)
    peak, bare = (
        peak_megabytes(f"import motorloop\n{code}") for code in ("motorloop.simulate('walknet')", "")
    )
    report(
        "walknet: peak memory",
        f"{peak:.0f} MB",
        f"import alone, {bare:.0f} MB",
        f"{peak / bare:.1f}×",
        "< 500 MB",
        peak < 500,
    )
    robustness()


if __name__ == "__main__":
    main()
