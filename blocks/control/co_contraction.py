"""Stimulation that stiffens joints rather than moves them."""

from __future__ import annotations

import math

from ...graph.contract import Block, Input, Matrix, Output, Vector, Work, output
from ...graph.linear_algebra import invert_in_place, multiply


class ReferenceCoContraction(Block):
    """u = level Σ involvement enable: a base stimulation, for each muscle's share in the enabled joints.

    A muscle whose joints are all enabled gets `level`. Controllers that share a muscle add up to that.
    """

    source = "Walter (2022), section 3.2.3"
    symbol = "ζᵘ"

    level = Input("muscles", "1", help="ζᵘ.")
    involvement = Input(("muscles", "joints"), "1", help="Each joint's share in each muscle.")
    enable = Input("joints", "1", default=1.0, help="0 for a joint that is left free.")
    y = Output("muscles", "1")

    @output(y, checked=False)
    def share(level: Vector, involvement: Matrix, enable: Vector, y: Vector) -> None:
        multiply(involvement, enable, y)
        for m in range(y.size):
            y[m] *= level[m]


class NullSpaceCoContraction(Block):
    """u = (I - J J⁺) Σ ζ e: more stimulation for a joint's muscles, such that J⁺ u = 0.

    J is ∂u/∂θ, and e is the unit vector of the muscles' involvement in a joint.
    """

    source = "Walter (2022), section 3.2.4"
    symbol = "ζᶿ ker J⁺"

    level = Input("joints", "1", help="ζᶿ. It may be negative.")
    jacobian = Input(("muscles", "joints"), "1", help="∂u/∂θ.")
    involvement = Input(("muscles", "joints"), "1", help="Each joint's share in each muscle.")
    enable = Input("joints", "1", default=1.0, help="0 for a joint that is left free.")
    y = Output("muscles", "1")
    normal = Work(("joints", "joints"))
    along = Work("joints")
    angles = Work("joints")

    @output(y, checked=False)
    def project(
        level: Vector,
        jacobian: Matrix,
        involvement: Matrix,
        enable: Vector,
        normal: Matrix,
        along: Vector,
        angles: Vector,
        y: Vector,
    ) -> None:
        y[:] = 0.0
        is_needed = False
        for j in range(level.size):
            if level[j] * enable[j] != 0.0:
                is_needed, squares = True, 1e-30
                for m in range(y.size):
                    squares += involvement[m, j] ** 2
                scale = level[j] * enable[j] / math.sqrt(squares)
                for m in range(y.size):
                    y[m] += scale * involvement[m, j]
        if not is_needed:
            return
        for i in range(level.size):
            along[i] = 0.0
            for j in range(level.size):
                normal[i, j] = 0.0
            for m in range(y.size):
                if jacobian[m, i] != 0.0:
                    along[i] += jacobian[m, i] * y[m]
                    for j in range(level.size):
                        normal[i, j] += jacobian[m, i] * jacobian[m, j]
            normal[i, i] += 1e-9 * normal[i, i] + 1e-18
        invert_in_place(normal)
        multiply(normal, along, angles)
        for m in range(y.size):
            for j in range(level.size):
                y[m] -= jacobian[m, j] * angles[j]
