"""The planner as a block."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field
from functools import lru_cache

import numpy as np

from ...graph import resources
from ...graph.contract import (
    ANY,
    JUMPED,
    REQUIRED,
    Block,
    Entry,
    File,
    Flag,
    Input,
    InputError,
    Matrix,
    Memory,
    Output,
    Parameter,
    Structure,
    Text,
    Vector,
    output,
    update,
)
from ...graph.errors import unknown
from ...graph.language.units import RADIAN, fits
from ...graph.views import Shape, View
from ..mechanics.body import SLIDE, Body
from ..rotations.signals import direction
from .roadmap import Recipe, Roadmap, Route
from .safety import survey
from .search import Answer, Query, find_path
from .space import Space, make_space

_MOST_OBSTACLES = 1000


def _rows(entry: Block, key: str, shape: tuple[int, ...], what: str) -> Matrix:
    """A setting that lists items of one shape, as a row for each."""
    value = np.asarray(getattr(entry, key), float)
    if value.size and value.shape[1:] != shape:
        raise InputError(f"expected a list of {what}", key=key)
    return value.reshape(-1, math.prod(shape))


class _Obstacle(Entry, abstract=True):
    start = Parameter(REQUIRED, "m", size=3)
    end = Parameter(None, "m", size=3)
    radius = Parameter(REQUIRED, "m", positive=True)

    def prepare(self) -> None:
        self.rod = (self.start, self.start if self.end is None else self.end, self.radius)


class _Grip(Entry, abstract=True):
    direction = Parameter(REQUIRED, size=3)
    tolerance = Parameter("25 deg", "rad", minimum=0.01)

    def prepare(self) -> None:
        self.row = np.append(direction(self.direction, "direction"), self.tolerance)


class _Route(Entry, abstract=True):
    avoid = Parameter([], "m", size=ANY, infinite=True)
    via = Parameter([], "m", size=ANY)

    def prepare(self) -> None:
        boxes = _rows(self, "avoid", (2, 3), "boxes, each as its least and its greatest corner")
        if np.any(boxes[:, :3] > boxes[:, 3:]):
            raise InputError("a box's least corner comes first", key="avoid")
        self.route = Route(boxes, _rows(self, "via", (3,), "points (x, y, z)"))


@dataclass(frozen=True)
class _Order:
    """Lets blocks with equal settings share a roadmap, so that a slider elsewhere rebuilds nothing."""

    key: bytes
    space: Space = field(compare=False)
    recipe: Recipe = field(compare=False)

    def __call__(self) -> Roadmap:
        return _built(self)


@lru_cache(maxsize=4)
def _built(order: _Order) -> Roadmap:
    return Roadmap(order.space, order.recipe)


def _chosen(levels: Vector, count: int) -> int | None:
    return int(levels.argmax()) if count and levels.max() > 0.5 else None


class WavePlanner(Block):
    """A path round obstacles, found by a wave vᵢ = Σⱼ vⱼ exp(-dᵢⱼ) on a roadmap in posture space.

    It plans whenever `trigger` changes to a value other than 0. The straight lines between the
    trajectory's rows are free of collisions. After a failure, every row is the present posture.
    """

    source = "Mukovskiy's thesis, section 2.3; the elastic band is Quinlan and Khatib's (1993)"
    symbol = "icon:0,.1 .15,.6 .4,.95 .7,.8 1,.15;.35,.1 .35,.55 .62,.55 .62,.1 .35,.1"
    main_ports = ("trajectory", "plans", "success")
    scene_ports = ("hand_path",)

    body = File("robot_arm", "body", help="A body file of hinges and slides, or a shipped one's name.")
    point = Text("hand", help="The body's point that is brought to the goal.")
    pointing = Parameter([0.0, 0.0, 1.0], size=3, help="Where the hand points, in its segment's frame.")
    payload = Parameter(0.0, "m", minimum=0, help="The radius of a ball that the hand carries.")
    obstacles = Structure([], help='Rods as tables of "start", "end" and "radius". A ball has no "end".')
    floor = Parameter(-math.inf, "m", help="The height of a plane that the arm stays above.")
    grips = Structure({}, help='For each name, the "direction" in which the hand points, and a "tolerance".')
    routes = Structure({}, help='For each name, boxes for the hand to "avoid", and "via" points for seeding.')
    targets = Parameter([], "m", size=ANY, help="Points for seeding: from the first to each of the others.")
    nodes = Parameter(3000, minimum=10, maximum=1_000_000, integer=True, help="Postures in the roadmap.")
    seeded_share = Parameter(0.6, "1", minimum=0, maximum=1, help="The share made by inverse kinematics.")
    neighbours = Parameter(4, minimum=1, maximum=50, integer=True, help="k: the links that a node seeks.")
    seed = Parameter(0, minimum=0, integer=True, help="Changes the random postures.")
    tolerance = Parameter(0.005, "m", positive=True, help="How near the goal the hand must come.")
    refinements = Parameter(2, minimum=0, maximum=20, integer=True, help="Rounds of path refinement.")
    sweeps = Parameter(8, minimum=0, maximum=1000, integer=True, help="Steps of the elastic band.")
    clearance = Parameter(0.02, "m", minimum=0, help="The gap within which obstacles push the band away.")
    waypoints = Parameter(32, minimum=2, maximum=1000, integer=True, help="The trajectory's rows.")
    plot = Flag(False, help="Plot the safety balls from above, and the roadmap over the first two joints.")

    trigger = Input(1, help="A change to any value but 0 asks for a plan.")
    posture = Input("joints", help="Where the path starts.")
    goal = Input(ANY, "m", help="x and y, or x, y and z.")
    grip = Input("grips", "1", default=0.0, help="The highest channel above one half selects a grip.")
    route = Input("routes", "1", default=0.0, help="The same for the type of path.")
    carrying = Input(1, default=1.0, help="If 0, the grip and the route bind only the last posture.")
    trajectory = Output(("waypoints", "joints"), held=True)
    plans = Output(1, "1", held=True, help="The number of plans tried so far.")
    success = Output(1, "1", held=True, help="1 if the last plan succeeded and no new one is due.")
    failure = Output(
        1, "1", held=True, help="0 none; 1 start forbidden; 2 goal forbidden; 3 no way; 4 too few waypoints."
    )
    paths = Memory((3, "waypoints", "joints"), initial="_initial", help="Smoothed, first found, and refined.")
    hand_path = Memory(("waypoints", 3), "m")
    status = Memory(3, help="The last trigger, the number of plans and the last failure.")

    def prepare(self) -> None:
        self.model: Body = resources.read("body", self.body)
        if self.point not in self.model.points:
            raise InputError(unknown("point", self.point, self.model.points), key="point")
        if not isinstance(self.obstacles, list) or len(self.obstacles) > _MOST_OBSTACLES:
            raise InputError(f"expected a list of at most {_MOST_OBSTACLES:,} tables", key="obstacles")
        self.rods = [entry.rod for entry in _Obstacle.all_of(self, "obstacles", "obstacle")]
        hand = self.model.points[self.point]
        space = make_space(
            self.model, hand, direction(self.pointing, "pointing"), self.rods, self.floor, self.payload
        )
        recipe = Recipe(
            [entry.row for entry in _Grip.all_of(self, "grips", "grip", named=True)],
            [entry.route for entry in _Route.all_of(self, "routes", "route", named=True)],
            _rows(self, "targets", (3,), "points (x, y, z)"),
            self.nodes,
            self.seeded_share,
            self.neighbours,
            self.seed + self.run_seed,
        )
        self.roadmap = _Order(space.key + recipe.key, space, recipe)
        """Call it for the roadmap, which is built on first use."""
        self._initial = np.tile(self.model.column("initial"), (3, self.waypoints, 1))
        self.axis("joints", self.model.joints)
        self.axis("waypoints", self.waypoints)
        self.axis("grips", list(self.grips) or 1)
        self.axis("routes", list(self.routes) or 1)

    def setup(self) -> None:
        self.trajectory = self.trajectory.with_unit(None if SLIDE in self.model.column("kind") else RADIAN)

    def check(self) -> None:
        if self.goal.size not in (2, 3):
            raise InputError(f"it has {self.goal.describe_shape()} but a point has 2 or 3", key="goal")
        if not fits(self.posture.unit, self.trajectory.unit):
            raise InputError(f"it is in {self.posture.unit} but must be an angle", key="posture")
        for port, known in (("grip", self.grips), ("route", self.routes)):
            if self.is_wired(port) and not known:
                raise InputError(f"the planner has no '{port}s' to select from", key=port)

    def views(self) -> Iterable[View]:
        if self.plot:
            yield View(
                "work_space", ("posture", "hand_path", "goal"), "Work space", {"roadmap": self.roadmap}
            )
            yield View("roadmap", ("posture", "paths"), "Posture space", {"roadmap": self.roadmap})

    def draw(self, values: Mapping[str, Vector]) -> Iterable[Shape]:
        for start, end, radius in self.rods:
            yield Shape("limb", np.array([start, end]), radius, "obstacle")
        yield Shape("line", values["hand_path"], colour="trace")

    def answer(
        self, start: Vector, goal: Vector, grip: int | None, route: int | None, carrying: bool = True
    ) -> Answer:
        """Plan with this block's settings. The grip and the route count from 0."""
        effort = (self.tolerance, self.waypoints, self.refinements, self.clearance, self.sweeps)
        point = np.pad(goal, (0, 3 - len(goal)))
        return find_path(self.roadmap(), Query(np.array(start, float), point, grip, route, carrying, *effort))

    @output(trajectory, plans, failure)
    def show(paths: Vector, status: Vector, trajectory: Vector, plans: Vector, failure: Vector) -> None:
        for i in range(trajectory.size):
            trajectory[i] = paths[i]
        plans[0], failure[0] = status[1], status[2]

    @output(success)
    def judge(status: Vector, trigger: float, success: Vector) -> None:
        success[0] = status[1] > 0 and status[2] == 0 and (trigger == 0 or trigger == status[0])

    @update(paths, hand_path, status)
    def plan(
        self,
        trigger: float,
        posture: Vector,
        goal: Vector,
        grip: Vector,
        route: Vector,
        carrying: float,
        paths: Vector,
        hand_path: Matrix,
        status: Vector,
    ) -> int:
        is_asked, status[0] = trigger not in (0, status[0]), trigger
        if not is_asked:
            return 0
        if not np.isfinite([trigger, *posture, *goal]).all():
            raise ValueError("the trigger, the posture and the goal must be finite")
        selection = _chosen(grip, len(self.grips)), _chosen(route, len(self.routes))
        answer = self.answer(posture, goal, *selection, carrying != 0)
        paths[:] = np.ravel(answer[:3])
        hand_path[:] = survey(self.roadmap.space, answer.trajectory)[0]
        status[1:] = status[1] + 1, answer.failure
        return JUMPED
