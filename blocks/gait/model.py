"""A learned model of walking: a skeleton, source signals, and the mixtures of some example cycles."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, fields
from functools import cached_property
from pathlib import Path
from typing import Any

import numpy as np

from ...graph import resources
from ...graph.contract import Block, File, Indices, InputError, Matrix, Signal, Vector
from ...graph.errors import Place
from ..mechanics.vectors import rotation_matrices

TABLE_SIZE = 256
STEP_LENGTH, DURATION, TURN = range(3)


@dataclass(frozen=True)
class Rig:
    """A skeleton in metres, with x forward, y to the left and z up. Joint 0 is the pelvis."""

    joints: list[str]
    parents: Indices
    offsets: Matrix
    moving: Indices
    """The joints that turn. A pose is a rotation vector for each."""
    contacts: Indices
    """The joints of the feet, the left ones and then the right ones."""
    ankles: Indices
    """Left and right."""
    clearances: Vector
    """The height of each contact joint while that part of the foot is on the ground."""

    @property
    def channels(self) -> list[str]:
        """The names of a pose's values."""
        return [f"{self.joints[joint]}_{axis}" for joint in self.moving for axis in "xyz"]

    def frames(self, poses: Matrix) -> tuple[Matrix, Matrix]:
        """The orientation of each joint, and its position from the pelvis. Leading axes are kept."""
        lead = poses.shape[:-1]
        turns = np.broadcast_to(np.eye(3), (*lead, len(self.joints), 3, 3)).copy()
        turns[..., self.moving, :, :] = rotation_matrices(poses.reshape(*lead, -1, 3))
        points = np.zeros((*lead, len(self.joints), 3))
        for joint, parent in list(enumerate(self.parents))[1:]:
            points[..., joint, :] = points[..., parent, :] + turns[..., parent, :, :] @ self.offsets[joint]
            turns[..., joint, :, :] = turns[..., parent, :, :] @ turns[..., joint, :, :]
        return turns, points


@dataclass(frozen=True)
class GaitModel:
    """ξ(φ) = mean + Σₖ weightₖ sourceₖ(φ - delayₖ) + ramp cos(φ/2), for each channel of each example.

    A cycle starts as the left foot swings past the right. Delays are phases, in radians.
    """

    rig: Rig
    styles: list[str]
    style_of: Indices
    """Each example's style. The first style is the ordinary one."""
    actions: Matrix
    """Each example's step length, cycle duration, and turn in one cycle."""
    means: Matrix
    weights: Matrix
    delays: Matrix
    ramps: Matrix
    centres: Matrix
    """The points of the oscillator's plane at which the support vectors lie."""
    coefficients: Matrix
    """For each source, the weight of each centre's Gaussian, and lastly the intercept."""
    sharpness: Vector
    """γ of the Gaussians, exp(-γ d²)."""
    credit: list[str]

    def sources(self, phases: Vector) -> Matrix:
        """The support vector maps at points of the unit circle, with a last axis for the sources."""
        points = np.stack([np.cos(phases), np.sin(phases)], axis=-1)[..., None, :]
        bumps = np.exp(-self.sharpness[0] * ((points - self.centres) ** 2).sum(axis=-1))
        return bumps @ self.coefficients[:, :-1].T + self.coefficients[:, -1]

    @cached_property
    def table(self) -> Matrix:
        """Each source at evenly spaced phases, with the first repeated at the end."""
        return np.ascontiguousarray(self.sources(np.linspace(0, 2 * math.pi, TABLE_SIZE + 1)).T)

    def poses(self, shares: Vector, phases: Vector) -> Matrix:
        """The pose at each phase of a steady walk that blends the examples by `shares`."""
        weights, delays = np.tensordot(shares, self.weights, 1), np.tensordot(shares, self.delays, 1)
        grid = np.linspace(0, 2 * math.pi, TABLE_SIZE + 1)[:-1]
        poses = np.tile(shares @ self.means, (len(phases), 1))
        for k, row in enumerate(self.table):
            poses += weights[:, k] * np.interp(
                phases[:, None] - delays[:, k], grid, row[:-1], period=2 * math.pi
            )
        return poses

    def arrays(self) -> dict[str, Any]:
        """What its file holds."""
        parts = [(self.rig, fields(Rig)), (self, fields(self)[1:])]
        return {item.name: np.asarray(getattr(owner, item.name)) for owner, own in parts for item in own}

    @classmethod
    def from_arrays(cls, arrays: Mapping[str, Any]) -> GaitModel:
        """The model in a file's arrays, or a ValueError that says what is wrong with them."""
        values = checked_arrays(arrays, _LAYOUT)
        joints, parents = len(values["joints"]), values["parents"]
        limits = {"moving": joints, "contacts": joints, "ankles": joints, "style_of": len(values["styles"])}
        for name, limit in limits.items():
            if values[name].min() < 0 or values[name].max() >= limit:
                raise ValueError(f"'{name}' points at something that does not exist")
        if (parents >= np.arange(joints)).any() or (parents[1:] < 0).any():
            raise ValueError("a joint comes before its parent")
        if values["means"].shape[1] != 3 * len(values["moving"]):
            raise ValueError("'means' does not have three angles for each moving joint")
        if values["coefficients"].shape[1] != len(values["centres"]) + 1:
            raise ValueError("'coefficients' does not fit 'centres'")
        if len(set(values["style_of"])) < len(values["styles"]) or values["actions"][:, DURATION].min() <= 0:
            raise ValueError("a style has no example, or an example has no duration")
        return cls(Rig(*(values.pop(item.name) for item in fields(Rig))), **values)


