"""The postures that cover posture space, and a network of them for each grip and route."""

from __future__ import annotations

import itertools
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ...graph.contract import IndexMatrix, Matrix, Vector
from .network import clusters, nearest, prune_triangles, shortest_between, symmetric_links, tree_of
from .reaching import reach
from .safety import free_moves, survey
from .space import ANY_GRIP, NO_BOXES, Space

_SEQUENCE = 15
"""The postures that one reach by inverse kinematics adds."""
_SCATTER = 0.03
"""How far such reaches stray from their points, as a share of the arm's length."""
_WINDOW, _SHIFT_ROUNDS, _TOLERATED = 12, 10, 0.02
_JOINING_ROUNDS = 4


class Route(NamedTuple):
    """A type of path: boxes that the hand avoids, and points through which seeding leads it."""

    boxes: Matrix = NO_BOXES
    via: Matrix = np.zeros((0, 3))


class Recipe(NamedTuple):
    """All from which a roadmap follows, beside its space."""

    grips: Sequence[Vector] = ()
    routes: Sequence[Route] = ()
    targets: Matrix = np.zeros((0, 3))
    nodes: int = 3000
    seeded_share: float = 0.6
    neighbours: int = 4
    seed: int = 0

    @property
    def key(self) -> bytes:
        """Equal for equal recipes."""
        arrays = [*self.grips, *itertools.chain(*self.routes), self.targets]
        return repr((len(self.grips), [array.tolist() for array in arrays], self[3:])).encode()


class Network:
    """The postures that are free in `space`, and links between them that are free all along."""

    def __init__(self, space: Space, postures: Matrix, neighbours: int) -> None:
        self.space = space
        hands, free = survey(space, postures)
        self.nodes, self.hands = postures[free], hands[free]
        self.tree = tree_of(self.nodes)
        listed = nearest(self.tree, self.nodes, 2 * neighbours + 1)
        links = symmetric_links(listed[:, : neighbours + 1])
        self.links = prune_triangles(self.nodes, links[free_moves(space, self.nodes, links)])
        self.cluster = clusters(len(self.nodes), self.links)
        self._join(symmetric_links(listed))

    def _join(self, candidates: IndexMatrix) -> None:
        """Link the clusters by their nearest pairs. Where such a link is blocked, try the next."""
        code = np.array([len(self.nodes), 1])
        for _ in range(_JOINING_ROUNDS):
            candidates = candidates[self.cluster[candidates[:, 0]] != self.cluster[candidates[:, 1]]]
            if not len(candidates):
                return
            tried = shortest_between(self.nodes, self.cluster, candidates)
            self.links = np.vstack([self.links, tried[free_moves(self.space, self.nodes, tried)]])
            self.cluster = clusters(len(self.nodes), self.links)
            candidates = candidates[~np.isin(candidates @ code, tried @ code)]


class Roadmap:
    """Postures drawn at random and by inverse kinematics, and shifted out of the obstacles."""

    def __init__(self, space: Space, recipe: Recipe) -> None:
        self.space, self.recipe = space, recipe
        self._random = np.random.default_rng(recipe.seed)
        self._networks: dict[tuple[int | None, int | None], Network] = {}
        seeded = self._seeded()
        drawn = np.vstack([seeded, self._drawn(recipe.nodes - len(seeded))])
        self.inhibited = drawn[~survey(space, drawn)[1]]
        """The postures that collided, where they were drawn."""
        self.postures = shift_inhibited(space, drawn)

    def selected(self, grip: int | None, route: int | None) -> Space:
        """The space in which only postures with this grip and on this route are free."""
        return self.space._replace(
            grip=ANY_GRIP if grip is None else self.recipe.grips[grip],
            boxes=NO_BOXES if route is None else self.recipe.routes[route].boxes,
        )

    def network(self, grip: int | None = None, route: int | None = None) -> Network:
        """The network of a pre-selection. It is linked on first use."""
        if (grip, route) not in self._networks:
            space = self.selected(grip, route)
            self._networks[grip, route] = Network(space, self.postures, self.recipe.neighbours)
        return self._networks[grip, route]

    def _drawn(self, count: int) -> Matrix:
        return self._random.uniform(*self.space.limits, (count, len(self.space.joints)))

    def _seeded(self) -> Matrix:
        """Reaches from the first target to each other one, with each grip along each route.

        To a single target they lead from random postures.
        """
        recipe, found = self.recipe, [self._drawn(0)]
        grips: Sequence[int | None] = range(len(recipe.grips)) or [None]
        ends = recipe.targets[1:] if len(recipe.targets) > 1 else recipe.targets
        kinds = list(itertools.product(grips, recipe.routes or [Route()], ends))
        reaches = int(recipe.nodes * recipe.seeded_share) // (_SEQUENCE * max(len(kinds), 1))
        scatter = _SCATTER * self.space.levers[-2].max()
        for grip, route, end in kinds if reaches else ():
            space, postures = self.selected(grip, None), self._drawn(reaches)
            first = recipe.targets[0] if len(recipe.targets) > 1 else survey(space, postures)[0]
            corners = np.array([np.broadcast_to(p, (reaches, 3)) for p in (first, *route.via, end)])
            corners[1:-1] += self._random.normal(0, scatter, corners[1:-1].shape)
            postures = reach(space, postures, corners[0])
            along = np.append(0, np.linalg.norm(np.diff(corners, axis=0), axis=2).mean(axis=1).cumsum())
            # Each reach is sampled at its own phase, or the nodes would lie in layers with gaps between.
            for shares in (np.arange(_SEQUENCE)[:, None] + self._random.random(reaches)) / _SEQUENCE:
                leg, part = np.divmod(np.interp(shares * along[-1], along, np.arange(len(along))), 1)
                before = corners[leg.astype(int), np.arange(reaches)]
                after = corners[np.minimum(leg + 1, len(corners) - 1).astype(int), np.arange(reaches)]
                postures = reach(space, postures, before + part[:, None] * (after - before), 8)
                found.append(postures)
        return np.vstack(found)


def shift_inhibited(space: Space, postures: Matrix) -> Matrix:
    """Move colliding postures away from the inhibited ones near them and towards the free ones.

    They gather along the obstacles' borders. The few that still collide at the end are dropped.
    """
    postures, free = postures.copy(), survey(space, postures)[1]
    for _ in range(_SHIFT_ROUNDS):
        stuck = np.flatnonzero(~free)
        if len(stuck) < _TOLERATED * len(postures) or not free.any():
            break
        here, active = postures[stuck], postures[free]
        towards = active[nearest(tree_of(active), here, _WINDOW // 4)].mean(axis=1) - here
        away = here - here[nearest(tree_of(here), here, _WINDOW)].mean(axis=1)
        shift = _unit(2 * _unit(towards) + _unit(away)) * np.linalg.norm(towards, axis=1, keepdims=True)
        postures[stuck] = np.clip(here + 0.6 * shift, *space.limits)
        free[stuck] = survey(space, postures[stuck])[1]
    return postures[free]


def _unit(rows: Matrix) -> Matrix:
    return rows / (np.linalg.norm(rows, axis=1, keepdims=True) + 1e-300)
