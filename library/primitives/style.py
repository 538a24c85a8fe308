"""Style-preserving regression, from Mukovskiy's thesis, section 3.4.3.

Many postures reach one goal, and their mean may miss it. So each example is taken to be
m(goal) + s v(goal), where the goals are known and the styles s are inferred.
"""

from __future__ import annotations

import itertools
from typing import NamedTuple

import numpy as np

from ...blocks.gait.reaching import basis_at
from ...graph.contract import Matrix, Vector

_RIDGE = 1e-7
_ROUNDS = 30


class StyleRegression(NamedTuple):
    """m and v as weights of basis functions of the goal, and the style of each example."""

    centres: Matrix
    width: float
    means: Matrix
    directions: Matrix
    styles: Vector

    @property
    def usual_style(self) -> float:
        """The style around which most examples lie."""
        crowding = np.exp(-0.5 * ((self.styles[:, None] - self.styles) / 0.2) ** 2).sum(axis=1)
        return float(self.styles[crowding.argmax()])

    def predict(self, goals: Matrix, style: float) -> Matrix:
        """The features for some goals. A style of 0 is the examples' mean, as plain regression gives it."""
        return _basis(goals, self.centres, self.width) @ (self.means + style * self.directions)


def _basis(goals: Matrix, centres: Matrix, width: float) -> Matrix:
    values = np.empty((len(goals), len(centres) + goals.shape[1] + 1))
    for goal, row in zip(goals, values, strict=True):
        basis_at(goal, centres, width, row)
    return values


def _regress(basis: Matrix, values: Matrix) -> Matrix:
    normal = basis.T @ basis + _RIDGE * len(basis) * np.eye(basis.shape[1])
    return np.asarray(np.linalg.solve(normal, basis.T @ values), float)


def fit_styles(goals: Matrix, features: Matrix, per_axis: int = 4) -> StyleRegression:
    """Fit examples whose goals lie between 0 and 1 on each axis. Styles get a mean of 0 and a spread of 1."""
    centres = np.array(list(itertools.product(np.linspace(0, 1, per_axis), repeat=goals.shape[1])))
    width = 1.2 / per_axis
    basis = _basis(goals, centres, width)
    means = _regress(basis, features)
    left = features - basis @ means
    styles = left @ np.linalg.svd(left, full_matrices=False)[2][0]
    for _ in range(_ROUNDS):
        # m and v could trade any function of the goal with s, so s is standardised at each goal.
        styles = styles - basis @ _regress(basis, styles)
        styles /= np.sqrt(np.maximum(basis @ _regress(basis, styles**2), 0.01 * styles.var() + 1e-24))
        means, directions = np.split(_regress(np.hstack([basis, basis * styles[:, None]]), features), 2)
        fibres, fitted = basis @ directions, styles
        styles = np.sum(fibres * (features - basis @ means), axis=1) / (np.sum(fibres**2, axis=1) + 1e-12)
    return StyleRegression(centres, width, means, directions, fitted)
