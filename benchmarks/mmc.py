"""MMC nets beside the same iteration in plain numpy, and the cost of evolving a joint limit."""

from __future__ import annotations

import itertools
import math
import time

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from timing import best_time, peak_megabytes, report

import motorloop
from motorloop.library.joint_limits import evolution, patterns

Array = NDArray[np.float64]

_SIGNS = np.array([1.0, -1, -1, -1, 1, -1, -1, -1])
_SEGMENT = np.array([1.0, 0, 0, 0, 0, 0.5, 0, 0])
_TRIANGLES = list(itertools.combinations(range(4), 3))


def _left(q: Array) -> Array:
    w, x, y, z = q
    return np.array([[w, -x, -y, -z], [x, w, -z, y], [y, z, w, -x], [z, -y, x, w]])


_BASIS = np.array([np.kron(shape, _left(q)) for shape in (np.eye(2), np.eye(2, k=-1)) for q in np.eye(4)])


def _times(a: Array, b: Array) -> Array:
    return a @ (_BASIS @ b)


def _position(a: Array) -> Array:
    return 2 * _times(a, np.append(a[:4] * _SIGNS[:4], np.zeros(4)))[5:]


def _placed(a: Array, position: Array) -> Array:
    return _times(np.concatenate([[1, 0, 0, 0, 0], position / 2]), np.append(a[:4], np.zeros(4)))


def _unit(a: Array) -> Array:
    a = a / math.sqrt(a[:4] @ a[:4])
    a[4:] -= (a[:4] @ a[4:]) * a[:4]
    return a


def _cross(a: Array, b: Array) -> Array:
    return np.array([a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]])


def _turn(a: Array, b: Array) -> Array:
    return _unit(np.concatenate([[math.sqrt((a @ a) * (b @ b)) + a @ b], _cross(a, b), np.zeros(4)]))


def _bend(back: Array, ahead: Array, span: Array) -> Array:
    axis, scale = _cross(ahead, back), math.sqrt((back @ back) * (ahead @ ahead))
    opening = math.atan2(math.sqrt(axis @ axis), back @ ahead)
    if axis @ axis < (1e-9 * scale) ** 2:
        axis = _cross(ahead, np.array([0.0, 0, 1]))
    half = (opening - math.acos(min(1, max(-1, (back @ back + ahead @ ahead - span @ span) / 2 / scale)))) / 2
    return np.concatenate([[math.cos(half)], math.sin(half) / math.sqrt(axis @ axis) * axis, np.zeros(4)])


def numpy_reach(target: Array, iterations: int) -> Array:
    """The path of the tip under the iteration of the subsystem mmc_three_segments."""
    joints = [np.eye(8)[0]] * 3
    sides = {(i, j): _placed(joints[0], np.array([j - i, 0.0, 0])) for i, j in ((0, 2), (1, 3), (0, 3))}
    path = []
    for _ in range(iterations + 1):
        sides |= {(i, i + 1): _times(joint, _SEGMENT) for i, joint in enumerate(joints)}
        sides[0, 3] = _placed(sides[0, 3], target)
        path.append(_position(_times(_times(sides[0, 1], sides[1, 2]), sides[2, 3])))
        found: dict[tuple[int, int], list[Array]] = {side: [] for side in sides}
        turns = {}
        for i, j, k in _TRIANGLES:
            a, b, both = sides[i, j], sides[j, k], _times(sides[i, j], sides[j, k])
            c = _placed(both, _position(sides[i, k])) if k == 3 else sides[i, k]
            found[i, j].append(_times(c, b * _SIGNS))
            found[j, k].append(_times(a * _SIGNS, c))
            found[i, k].append(both)
            if (i, k) == (0, 3):
                turns[j] = _bend(_position(a * _SIGNS), _position(b), target)
            if (i, j, k) == (0, 1, 3):
                turns[0] = _turn(_position(both), target)
        for (i, j), estimates in found.items():
            if j > i + 1:
                sides[i, j] = _mean(sides[i, j], 2.5, estimates)
            else:
                rotations = [_compensated(link) for link in estimates]
                joints[i] = _mean(joints[i], 10, [*rotations, _times(turns[i], joints[i])])
    return np.array(path)


def _compensated(link: Array) -> Array:
    rotation = np.append(link[:4], np.zeros(4))
    return _times(_turn(_position(_times(rotation, _SEGMENT)), _position(link)), rotation)


