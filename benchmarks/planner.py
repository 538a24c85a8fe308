"""The wave planner on random bridge scenes, and the imitation diagram against real time."""

from __future__ import annotations

import math
import sys
import time
from functools import partial

import numpy as np
from bridge_scenes import bridge_scene, fetch_and_place, least_distance
from timing import best_time, peak_megabytes, report

import motorloop
from motorloop.blocks.planning.planner import WavePlanner
from motorloop.blocks.planning.roadmap import Roadmap

_UNSEEN = 1000


def build(planner: WavePlanner) -> None:
    """A new roadmap with all its networks: the whole one, and one for each grip and route."""
    roadmap = Roadmap(planner.roadmap.space, planner.roadmap.recipe)
    for selection in ((None, None), (0, 0), (0, 1), (1, 0), (1, 1)):
        roadmap.network(*selection)


def reliability(count: int) -> None:
    """No scene is left out as unsolvable, so the share of solvable ones that succeed is no lower.

    The planner's constants were chosen on the scenes below `_UNSEEN`.
    """
    solved, distances, queries = 0, [], []
    for seed in range(_UNSEEN, _UNSEEN + count):
        scene = bridge_scene(seed)
        planner, reach, transport = fetch_and_place(scene)
        solved += not (reach.failure or transport.failure)
        distances += [least_distance(planner, plan.trajectory) for plan in (reach, transport)]
        places, means = np.array(scene.settings["targets"]), (scene.grip, scene.route)
        for plan, goal, carrying in ((reach, places[0], False), (transport, places[scene.target], True)):
            queries.append(best_time(partial(planner.answer, plan.trajectory[0], goal, *means, carrying), 2))
    name, least, slowest = f"planner: {count} bridge scenes, 3,000 nodes", min(distances), max(queries)
    report(
        name, f"{solved} solved", f"{count} posed", "reach and transport", "≥ 95 %", solved >= 0.95 * count
    )
    hits = sum(distance <= 0 for distance in distances)
    figure = f"least distance {1e3 * least:.1f} mm"
    report("planner: dense check", f"{hits} collide", f"{len(distances)} paths", figure, "none", not hits)
    ours, figure = f"{1e3 * slowest:.0f} ms", f"median {1e3 * np.median(queries):.0f} ms"
    report("planner: slowest query", ours, "a 50 ms budget", figure, "≤ 50 ms", slowest <= 0.05)


def scaling() -> None:
    small, large = (
        best_time(partial(build, WavePlanner(bridge_scene(0, nodes).settings)), repeats)
        for nodes, repeats in ((3000, 3), (30_000, 1))
    )
    report("planner: build, 3,000 nodes", f"{small:.2f} s", "a 2 s budget", "5 networks", "≤ 2 s", small <= 2)
    expected = small * 10 * math.log(30_000) / math.log(3000)
    ours, baseline, ratio = f"{large:.1f} s", f"n log n: {expected:.1f} s", large / expected
    report("planner: build, 30,000 nodes", ours, baseline, f"{ratio:.2f}×", "≤ 1.25×", ratio <= 1.25)


def imitation() -> None:
    """The timed run has a new seed, so that it builds its own roadmap."""
    motorloop.simulate("imitation", duration=3)
    began = time.perf_counter()
    simulated = float(motorloop.simulate("imitation", seed=1).time[-1])
    taken = time.perf_counter() - began
    ours, baseline = f"{taken:.1f} s", f"{simulated:.0f} s of real time"
    report("imitation", ours, baseline, f"{simulated / taken:.1f}× real time", "> 1×", taken < simulated)
    peak = peak_megabytes("import motorloop; motorloop.simulate('imitation')")
    empty = peak_megabytes("import motorloop; motorloop.simulate('delayed_feedback')")
    baseline = f"delayed_feedback: {empty:.0f} MB"
    report("imitation: memory", f"{peak:.0f} MB", baseline, "peak resident", "< 500 MB", peak < 500)


def main(scenes: int = 100) -> None:
    fetch_and_place(bridge_scene(0))
    reliability(scenes)
    scaling()
    imitation()


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
