"""Where the members of a crowd start, and where they are to go."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping

import numpy as np

from ...graph.contract import (
    ANY,
    REQUIRED,
    Data,
    Input,
    InputError,
    Matrix,
    Output,
    Parameter,
    Signal,
    State,
    Vector,
    compiled,
    derivative,
    initial,
    output,
)
from ...graph.language.units import METRE
from ...graph.views import Shape
from ..sources.noise import Seeded
from .model import PerWalker, for_each

_POINT = Signal.vector("xy", METRE)


class Ranks(Seeded):
    """Places in ranks, one behind another along -x, and the same places with a random scatter."""

    symbol = "ranks"
    main_ports = ("places", "scattered")

    count = Parameter(9, minimum=1, maximum=1_000_000, integer=True, help="The number of places.")
    abreast = Parameter(None, minimum=1, integer=True, help="Places in a rank. A square if unset.")
    spacing = Parameter([1.5, 1.2], "m", size=2, help="Between ranks, and within one.")
    front = Parameter([0.0, 0.0], "m", size=2, help="The middle of the first rank.")
    scatter = Parameter([0.0, 0.0], "m", size=2, minimum=0, help="The greatest shift along x and y.")
    places = Output(1, "m", held=True)
    scattered = Output(1, "m", held=True)
    points = Data()

    def setup(self) -> None:
        super().setup()
        abreast = self.abreast or math.ceil(math.sqrt(self.count))
        rank, file = np.divmod(np.arange(self.count), abreast)
        grid = self.front + self.spacing * np.column_stack([-rank, file - (abreast - 1) / 2])
        shifts = np.random.default_rng(self.stream).uniform(-1, 1, grid.shape) * self.scatter
        self.points = np.array([grid.ravel(), (grid + shifts).ravel()])
        self.places = self.scattered = for_each(self.count, _POINT)

    @output(places, scattered)
    def show(points: Matrix, places: Vector, scattered: Vector) -> None:
        for i in range(places.size):
            places[i], scattered[i] = points[0, i], points[1, i]


@compiled
def _along(legs: Matrix, distance: float) -> tuple[float, float, float, float]:
    """The point at a distance along a route, and the direction there. A leg is (start, x, y, dx, dy)."""
    k = 0
    while k < legs.shape[0] - 2 and distance >= legs[k + 1, 0]:
        k += 1
    gone = distance - legs[k, 0]
    return legs[k, 1] + gone * legs[k, 3], legs[k, 2] + gone * legs[k, 4], legs[k, 3], legs[k, 4]


class Route(PerWalker):
    """A goal that slides along a closed path ahead of each walker, and how far each has come.

    The progress s follows the walker's foot point on the path: s' = k (position - P(s)) · P'(s).
    """

    source = "Mukovskiy's thesis, Fig. 4.9 b"
    symbol = "icon:.3,.1 .7,.1 1,.5 .7,.9 .3,.9 0,.5 .3,.1"
    main_ports = ("goal", "progress")

    points = Parameter(
        REQUIRED, "m", size=ANY, help="The corners, as rows of x and y. The last joins the first."
    )
    sides = Parameter(
        1.0, size=ANY, help="For each walker in turn, 1, or -1 for the path's mirror image in x."
    )
    look_ahead = Parameter(1.2, "m", positive=True, help="How far ahead the goal lies.")
    rate = Parameter(10.0, "1/s", positive=True, help="k.")
    position = Input(ANY, "m")
    goal = Output(1, "m")
    lap = Output(1, "m", help="The progress within the present lap.")
    progress = State(1, "m", output=True, help="s. It counts on from lap to lap.")
    legs = Data()
    signs = Data()

    def prepare(self) -> None:
        if np.ndim(self.points) != 2 or self.points.shape[1] != 2:
            raise InputError("expected rows of x and y", key="points")
        if not np.size(self.sides) or np.any(np.abs(self.sides) != 1):
            raise InputError("expected a list of 1 and -1", key="sides")
        corners = np.vstack([self.points, self.points[:1]])
        moves = np.diff(corners, axis=0)
        lengths = np.linalg.norm(moves, axis=1)
        if not lengths.all():
            raise InputError(
                "each corner has to differ from the next, and the last from the first", key="points"
            )
        directions = np.vstack([moves / lengths[:, None], [0, 0]])
        self.legs = np.column_stack([np.append(0, np.cumsum(lengths)), corners, directions])
        self.signs = np.ravel(self.sides)

    def widths(self) -> dict[str, int]:
        return {"position": 2}

    def setup(self) -> None:
        self.goal = for_each(self.walkers, _POINT)
        self.lap = self.progress = for_each(self.walkers, Signal((), METRE))

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        for sign in np.unique(self.signs):
            yield Shape("line", np.pad(self.legs[:, 1:3] * [1, sign], ((0, 0), (0, 1))), colour="ground")

    @initial(progress)
    def locate(legs: Matrix, signs: Vector, position: Vector, progress: Vector) -> None:
        for i in range(progress.size):
            least = math.inf
            for k in range(legs.shape[0] - 1):
                x, y = position[2 * i] - legs[k, 1], signs[i % signs.size] * position[2 * i + 1] - legs[k, 2]
                gone = min(max(x * legs[k, 3] + y * legs[k, 4], 0.0), legs[k + 1, 0] - legs[k, 0])
                apart = math.hypot(x - gone * legs[k, 3], y - gone * legs[k, 4])
                if apart < least:
                    least, progress[i] = apart, legs[k, 0] + gone

    @derivative(progress)
    def follow(
        legs: Matrix, signs: Vector, rate: float, position: Vector, progress: Vector, out: Vector
    ) -> None:
        for i in range(progress.size):
            x, y, dx, dy = _along(legs, progress[i] % legs[-1, 0])
            ahead = (position[2 * i] - x) * dx + (signs[i % signs.size] * position[2 * i + 1] - y) * dy
            out[i] = rate * ahead

    @output(goal, lap)
    def lead(
        legs: Matrix, signs: Vector, look_ahead: float, progress: Vector, goal: Vector, lap: Vector
    ) -> None:
        for i in range(progress.size):
            x, y, _, _ = _along(legs, (progress[i] + look_ahead) % legs[-1, 0])
            goal[2 * i], goal[2 * i + 1], lap[i] = x, signs[i % signs.size] * y, progress[i] % legs[-1, 0]
