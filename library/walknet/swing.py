"""Train a swing net: θ' = NL(W [θ, θ_target] + b), with eight or nine weights that are not zero.

The net is run in closed loop from many starts to many targets, and its weights are fitted so that
the foot follows arcs of the measured length, lift and duration.
"""

from __future__ import annotations

import numpy as np

from ...graph.contract import Matrix, Vector
from .network import Trained
from .steps import Leg

TOP_RATE = 10.0
"""The joint speed, in rad/s, at which the non-linearity saturates."""

_INPUTS = ("alpha", "beta", "gamma", "alpha_t", "beta_t", "gamma_t", "bias")
_FIRST_GUESS = {
    ("alpha", "alpha"): -8.0, ("alpha", "alpha_t"): 8.0,
    ("beta", "alpha"): -20.0, ("beta", "alpha_t"): 20.0, ("beta", "beta"): -10.0, ("beta", "bias"): 3.0,
    ("gamma", "gamma"): -8.0, ("gamma", "gamma_t"): 8.0,
}  # fmt: skip
_NINTH = {("beta", "beta_t"): 1.0}
_SHARES = np.linspace(0.0, 2.0, 21)
"""Moments of a swing, as shares of its duration. Past 1 the foot searches below the ground."""
_SUBSTEPS, _EXAMPLES, _SEARCH_DEPTH, _DECAY = 4, 24, 0.010, 2e-4


class _Swings:
    """Random swings about a leg's mean step."""

    def __init__(self, leg: Leg, random: np.random.Generator) -> None:
        starts = leg.posterior + random.uniform(
            (-0.002, -0.002, -0.001), (0.007, 0.002, 0.001), (_EXAMPLES, 3)
        )
        ends = leg.anterior + random.uniform((-0.003, -0.002, -0.001), (0.003, 0.002, 0.001), (_EXAMPLES, 3))
        lengths = (ends - starts)[:, 0] / (leg.anterior - leg.posterior)[0]
        self.durations = leg.step.duration * (0.3 + 0.7 * lengths)
        along = np.sin(np.pi / 2 * np.minimum(_SHARES, 1.0))
        self.paths = starts + along[:, None, None] * (ends - starts)
        lift = np.outer(np.sin(np.pi * np.minimum(_SHARES, 1.0)), leg.step.lift * lengths)
        self.paths[..., 2] += lift - _SEARCH_DEPTH * np.tanh(2.5 * np.maximum(_SHARES - 1.0, 0.0))[:, None]
        self.angles = np.array([leg.angles(points) for points in self.paths])
        self.targets = leg.angles(ends)

    def follow(self, matrix: Matrix) -> Matrix:
        """The angles that a net passes through."""
        drive = self.targets @ matrix[:, 3:6].T + matrix[:, 6]
        step = self.durations[:, None] * _SHARES[1] / _SUBSTEPS
        path = [self.angles[0]]
        for _ in range(_SUBSTEPS * (len(_SHARES) - 1)):
            rates = path[-1] @ matrix[:, :3].T + drive
            path.append(path[-1] + step * rates / np.sqrt(1 + (rates**2).sum(1, keepdims=True) / TOP_RATE**2))
        return np.array(path[::_SUBSTEPS])


def train_swing_net(name: str, seed: int = 0) -> Trained:
    """The net of the front, middle or hind leg. Only the hind leg's has a weight from the target's β."""
    from scipy.optimize import least_squares

    leg, random = Leg(name), np.random.default_rng(seed)
    seen, unseen = _Swings(leg, random), _Swings(leg, random)
    guess = _FIRST_GUESS | (_NINTH if name == "hind" else {})
    places = tuple(np.transpose([[_INPUTS.index(unit) for unit in pair] for pair in guess]))
    jacobians = np.array([[leg.jacobian(angles) for angles in moment] for moment in seen.angles])
    importance = np.where(np.isclose(_SHARES, 1.0), 3.0, 1.0)[:, None, None]

    def matrix(values: Vector) -> Matrix:
        full = np.zeros((3, len(_INPUTS)))
        full[places] = values
        return full

    def misses(values: Vector) -> Vector:
        miss = np.einsum("meij,mej->mei", jacobians, seen.follow(matrix(values)) - seen.angles)
        return np.append(importance * miss, _DECAY * values)

    fitted = matrix(least_squares(misses, list(guess.values()), x_scale=10.0).x)
    feet = np.array([leg.feet(moment) for moment in unseen.follow(fitted)])
    error = np.sqrt(((feet - unseen.paths)[_SHARES < 1.01] ** 2).sum(-1).mean())
    return Trained((fitted,), float(error))
