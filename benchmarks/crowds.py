"""Crowds of full-body walkers against real time, and the time to fit the motion capture."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

from timing import best_time, peak_megabytes, report

import motorloop

HERE = Path(__file__).resolve().parent
CLIPS = HERE.parents[1] / "shared" / "data" / "mocap"
SECONDS = 4.0


def crowd(count: int) -> motorloop.Diagram:
    """Walkers that cross an open square and avoid each other. Every joint of each is placed at 50 Hz."""
    diagram = motorloop.Diagram(duration=SECONDS, step=0.02, solver="euler")
    diagram.add("starts", "Ranks", count=count, spacing=[2, 2], scatter=[0.6, 0.6], seed=1)
    diagram.add("goals", "Ranks", count=count, spacing=[2, 2], scatter=[8, 8], front=[20, 0], seed=2)
    diagram.add("navigation", "Subsystem", file="navigation")
    diagram.add("pace", "PreferredPace")
    diagram.add("generator", "Subsystem", file="gait_generator", count=count, stagger=2.4 * count)
    diagram.add("body", "Subsystem", file="walking_body")
    for source, target in [
        ("starts.scattered", "body.start"), ("goals.scattered", "navigation.goal"),
        ("navigation.speed", "pace.speed"), ("navigation.turning", "generator.turning"),
        ("navigation.turning", "body.turning"), ("pace.step_length", "generator.step_length"),
        ("pace.omega", "generator.omega"), ("generator.pose", "body.pose"),
        ("body.position", "navigation.position"), ("body.heading", "navigation.heading"),
    ]:  # fmt: skip
        diagram.connect(source, target)
    diagram.record["positions"] = "body.position"
    return diagram


def seconds_for(count: int) -> float:
    """The time that one simulated second takes."""
    simulation = motorloop.Simulation(crowd(count))
    return best_time(simulation.run, 3, simulation.reset) / SECONDS


def megabytes_for(count: int) -> float:
    """The peak memory of a process that runs a crowd."""
    setup = f"import sys; sys.path.insert(0, {str(HERE)!r}); import crowds, motorloop"
    return peak_megabytes(f"{setup}; motorloop.simulate(crowds.crowd({count}))")


def fit(clips: list[Path]) -> None:
    """The whole command, with its table of Q."""
    with tempfile.TemporaryDirectory() as folder:
        command = [sys.executable, "-m", "motorloop", "fit", "primitives", *map(str, clips)]
        subprocess.run([*command, "-o", f"{folder}/model.npz"], check=True, capture_output=True)


def main() -> None:
    small, large = seconds_for(100), seconds_for(1000)
    report(
        "1,000 walkers, a simulated second", f"{large:.2f} s", "real time, 1 s",
        f"{1 / large:.1f} × real time", "≥ 1 ×", large < 1,
    )  # fmt: skip
    report(
        "time, 1,000 against 100 walkers", f"{1e3 * large:.0f} ms", f"100 walkers, {1e3 * small:.0f} ms",
        f"{large / small:.1f} ×", "about 10 ×, at most 15", large / small < 15,
    )  # fmt: skip
    base, middle, most = (megabytes_for(count) for count in (100, 550, 1000))
    bend = (most - middle) / (middle - base)
    report(
        "memory, 550 to 1,000 against 100 to 550 walkers", f"+{most - middle:.0f} MB",
        f"+{middle - base:.0f} MB on {base:.0f} MB", f"{bend:.2f} ×", "about 1 ×, at most 1.5", bend < 1.5,
    )  # fmt: skip
    if clips := sorted(CLIPS.glob("*.bvh")):
        seconds = best_time(lambda: fit(clips), 1)
        report(f"fitting {len(clips)} clips", f"{seconds:.0f} s", "a minute", "", "< 60 s", seconds < 60)
    else:
        print("fitting is skipped: it needs the CMU clips, which are not shipped", file=sys.stderr)


if __name__ == "__main__":
    main()
