"""One step of `standing` against one Euler step of the same body in MuJoCo, and its memory.

Ours has elastic tendons, activation dynamics and all three layers of control, and records as the
diagram asks. MuJoCo has the same segments, limits, muscle paths and contact points, its own
rigid-tendon muscles at a constant stimulation, and no controller: stiff joint springs keep it
upright, so that it stands on the same eight points throughout.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from itertools import pairwise
from typing import Any

import mujoco
import numpy as np
from timing import peak_megabytes, report

import motorloop
from motorloop.blocks.mechanics.body import HINGE, Body, Point

STEPS = 4000
ROUNDS = 9


def _text(values: Iterable[float]) -> str:
    return " ".join(f"{value:.9g}" for value in values)


def _segment_xml(body: Body, link: int, first_axis: int, extras: dict[int, list[str]]) -> str:
    """The segment on `link`, with the axes from `first_axis` up to it, and all that hangs from it."""
    inertia, axes = body.link_inertias()[link], body.axes[first_axis:link]
    parts = [
        f'<inertial mass="{inertia[0]}" pos="{_text(inertia[1:4])}" diaginertia="{_text(inertia[4:7])}"/>'
    ]
    if axes[-1].kind != HINGE:
        parts.append("<freejoint/>")
    for axis in axes if axes[-1].kind == HINGE else ():
        limits = _text([axis.lower - 1e-3, axis.upper + 1e-3])
        springs = f'stiffness="{2000 if "wrist" not in axis.name else 100}"'
        parts.append(f'<joint axis="{_text(axis.direction)}" range="{limits}" {springs}/>')
    ends = sorted({segment.frame.link for segment in body.segments.values()})
    for start, end in pairwise(ends):
        if body.axes[start].parent == link:
            parts.append(_segment_xml(body, end, start, extras))
    return f'<body pos="{_text(axes[0].offset)}">{"".join(parts + extras.get(link, []))}</body>'


def mujoco_twin(body: Body, touching: Iterable[tuple[Point, float]], step: float) -> Any:
    """The human body as a MuJoCo model, with a ball for each point that can touch the floor."""
    extras: dict[int, list[str]] = {}
    for point, radius in touching:
        ball = f'<geom pos="{_text(point.at)}" size="{max(radius, 1e-4)}" contype="1" conaffinity="0"/>'
        extras.setdefault(point.link, []).append(ball)
    tendons, actuators = "", ""
    for name, muscle in body.muscles.items():
        for k, point in enumerate(muscle.path):
            extras.setdefault(point.link, []).append(f'<site name="{name}{k}" pos="{_text(point.at)}"/>')
        sites = "".join(f'<site site="{name}{k}"/>' for k in range(len(muscle.path)))
        tendons += f'<spatial name="{name}">{sites}</spatial>'
        constants = muscle.constants
        lengths = constants["tendon_slack_length"] + constants["optimal_length"] * np.array([0.75, 1.05])
        actuators += (
            f'<muscle tendon="{name}" force="{constants["max_force"]}" lengthrange="{_text(lengths)}"/>'
        )
    return mujoco.MjModel.from_xml_string(
        f'<mujoco><compiler angle="radian"/><option timestep="{step}" integrator="Euler"/><worldbody>'
        '<geom type="plane" size="0 0 1" contype="0" conaffinity="1"/>'
        f"{_segment_xml(body, 6, 0, extras)}</worldbody>"
        f"<tendon>{tendons}</tendon><actuator>{actuators}</actuator></mujoco>"
    )


def _seconds(action: Callable[[], object]) -> float:
    began = time.process_time()
    action()
    return time.process_time() - began


def main() -> None:
    """Print the rows."""
    ours = motorloop.Simulation("standing")
    blocks, step = ours.program.plan.flat.blocks, ours.program.settings.step
    contact: Any = blocks["body.contact"]
    body: Body = vars(blocks["body.skeleton"])["model"]
    touching = [
        (body.points[name], radius) for name, radius in zip(contact.points, contact.radii, strict=True)
    ]
    model = mujoco_twin(body, touching, step)
    data = mujoco.MjData(model)
    data.ctrl[:] = 0.02
    rounds = [
        (_seconds(lambda: ours.step(STEPS * step)), _seconds(lambda: mujoco.mj_step(model, data, STEPS)))
        for _ in range(ROUNDS)
    ]
    if data.time < 0.99 * ours.time or data.qpos[2] < 0.95 or ours["com"][2] < 0.95:
        raise RuntimeError("a body has fallen, so the times do not compare")
    own, peer = np.min(rounds[1:], axis=0) / STEPS
    baseline = f"MuJoCo {mujoco.__version__}, Euler, {data.ncon} contacts: {peer * 1e6:.1f} µs"
    report(
        "standing, one step",
        f"{own * 1e6:.1f} µs",
        baseline,
        f"{own / peer:.2f} ×",
        "≤ 1.5 ×",
        own <= 1.5 * peer,
    )
    report(
        "standing, 1 s",
        f"{own / step:.3f} s",
        "real time: 1 s",
        f"{step / own:.1f} × faster",
        "> 1 ×",
        own < step,
    )
    used = peak_megabytes("import motorloop; motorloop.simulate('standing')")
    idle = peak_megabytes("import motorloop; motorloop.simulate('pid')")
    report(
        "standing, memory", f"{used:.0f} MB", f"the diagram pid: {idle:.0f} MB", "", "< 500 MB", used < 500
    )


if __name__ == "__main__":
    main()
