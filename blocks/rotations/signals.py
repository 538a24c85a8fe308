"""The signal types of rotations and rigid transforms, and the settings that describe them."""

from __future__ import annotations

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ...graph.contract import Block, InputError, Matrix, Signal, Vector

QUATERNION = Signal((4,), None, (("w", "x", "y", "z"),), "quaternion")
DUAL_QUATERNION = Signal((8,), None, (("w", "x", "y", "z", "dw", "dx", "dy", "dz"),), "dual quaternion")
POINT = Signal.vector("xyz")


def widest(signals: Iterable[Signal]) -> Signal:
    """A dual quaternion if any of `signals` is one, else a quaternion."""
    return DUAL_QUATERNION if any(signal.size == 8 for signal in signals) else QUATERNION


def check_quaternions(block: Block, ports: Iterable[str]) -> None:
    """Refuse any of these inputs that is neither a quaternion nor a dual quaternion."""
    for port in ports:
        signal = block.signal_of(port)
        if signal.shape not in ((4,), (8,)):
            message = f"it has {signal.describe_shape()} but a quaternion has 4 and a dual quaternion 8"
            raise InputError(message, key=port)


def three_numbers(value: Any, key: str) -> Vector:
    """A setting that has to be x, y and z."""
    if np.shape(value) != (3,):
        raise InputError("expected 3 numbers: x, y and z", key=key)
    return np.asarray(value, float)


def direction(value: Any, key: str) -> Vector:
    """A setting as a unit vector."""
    size = np.linalg.norm(three_numbers(value, key))
    if not size:
        raise InputError("a direction must not be zero: give three numbers, not all zero", key=key)
    return np.asarray(value) / size


def hinge_table(axes: Any, ranges: Any) -> Matrix:
    """For each hinge a row of its unit axis, least angle and greatest angle."""
    rows = [direction(axis, "axes") for axis in np.atleast_2d(axes)]
    if len(rows) > 3:
        raise InputError("a joint has at most 3 axes", key="axes")
    bounds = np.tile([-math.pi, math.pi], (len(rows), 1)) if ranges is None else np.atleast_2d(ranges)
    if bounds.shape != (len(rows), 2) or (bounds[:, 0] > bounds[:, 1]).any():
        raise InputError("expected the least and the greatest angle of each axis", key="range")
    return np.hstack([rows, bounds])
