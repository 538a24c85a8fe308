"""The unit that holds one variable of an MMC net."""

from __future__ import annotations

from typing import Any

import numpy as np

from ...graph.contract import (
    ANY,
    SAME,
    Choice,
    Data,
    Input,
    InputError,
    Inputs,
    Matrix,
    Memory,
    Output,
    Parameter,
    SampledBlock,
    Vector,
    compiled,
    output,
    update,
)
from ...graph.contract import initial as start
from ...graph.language.units import METRE, describe, fits
from ..rotations.quaternions import (
    ZERO,
    Dual,
    blended,
    dual_at,
    dual_unit,
    point_at,
    put_dual,
    quaternion_at,
    rigid,
    translation,
    unit,
)
from ..rotations.signals import DUAL_QUATERNION, QUATERNION
from . import SOURCE

KINDS = {"vector": None, "quaternion": QUATERNION, "dual_quaternion": DUAL_QUATERNION}


@compiled(checked=False)
def _overridden(own: Dual, given: Vector) -> Dual:
    """`own` with the parts that `given` has: a position, a rotation or both."""
    if given.size == 3:
        return rigid(own[0], point_at(given, 0))
    if given.size == 4:
        return rigid(unit(quaternion_at(given, 0)), translation(own))
    return dual_unit(dual_at(given, 0, 8))


def _is_vector(block: MMCUnit) -> bool:
    return bool(block.kind == "vector")


class MMCUnit(SampledBlock):
    """y(k + 1) = (d y(k) + Σ wᵢ uᵢ) / (d + Σ wᵢ): the damped mean of several estimates of one variable.

    Quaternions are blended linearly, with their signs aligned, and normalised. `input` replaces the
    value while the unit is clamped, and is otherwise one more estimate, of weight `trust`. To a dual
    quaternion it may give the position alone, or the rotation alone. A constraint goes between
    `mean` and `next`.
    """

    source = f"{SOURCE}, eq. 4 and appendix B"
    symbol = "mean"

    kind = Choice("vector", tuple(KINDS), help="What the variable is.")
    weights = Parameter([1.0, 1.0], size=ANY, minimum=0, help="A weight for each estimate.")
    damping = Parameter(2.5, "1", minimum=0, help="d: the weight of the old value.")
    initial = Parameter(None, SAME, size=ANY, help="The first value. If unset, that of u1.")
    clamped = Parameter(1.0, "1", help="Stands for `clamp` while that has no wire.")
    trust = Parameter(0.0, "1", minimum=0, help="The weight of `input` while the unit is not clamped.")

    u = Inputs(unit=SAME, help="The estimates.")
    input = Input(ANY, default=0.0, help="A target or a sensor's reading.")
    clamp = Input(1, default="clamped", help="Above one half, `input` replaces the value.")
    next = Input(unit=SAME, default=0.0, help="The value for the next iteration, if it is not `mean`.")
    y = Output(unit=SAME, initial="_first", help="The value in this iteration.")
    mean = Output(unit=SAME, initial="_first", help="The damped mean of this iteration's estimates.")
    value = Memory(unit=SAME, initial="_first")
    has_input = Data()

    def prepare(self) -> None:
        if np.ndim(self.weights) > 1 or not np.size(self.weights):
            raise InputError("expected a list with a weight for each estimate", key="weights")
        if not self.damping + np.sum(self.weights):
            raise InputError("the damping and the weights must not all be zero", key="weights")
        self.name_ports("u", int(np.size(self.weights)))
        self._first: Any = 0.0 if self.initial is None else self.initial
        if signal := KINDS[self.kind]:
            self.axis("n", signal)
            first = np.eye(signal.size)[0] if self.initial is None else self.initial
            if np.shape(first) != signal.shape or not first[:4].any():
                raise InputError(f"expected a {signal.kind} that is not zero", key="initial")
            self._first = np.ravel(dual_unit(dual_at(first, 0, signal.size)))[: signal.size]
        elif np.ndim(self.initial):
            self.axis("n", np.size(self.initial))

    def check(self) -> None:
        self.has_input = int(self.is_wired("input"))
        sizes = (3, 4, 8) if self.kind == "dual_quaternion" else (self.y.size,)
        if self.has_input and self.input.size not in sizes:
            wanted = " or ".join(map(str, sizes))
            raise InputError(f"it has {self.input.describe_shape()} but must have {wanted}", key="input")
        wanted_unit = self.y.unit if _is_vector(self) else METRE if self.input.size == 3 else None
        if not fits(self.input.unit, wanted_unit):
            raise InputError(
                f"it is {describe(self.input.unit)} but must be {describe(wanted_unit)}", key="input"
            )

    def port_label(self, port: str) -> str:
        return "" if port in self.ports_of("u") else super().port_label(port)

    @output(y, when=_is_vector)
    def show_vector(has_input: bool, clamp: float, input: Vector, value: Vector, y: Vector) -> None:
        for i in range(y.size):
            y[i] = input[i] if has_input and clamp > 0.5 else value[i]

    @output(mean, when=_is_vector)
    def average(
        has_input: bool,
        clamp: float,
        damping: float,
        trust: float,
        weights: Vector,
        input: Vector,
        u: Matrix,
        y: Vector,
        mean: Vector,
    ) -> None:
        for i in range(mean.size):
            total, weight = damping * y[i], damping
            for k in range(weights.size):
                total, weight = total + weights[k] * u[k, i], weight + weights[k]
            if has_input:
                total, weight = total + trust * input[i], weight + trust
            mean[i] = y[i] if has_input and clamp > 0.5 else total / weight

    @output(y, when=lambda block: not _is_vector(block))
    def show_rotation(has_input: bool, clamp: float, input: Vector, value: Vector, y: Vector) -> None:
        own = dual_at(value, 0, value.size)
        put_dual(y, _overridden(own, input) if has_input and clamp > 0.5 else own)

    @output(mean, when=lambda block: not _is_vector(block))
    def blend(
        has_input: bool,
        clamp: float,
        damping: float,
        trust: float,
        weights: Vector,
        input: Vector,
        u: Vector,
        y: Vector,
        mean: Vector,
    ) -> None:
        old = dual_at(y, 0, y.size)
        total = blended((ZERO, ZERO), damping, old, old[0])
        for k in range(weights.size):
            total = blended(total, weights[k], dual_unit(dual_at(u, k * y.size, y.size)), old[0])
        if has_input and trust > 0.0:
            total = blended(total, trust, _overridden(old, input), old[0])
        # Without damping, half turns in opposite senses can cancel.
        total = old if total[0] == ZERO else dual_unit(total)
        put_dual(mean, _overridden(total, input) if has_input and clamp > 0.5 else total)

    @update(value, when=lambda block: not block.is_wired("next"))
    def keep_mean(mean: Vector, value: Vector) -> None:
        for i in range(value.size):
            value[i] = mean[i]

    @update(value, when=lambda block: block.is_wired("next"))
    def keep_next(next: Vector, value: Vector) -> None:
        for i in range(value.size):
            value[i] = next[i]

    @start(value, when=lambda block: block.initial is None)
    def begin(u: Vector, value: Vector) -> None:
        for i in range(value.size):
            value[i] = u[i]
