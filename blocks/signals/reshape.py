"""Turn a vector into a table."""

from __future__ import annotations

import numpy as np

from ...graph.contract import (
    ANY,
    REQUIRED,
    Block,
    Data,
    Flag,
    Indices,
    Input,
    InputError,
    Names,
    Output,
    Signal,
    Vector,
    output,
)


class Reshape(Block):
    """The channels of u as a matrix with named rows and columns."""

    rows = Names(REQUIRED, help="The names of the rows.")
    columns = Names(REQUIRED, help="The names of the columns.")
    by_column = Flag(False, help="Fill one column after the other, rather than the rows.")
    u = Input(ANY)
    y = Output()
    take = Data()

    def caption(self) -> str:
        return f"{len(self.rows)} × {len(self.columns)}"

    def setup(self) -> None:
        labels = tuple(tuple(map(str, names)) for names in (self.rows, self.columns))
        self.y = Signal((len(self.rows), len(self.columns)), self.u.unit, labels)

    def check(self) -> None:
        if self.u.size != self.y.size:
            raise InputError(
                f"it has {self.u.describe_shape()}, which do not fill {self.y.describe_shape()}", key="u"
            )
        self.take = np.arange(self.y.size).reshape(self.y.shape, order="F" if self.by_column else "C").ravel()

    @output(y)
    def arrange(take: Indices, u: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = u[take[i]]
