"""From clips to a model of walking."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace

import numpy as np
from scipy.signal import resample

from ...blocks.gait.model import GaitModel, Rig
from ...blocks.gait.travel import footwork
from ...graph.contract import Indices, Matrix, Vector
from ...graph.errors import InputError, Place
from ...graph.extras import need
from ...graph.files import PathLike
from ..readers.bvh import read_bvh
from .capture import Motion, check_same_skeleton, prepare_motion
from .cycles import SAMPLES, GaitCycle, find_cycles, standing_pose
from .demixing import Mixture, disambiguate, extend, pca_qualities, quality, sisa, wigner_ville

ALGORITHMS = {"sisa": sisa, "wigner": wigner_ville}
_SHARPNESS = 6.0
_SOLE = 0.015


@dataclass(frozen=True)
class Examples:
    """The gait cycles of some clips, style by style, on the skeleton that they share."""

    rig: Rig
    styles: list[str]
    style_of: Indices
    cycles: list[GaitCycle]
    files: list[str]
    """Each cycle's file."""
    standing: Vector

    @property
    def data(self) -> Matrix:
        """A row for each angle of each cycle, less its mean."""
        rows = np.vstack([cycle.poses.T for cycle in self.cycles])
        return rows - rows.mean(axis=1, keepdims=True)

    @property
    def ties(self) -> Indices:
        """For each row, the first row of the same angle in the same style."""
        width = len(self.standing)
        return (np.searchsorted(self.style_of, self.style_of)[:, None] * width + np.arange(width)).ravel()


def read_examples(styles: Mapping[str, Sequence[PathLike]], unit: float | None = None) -> Examples:
    """The cycles in the BVH files of each style. The first style is the ordinary one."""
    motions = [
        (k, prepare_motion(read_bvh(p), unit)) for k, paths in enumerate(styles.values()) for p in paths
    ]
    if not motions or not all(styles.values()):
        raise InputError("each style needs at least one clip")
    for _, motion in motions[1:]:
        check_same_skeleton(motion, motions[0][1])
    ordinary = [motion for style, motion in motions if style == 0]
    rig = _with_clearances(ordinary)
    found = [(k, m.file, cycle) for k, m in motions for cycle in find_cycles(replace(m, rig=rig))]
    cycles = [cycle for *_, cycle in found]
    still = [pose for motion in ordinary if (pose := standing_pose(motion)) is not None]
    standing = np.mean(still or [cycle.poses.mean(axis=0) for k, _, cycle in found if k == 0], axis=0)
    style_of = np.array([style for style, *_ in found])
    return Examples(rig, list(styles), style_of, cycles, [file for _, file, _ in found], standing)


def _with_clearances(motions: Sequence[Motion]) -> Rig:
    """The median skeleton. Its feet are taken to lie flat while the other foot swings past."""
    rig = replace(motions[0].rig, offsets=np.median([motion.rig.offsets for motion in motions], axis=0))
    passing = np.array([c.poses[[SAMPLES // 2, 0]] for m in motions for c in find_cycles(m)])
    heights = np.median(rig.frames(passing)[1][..., rig.contacts, 2], axis=0)
    half = len(rig.contacts) // 2
    foot = (heights[0, :half] + heights[1, half:]) / 2
    return replace(rig, clearances=np.tile(foot - foot.min() + _SOLE, 2))


def source_maps(sources: Matrix) -> tuple[Matrix, Matrix]:
    """Support vector regression from the unit circle to each source: centres and coefficients."""
    machine = need("sklearn.svm", "fit", "Fitting primitives").SVR
    phases = np.linspace(0, 2 * math.pi, sources.shape[1], endpoint=False)
    circle = np.column_stack([np.cos(phases), np.sin(phases)])
    coefficients = np.zeros((len(sources), len(circle) + 1))
    for row, source in zip(coefficients, sources, strict=True):
        fitted = machine(gamma=_SHARPNESS, C=100.0, epsilon=0.003).fit(circle, source)
        row[fitted.support_], row[-1] = fitted.dual_coef_[0], fitted.intercept_[0]
    return circle, coefficients


def _demix(examples: Examples, count: int, algorithm: str, tied: bool, extra: int, harmonics: int) -> Mixture:
    data, ties, width = (
        resample(examples.data, 2 * harmonics + 2, axis=1),
        examples.ties,
        len(examples.standing),
    )
    groups = ties if tied else None
    mixture = ALGORITHMS[algorithm](data, count, groups)
    if extra:
        mixture = extend(data, mixture, extra, groups)
    return disambiguate(data, mixture, ties % width)


def fit_model(
    examples: Examples, sources: int = 4, *, algorithm: str = "sisa", tied: bool = True, extra: int = 0,
    harmonics: int = 5, credit: str = "",
) -> GaitModel:  # fmt: skip
    """Learn sources, their maps and each cycle's mixture. `tied` gives a style one set of delays.

    Sources keep only so many `harmonics`: errors in higher ones make the pelvis lurch.
    """
    mixture = _demix(examples, sources, algorithm, tied, extra, harmonics)
    cycles, shape = examples.cycles, (len(examples.cycles), len(examples.standing), -1)
    weights, delays = mixture.weights.reshape(shape), mixture.delays.reshape(shape)
    usual = np.median([cycle.duration for cycle in cycles])
    model = GaitModel(
        examples.rig,
        examples.styles,
        np.append(examples.style_of, 0),
        np.array([*((0.0, cycle.duration, cycle.turn) for cycle in cycles), (0.0, usual, 0.0)]),
        np.array([*(cycle.poses.mean(axis=0) for cycle in cycles), examples.standing]),
        np.concatenate([weights, 0 * weights[:1]]),
        np.concatenate([delays, delays[:1]]),
        np.array([*(cycle.ramp for cycle in cycles), 0 * examples.standing]),
        *source_maps(mixture.sources(SAMPLES)),
        np.array([_SHARPNESS]),
        [credit],
    )
    # Step lengths are those of the model's own feet, so that asking for one gives it.
    for action, poses, file in zip(model.actions, replay(model), examples.files, strict=False):
        action[0] = footwork(model.rig, poses, action[1])[:, 0].sum() / 2
        if action[0] < 0.01:
            raise InputError("a gait cycle does not go forward; only forward walking is learned", Place(file))
    return model


def replay(model: GaitModel) -> Matrix:
    """The poses of each example cycle, as the model gives them."""
    phases = np.linspace(0, 2 * math.pi, SAMPLES, endpoint=False)
    return np.array([model.poses(shares, phases) for shares in np.eye(len(model.actions))[:-1]])


def model_quality(examples: Examples, model: GaitModel) -> float:
    """Q of the finished model, its support vector maps included."""
    waves = (replay(model) - model.means[:-1, None]).transpose(0, 2, 1)
    return quality(examples.data, waves.reshape(-1, SAMPLES))


def quality_curves(
    examples: Examples,
    most: int,
    algorithm: str = "sisa",
    tied: bool = False,
    done: Callable[[], None] = lambda: None,
) -> dict[str, Vector]:
    """Q for 1 to `most` sources with free and perhaps tied delays, and for any number of PCA components."""
    moves = np.abs(examples.data).max(axis=1) > 1e-9
    data, curves = examples.data[moves], {}
    for name, groups in (("free delays", None), ("tied delays", examples.ties[moves]))[: 1 + tied]:
        values = []
        for count in range(1, most + 1):
            values.append(quality(data, ALGORITHMS[algorithm](data, count, groups).signals(SAMPLES)))
            done()
        curves[name] = np.array(values)
    return curves | {"PCA": pca_qualities(data)}
