"""`robot_walking`: its speed and memory, the three filters, and 30 new goals against plain interpolation.

The baseline of Mukovskiy's Table 3.1 blends the joint angles of balanced walks to the two nearest
of six goals, and plays them on the same robot.
"""

from __future__ import annotations

import time

import numpy as np
from timing import peak_megabytes, report

import motorloop
from motorloop.graph.contract import Matrix, Vector

TRAINING = np.linspace(1.2, 2.8, 6)
GOALS = 1.2 + 1.6 * (np.arange(30) + 0.5) / 30
FALLEN = 0.7
"""The pelvis's height, in metres, below which the robot has fallen. It walks at 0.92."""


def walk(**parameters: object) -> motorloop.Result:
    """One run of the diagram."""
    return motorloop.simulate("robot_walking", parameters)


def replay(times: Vector, angles: Matrix) -> motorloop.Result:
    """The robot alone, following joint angles."""
    diagram = motorloop.Diagram(duration=float(times[-1]), step=1e-3, solver="implicit", record_interval=0.01)
    diagram.add("wanted", "Keyframes", times=times.tolist(), values=angles.tolist(), interpolation="hold")
    diagram.add("robot", "Subsystem", file="servo_robot")
    diagram.connect("wanted.y", "robot.angles")
    diagram.record["points"] = "robot.points"
    return motorloop.simulate(diagram)


def outcome(result: motorloop.Result, goal: float) -> tuple[bool, float]:
    """Whether the robot fell, and how far from the drawer its hand ends."""
    points = result["points"].reshape(len(result.time), -1, 3)
    hand, pelvis = points[:, 8], points[:, 12]
    return bool(pelvis[:, 2].min() < FALLEN), float(np.linalg.norm(hand[-1] - [goal, 0.15, 1.15]))


def summary(outcomes: list[tuple[bool, float]]) -> str:
    """The falls among the near, middle and far goals, and the misses of the hand in the other runs."""
    fell, miss = np.array(outcomes).T
    falls = " + ".join(f"{part.sum():.0f}" for part in np.split(fell, 3))
    upright = 1000 * miss[fell == 0]
    hand = f", hand off by {np.median(upright):.0f} mm (worst {upright.max():.0f})" if upright.size else ""
    return f"{falls} falls{hand}"


def zmp_error(result: motorloop.Result) -> float:
    """The root mean square, in millimetres."""
    return 1000 * float(np.sqrt((result["zmp_error"] ** 2).sum(axis=1).mean()))


def main() -> None:
    """Print the rows."""
    errors = [zmp_error(walk(filter=scope)) for scope in ("whole_body", "legs_only", "none")]
    others = f"legs only {errors[1]:.1f} mm, none {errors[2]:.1f} mm"
    report(
        "Robot: ZMP error", f"whole body {errors[0]:.1f} mm", others, "", "rising", errors == sorted(errors)
    )
    began = time.perf_counter()
    examples = [walk(distance=goal) for goal in TRAINING.tolist()]
    taken, times = (time.perf_counter() - began) / len(examples), examples[0].time
    span = times[-1]
    report(
        "Robot: one walk",
        f"{taken:.2f} s",
        f"{span:.0f} s of real time",
        f"{span / taken:.1f}×",
        "≥ 1×",
        taken <= span,
    )
    peak = peak_megabytes("import motorloop; motorloop.simulate('robot_walking')")
    idle = peak_megabytes("import motorloop")
    report("Robot: memory", f"{peak:.0f} MB", f"{idle:.0f} MB for the import", "", "< 1 GB", peak < 1000)
    planned, blended, margins = [], [], []
    for goal in GOALS.tolist():
        result = walk(distance=goal)
        planned.append(outcome(result, goal))
        margins.append(result["margin"].min())
        shares = [np.interp(goal, TRAINING, row) for row in np.eye(len(TRAINING))]
        angles = np.tensordot(shares, [example["angles"] for example in examples], 1)
        blended.append(outcome(replay(times, angles), goal))
    least, stayed_up = min(margins), not any(fell for fell, _ in planned)
    report(
        "Robot: ZMP margin, 30 goals",
        f"{1000 * least:.0f} mm or more",
        "the polygon's edge",
        "",
        "> 0",
        least > 0,
    )
    report(
        "Robot: 30 goals", summary(planned), f"interpolation: {summary(blended)}", "", "no fall", stayed_up
    )


if __name__ == "__main__":
    main()