def _mean(old: Array, damping: float, estimates: list[Array]) -> Array:
    return _unit(damping * old + sum(e if e[:4] @ old[:4] >= 0 else -e for e in estimates))


def movements() -> Array:
    """The normalised distance after 100 iterations in each of Schilling's 1,260 movements."""
    golden = (1 + 5**0.5) / 2
    corners = np.array([np.roll([0, a, b * golden], k) for a in (1, -1) for b in (1, -1) for k in range(3)])
    points = np.vstack([radius * corners / np.hypot(1, golden) for radius in (3, 2, 1)])
    diagram = motorloop.Diagram(duration=2, step=0.01)
    diagram.add("target", "Input", size=3)
    diagram.add("net", "Subsystem", file="mmc_three_segments")
    diagram.connect("target.y", "net.target")
    diagram.record["tip"] = "net.tip"
    simulation, distances = motorloop.Simulation(diagram), []
    for k, start in enumerate(points):
        simulation.reset()
        simulation.set_input("target", start)
        simulation.run(0.99)
        for target in np.delete(points, k, axis=0):
            movement = simulation.copy()
            movement.set_input("target", target)
            distances.append(math.dist(movement.run()["tip"][-1], target) / math.dist(start, target))
    return np.array(distances)


def _iteration() -> None:
    target, count = np.array([1.0, 1.0, 1.0]), 20_000
    simulation = motorloop.Simulation("mmc_reach", {"target": target}, duration=count / 100)
    ours = best_time(simulation.run, before=simulation.reset) / count
    plain = best_time(lambda: numpy_reach(target, 200)) / 201
    difference = np.abs(simulation.result["tip"][:201] - numpy_reach(target, 200)).max()
    assert difference < 1e-9, f"the two paths differ by {difference}"
    times = f"{ours * 1e6:.2f} µs", f"plain numpy: {plain * 1e6:.0f} µs"
    report("MMC net, one iteration", *times, f"{plain / ours:.0f} × as fast", "≥ 50 ×", plain >= 50 * ours)


def _numpy_epoch(matrix: Array, activity: Array, targets: Array) -> Array:
    """The gradient of a full generalised perceptron, whose first five rows of activity are given."""
    for i in range(5, len(activity) - 4):
        activity[i] = expit(matrix[i, :i] @ activity[:i])
    deltas = np.zeros_like(activity)
    deltas[-4:] = matrix[-4:, :-4] @ activity[:-4] - targets
    for i in range(len(activity) - 5, 4, -1):
        deltas[i] = matrix[i + 1 :, i] @ deltas[i + 1 :] * activity[i] * (1 - activity[i])
    return deltas @ activity.T


def _evolution() -> None:
    settings, random = evolution.Settings(stop_error=0), np.random.default_rng(0)
    data = patterns.draw_patterns(patterns.cone(math.pi / 3), settings.patterns, True, random)
    full = np.tril(evolution.gene_places(settings.hidden), -1)
    ours = best_time(lambda: evolution.train(full, 500, data, settings, [0]))
    matrix, activity = random.normal(size=(29, 29)), random.normal(size=(29, settings.patterns))
    plain = 500 * best_time(lambda: _numpy_epoch(matrix, activity, data.corrections.T), 50)
    times = f"{ours * 1e3:.0f} ms", f"the gradients alone in numpy: {plain * 1e3:.0f} ms"
    report("Joint limit, training one full net", *times, f"{plain / ours:.1f} × as fast")
    command = "from motorloop.cli.main import main; main(['fit', 'joint-limit'{}])"
    least = peak_megabytes(command.format(", '--generations', '1', '--epochs', '1'"))
    began = time.perf_counter()
    memory = peak_megabytes(command.format(""))
    cost = f"{time.perf_counter() - began:.0f} s, {memory:.0f} MB"
    report("Joint limit, 50 generations of 20 nets", cost, f"one generation of one epoch: {least:.0f} MB", "")


def main() -> None:
    _iteration()
    distances = movements()
    figure = f"mean {distances.mean():.4f}, worst {distances.max():.4f}"
    met = bool(distances.mean() < 0.02 and distances.max() <= 0.1)
    report("MMC net, 1,260 movements", figure, "1 at the start", "normalised distance", "< 0.02, ≤ 0.1", met)
    _evolution()


if __name__ == "__main__":
    main()
