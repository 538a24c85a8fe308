"""Products, inverses and blends. Each block takes quaternions, dual quaternions or a mixture."""

from __future__ import annotations

import numpy as np

from ...graph.contract import (
    ANY,
    SAME,
    Block,
    Data,
    Indices,
    Input,
    InputError,
    Inputs,
    Output,
    Parameter,
    Text,
    Vector,
    output,
)
from ...graph.language.units import METRE, describe, fits
from ..mechanics.vectors import plus
from .quaternions import (
    IDENTITY,
    ZERO,
    blended,
    dual_at,
    dual_inverse,
    dual_product,
    dual_unit,
    point_at,
    put_dual,
    translation,
    turned,
)
from .signals import check_quaternions, widest


class Combination(Block, abstract=True):
    """A block that makes one quaternion of several. It is dual if any of them is."""

    source = "Schilling (2011), Auton Robot 30, appendices A and B"

    u = Inputs(ANY)
    y = Output()
    sizes = Data()

    def setup(self) -> None:
        self.y = widest(self.u)

    def check(self) -> None:
        check_quaternions(self, self.ports_of("u"))
        self.sizes = np.array([signal.size for signal in self.u])


class QuaternionProduct(Combination):
    """y = u1 u2 ..., in that order. Each factor acts in the frame that those before it have made."""

    symbol = "⊗"
    outline = "circle"

    operations = Text("**", help='For each input a *, or a / to take its inverse, such as "/*".')
    inverts = Data()

    def prepare(self) -> None:
        if not self.operations or self.operations.strip("*/"):
            raise InputError("expected a * or a / for each input", key="operations")
        self.inverts = np.array([symbol == "/" for symbol in self.operations])
        self.name_ports("u", len(self.inverts))

    def port_label(self, port: str) -> str:
        return "⁻¹" if port != "y" and self.inverts[int(port[1:]) - 1] else ""

    @output(Combination.y)
    def multiply(sizes: Indices, inverts: Indices, u: Vector, y: Vector) -> None:
        total, start = (IDENTITY, ZERO), 0
        for k in range(sizes.size):
            factor = dual_at(u, start, sizes[k])
            total = dual_product(total, dual_inverse(factor) if inverts[k] else factor)
            start += sizes[k]
        put_dual(y, total)


class QuaternionBlend(Combination):
    """y = Σ wᵢ uᵢ / |Σ wᵢ uᵢ|, each input first taking the sign that lies nearer to u1."""

    symbol = "blend"

    weights = Parameter([1.0, 1.0], size=ANY, minimum=0, help="A weight for each input.")

    def prepare(self) -> None:
        if np.ndim(self.weights) > 1 or not np.any(self.weights):
            raise InputError("expected a weight for each input, not all of them zero", key="weights")
        self.name_ports("u", int(np.size(self.weights)))

    @output(Combination.y)
    def blend(sizes: Indices, weights: Vector, u: Vector, y: Vector) -> None:
        total, start, side = (ZERO, ZERO), 0, dual_at(u, 0, 4)[0]
        for k in range(sizes.size):
            total = blended(total, weights[k], dual_unit(dual_at(u, start, sizes[k])), side)
            start += sizes[k]
        put_dual(y, dual_unit(total))


class OfOneQuaternion(Block, abstract=True):
    """A block whose output has the type of its input."""

    u = Input(ANY, help="A quaternion or a dual quaternion.")
    y = Output()

    def setup(self) -> None:
        self.y = widest([self.u])

    def check(self) -> None:
        check_quaternions(self, ["u"])


class QuaternionInverse(OfOneQuaternion):
    """y = u⁻¹ = u* / |u|²."""

    symbol = "q⁻¹"

    @output(OfOneQuaternion.y)
    def invert(u: Vector, y: Vector) -> None:
        put_dual(y, dual_inverse(dual_at(u, 0, u.size)))


class QuaternionNormalise(OfOneQuaternion):
    """y = u / |u|."""

    symbol = "q / |q|"

    @output(OfOneQuaternion.y)
    def normalise(u: Vector, y: Vector) -> None:
        put_dual(y, dual_unit(dual_at(u, 0, u.size)))


class TransformPoint(Block):
    """y = q u q*: the point u turned by a quaternion, or turned and moved by a dual quaternion."""

    symbol = "q u q*"

    point = Parameter([1.0, 0.0, 0.0], SAME, size="xyz", help="Stands for u while that has no wire.")
    q = Input(ANY)
    u = Input("xyz", SAME, default="point")
    y = Output("xyz", SAME)

    def prepare(self) -> None:
        self.axis("xyz", "xyz")

    def check(self) -> None:
        check_quaternions(self, ["q"])
        if self.q.size == 8 and not fits(self.u.unit, METRE):
            raise InputError(f"it is {describe(self.u.unit)} but a dual quaternion moves points", key="u")

    @output(y)
    def transform(q: Vector, u: Vector, y: Vector) -> None:
        a = dual_unit(dual_at(q, 0, q.size))
        y[0], y[1], y[2] = plus(turned(a[0], point_at(u, 0)), 1.0, translation(a))