_LAYOUT = {
    "joints": "U J", "parents": "i J", "offsets": "f J 3", "moving": "i M", "contacts": "i F",
    "ankles": "i 2", "clearances": "f F", "styles": "U S", "style_of": "i N", "actions": "f N 3",
    "means": "f N C",
    "weights": "f N C K", "delays": "f N C K", "ramps": "f N C", "centres": "f V 2", "coefficients": "f K W",
    "sharpness": "f 1", "credit": "U L",
}  # fmt: skip


def checked_arrays(arrays: Mapping[str, Any], layout: Mapping[str, str]) -> dict[str, Any]:
    """The arrays that a layout names. It gives each one's type, and a length or a letter for each axis."""
    lengths: dict[str, int] = {}
    values = {}
    for name, form in layout.items():
        kind, *axes = form.split()
        array = arrays.get(name)
        if array is None or array.dtype.kind != kind or array.ndim != len(axes) or not array.size:
            raise ValueError(f"'{name}' is missing or of the wrong type")
        for axis, length in zip(axes, array.shape, strict=True):
            if length != (int(axis) if axis.isdigit() else lengths.setdefault(axis, length)):
                raise ValueError(f"the shape of '{name}' does not fit the other arrays")
        if kind == "f" and not np.isfinite(array).all():
            raise ValueError(f"'{name}' is not finite")
        values[name] = array.tolist() if kind == "U" else array.astype(float if kind == "f" else int)
    return values


def load_model(path: Path) -> GaitModel:
    """The model in a file that `motorloop fit primitives` wrote."""
    try:
        return GaitModel.from_arrays(resources.read("weights", path))
    except ValueError as error:
        raise InputError(f"not a model of walking: {error}", Place(str(path))) from None


class PerWalker(Block, abstract=True):
    """A block whose inputs have a row for each walker, or one row that serves them all."""

    def widths(self) -> dict[str, int]:
        """How many values each input has for one walker."""
        return {}

    @property
    def walkers(self) -> int:
        """The number of walkers."""
        return max([1, *(self.signal_of(port).size // width for port, width in self.widths().items())])

    def check(self) -> None:
        for port, width in self.widths().items():
            signal, count = self.signal_of(port), self.walkers
            if signal.size not in (width, count * width):
                wanted = f"{width}, or {width} for each of the {count} walkers" if count > 1 else width
                raise InputError(f"it has {signal.describe_shape()} but must have {wanted}", key=port)


class Learned(PerWalker, abstract=True):
    """A block that uses a learned model."""

    model = File("cmu_walk", "weights", help="A file from `motorloop fit primitives`, or a shipped model.")

    def prepare(self) -> None:
        self.gait = load_model(self.model)


def for_each(count: int, signal: Signal) -> Signal:
    """A signal with a row for each walker. One walker alone has no such axis."""
    if count <= 1:
        return signal
    return signal._replace(
        shape=(count, *signal.shape), labels=(None, *signal.labels) if signal.labels else ()
    )
