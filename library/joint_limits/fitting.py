"""One whole experiment: draw patterns, evolve a net, and test it on rotations that it has not seen."""

from __future__ import annotations

from collections.abc import Callable
from typing import NamedTuple

import numpy as np

from ...graph import files
from ...graph.contract import Vector
from ..readers.weights import write_weights
from .evolution import WIDTH, Net, Settings, evolve
from .patterns import Boundary, draw_patterns, mean_squared_error, patterns_at, tip_errors

TEST_PATTERNS = 10_000


class Fit(NamedTuple):
    """An evolved net. `fitness` is on the validation patterns, and the errors on the test patterns."""

    net: Net
    boundary: Boundary
    fitness: float
    squared_error: float
    tip_error: float

    def tip_errors(self, angle: Vector, azimuth: Vector) -> Vector:
        """The error of a unit limb's tip after each of these swings."""
        patterns = patterns_at(self.boundary, angle, azimuth)
        return tip_errors(patterns, self.net.answer(patterns.swings))

    def save(self, path: files.PathLike, command: str = "") -> None:
        """Write the file that LearnedJointLimit reads, with the boundary and the command that made it."""
        names = list("wxyz")
        about = {
            "sizes": [WIDTH, self.net.hidden, WIDTH],
            "inputs": names,
            "outputs": names,
            "command": command,
        }
        write_weights(path, self.net._asdict() | self.boundary._asdict() | about)


def fit_limit(
    boundary: Boundary,
    settings: Settings,
    seed: int = 0,
    hemisphere: bool = True,
    jobs: int | None = None,
    progress: Callable[[float, float], None] | None = None,
) -> Fit:
    """Learn a boundary. The training, validation and test patterns are drawn separately from `seed`."""
    random = np.random.default_rng([seed, 1])
    counts = (settings.patterns, settings.patterns, TEST_PATTERNS)
    training, validation, test = (draw_patterns(boundary, count, hemisphere, random) for count in counts)
    net, history = evolve(training, validation, settings, seed, jobs, progress)
    answers = net.answer(test.swings)
    errors = mean_squared_error(test, answers), float(tip_errors(test, answers).mean())
    return Fit(net, boundary, float(history.max()), *errors)
