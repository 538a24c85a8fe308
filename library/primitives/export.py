"""Save the walkers of a run as motion capture."""

from __future__ import annotations

import warnings
from pathlib import Path

import numpy as np

from ...blocks.mechanics.vectors import rotation_matrices
from ...graph.errors import InputError
from ...graph.result import Result
from ..readers.bvh import CHANNELS, BvhJoint, Clip, format_bvh

_AXES = [1, 2, 0]
"""BVH has x to the left, y up and z forward."""
_CENTIMETRES = 100.0
_ORDER = "YXZ"


def clip_of(result: Result) -> Clip:
    """The recorded walkers, each as a root of its own, in centimetres."""
    from scipy.spatial.transform import Rotation

    named = {signal.kind: name for name, signal in reversed(result.signals.items())}
    if "motion" not in named or "skeleton" not in named:
        raise InputError("a BVH file needs the 'motion' and the 'skeleton' of a WalkerFigure under [record]")
    names, bones = result.signals[named["skeleton"]].names() or (), result[named["skeleton"]][-1]
    signal = result.signals[named["motion"]]
    moving = [name.removesuffix("_x") for name in (signal.names(len(signal.shape) - 1) or ())[4::3]]
    steps = np.diff(result.time)
    frame_time = float(steps[0]) if len(steps) else 1.0
    motion = result[named["motion"]].reshape(len(result.time), -1, signal.shape[-1])
    if len(steps) and steps[-1] < 0.999 * frame_time:
        motion = motion[:-1]
    motion = motion[np.isfinite(motion).all(axis=(1, 2))]
    turns = rotation_matrices(motion[..., 4:].reshape(*motion.shape[:2], -1, 3))
    turns[:, :, 0] = rotation_matrices(motion[..., 3:4] * [0, 0, 1]) @ turns[:, :, 0]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # In gimbal lock the angles are still right.
        angles = Rotation.from_matrix(turns[..., _AXES, :][..., _AXES].reshape(-1, 3, 3)).as_euler(_ORDER)
    angles = np.unwrap(angles.reshape(*motion.shape[:2], -1), axis=0)
    values = np.concatenate([_CENTIMETRES * motion[..., _AXES], angles], axis=2)

    joints: list[BvhJoint] = []
    parents = bones[:, 0].astype(int).tolist()
    for walker in range(motion.shape[1]):
        prefix, first = f"walker{walker}_" * (motion.shape[1] > 1), len(joints)
        for index, (name, parent) in enumerate(zip(names, parents, strict=True)):
            channels = CHANNELS[:3] * (parent < 0) + tuple(f"{axis}rotation" for axis in _ORDER)
            x, y, z = _CENTIMETRES * bones[index, 1:][_AXES]
            is_fixed = name not in moving
            joints.append(
                BvhJoint(
                    prefix + name, parent + first * (parent >= 0), (x, y, z), () if is_fixed else channels,
                    is_fixed and index not in parents,
                )
            )  # fmt: skip
    return Clip(joints, frame_time, values.reshape(len(values), -1))


def write_bvh(result: Result, path: Path) -> None:
    """The writer for .bvh."""
    path.write_bytes(format_bvh(clip_of(result)).encode())
