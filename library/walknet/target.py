"""Train a target net: from the angles of the leg in front to those that put this foot beside its foot."""

from __future__ import annotations

import numpy as np

from ...graph.contract import Matrix, Vector
from .network import Trained
from .steps import STEPS, Leg

_HIDDEN, _EXAMPLES, _TRIES, _DECAY = 3, 200, 3, 0.01
_REACH = np.array([0.003, 0.003, 0.002])
"""A target stays this near to the mean landing place, however far away the other foot is."""


def _layers(values: Vector) -> tuple[Matrix, Matrix]:
    """Each layer's weights, with its biases as a last column."""
    return values[: 4 * _HIDDEN].reshape(_HIDDEN, 4), values[4 * _HIDDEN :].reshape(3, _HIDDEN + 1)


def _respond(values: Vector, angles: Matrix) -> Matrix:
    first, second = _layers(values)
    hidden = 0.5 + 0.5 * np.tanh(0.5 * (angles @ first[:, :3].T + first[:, 3]))
    return hidden @ second[:, :-1].T + second[:, -1]


def train_target_net(name: str, seed: int = 0) -> Trained:
    """The net of the middle or the hind leg. The gap between the two feet is the measured one."""
    from scipy.optimize import least_squares

    leg, ahead = Leg(name), Leg(list(STEPS)[list(STEPS).index(name) - 1])
    random = np.random.default_rng(seed)
    offsets = random.uniform((-0.004, -0.003, -0.002), (0.004, 0.003, 0.002), (2 * _EXAMPLES, 3))
    # In every third case the other foot is anywhere in its stance or its swing.
    offsets[::3] += random.uniform(0.0, (0.018, 0.0, ahead.step.lift), offsets[::3].shape)
    goals = leg.anterior + offsets.clip(-_REACH, _REACH)
    given, wanted = ahead.angles(ahead.posterior + offsets), leg.angles(goals)

    def misses(values: Vector) -> Vector:
        return np.append(_respond(values, given[:_EXAMPLES]) - wanted[:_EXAMPLES], _DECAY * values)

    fits = [least_squares(misses, random.normal(size=7 * _HIDDEN + 3), max_nfev=150) for _ in range(_TRIES)]
    best = min(fits, key=lambda fit: fit.cost).x
    error = np.sqrt(((leg.feet(_respond(best, given[_EXAMPLES:])) - goals[_EXAMPLES:]) ** 2).sum(1).mean())
    return Trained(_layers(best), float(error))
