"""The type of what a port carries."""

from __future__ import annotations

import itertools
import math
from collections.abc import Sequence
from typing import NamedTuple

from ..errors import InputError, unknown
from ..language.units import Unit

Labels = tuple[str, ...] | None


class Signal(NamedTuple):
    """A shape, a unit (None if not known), names along each axis, and a kind such as 'quaternion'."""

    shape: tuple[int, ...] = ()
    unit: Unit | None = None
    labels: tuple[Labels, ...] = ()
    kind: str = ""

    @classmethod
    def vector(cls, channels: int | Sequence[str], unit: Unit | None = None) -> Signal:
        """A vector with so many channels, or with these."""
        if isinstance(channels, int):
            return cls((channels,), unit)
        return cls((len(channels),), unit, (tuple(channels),))

    @property
    def size(self) -> int:
        """The number of values."""
        return math.prod(self.shape)

    def names(self, axis: int = 0) -> Labels:
        """The names along one axis, if it has any."""
        return self.labels[axis] if axis < len(self.labels) else None

    @property
    def channels(self) -> list[str]:
        """A name for each value. Unnamed ones count from 0; a matrix has 'row.column'."""
        axes = [self.names(axis) or map(str, range(n)) for axis, n in enumerate(self.shape)]
        return [".".join(parts) for parts in itertools.product(*axes)]

    def indices(self, wanted: Sequence[str | int], axis: int | None = None) -> list[int]:
        """The positions of channels given by name or number, among all values or along an axis."""
        along = self if axis is None else Signal((self.shape[axis],), None, (self.names(axis),))
        names = along.channels
        position = {name: index for index, name in enumerate(names)}
        for item in wanted:
            if isinstance(item, str) and item not in position:
                raise InputError(unknown("channel", item, names))
            if isinstance(item, int) and not 0 <= item < len(names):
                raise InputError(f"there is no channel {item}: they count from 0 to {len(names) - 1}")
        return [position[item] if isinstance(item, str) else item for item in wanted]

    def with_unit(self, unit: Unit | None) -> Signal:
        """The same channels in another unit."""
        return Signal(self.shape, unit, self.labels, self.kind)

    def describe_shape(self) -> str:
        """The shape in words."""
        if len(self.shape) > 1:
            return f"a {' × '.join(map(str, self.shape))} matrix"
        return f"{self.size} channel{'s' * (self.size != 1)}"

    def __str__(self) -> str:
        unit = f" in {self.unit}" if self.unit is not None and any(self.unit) else ""
        return (self.kind or self.describe_shape()) + unit


UNKNOWN = Signal()
