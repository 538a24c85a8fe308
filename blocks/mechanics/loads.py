"""Forces from outside on a body's points."""

from __future__ import annotations

from ...graph.contract import ANY, Block, Data, Input, InputError, Names, Output, Vector, output


class PointForce(Block):
    """y = forces, with u added in the row of one point: a push, beside the forces of contact."""

    symbol = "+ push"

    point = Names([0], help="The point on which u acts.")
    forces = Input(ANY, "N", help="x, y and z, in a row for each point.")
    u = Input(3, "N", default=0.0, help="The force to add, in the world's axes.")
    y = Output(unit="N")
    row = Data()

    def setup(self) -> None:
        self.y = self.forces

    def check(self) -> None:
        if self.forces.shape[-1:] != (3,):
            message = f"it has {self.forces.describe_shape()} but must have x, y and z for each point"
            raise InputError(message, key="forces")
        if len(self.point) != 1:
            raise InputError("expected one point", key="point")
        try:
            self.row = self.forces.indices(self.point, 0)[0] if self.forces.size > 3 else 0
        except InputError as error:
            raise InputError(error.message.replace("channel", "point"), key="point") from None

    @output(y, checked=False)
    def add(row: int, forces: Vector, u: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = forces[i]
        for i in range(3):
            y[3 * row + i] += u[i]
