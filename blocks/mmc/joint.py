"""The subsystems that hold one joint of an MMC net, and that give it velocity and acceleration."""

from __future__ import annotations

from typing import Any

from ...graph.contract import Block, Choice, Composite, Flag, Parameter
from ...graph.diagram import Diagram
from ..rotations.quaternions import IDENTITY
from . import SOURCE
from .chain import JointSettings


def add_wired(net: Diagram, name: str, kind: str, feeds: dict[str, str], /, **settings: Any) -> str:
    """Add a block with a wire into each of the ports in `feeds`, and return its output `y`."""
    net.add(name, kind, **settings)
    for port, source in feeds.items():
        net.connect(source, f"{name}.{port}")
    return f"{name}.y"


class Inertia(Block, abstract=True):
    """The settings of the velocity and acceleration stages."""

    source = f"{SOURCE}, section 2.3"

    period = Parameter(0.01, "s", positive=True, help="Time between iterations.")
    velocity_damping = Parameter(0.0, "1", minimum=0, help="d_vel: the weight of the old velocity.")
    acceleration_damping = Parameter(0.0, "1", minimum=0, help="d_acc: that of the old acceleration.")

    def inertia(self) -> dict[str, float]:
        """These settings, to hand on."""
        return {name: getattr(self, name) for name in Inertia.settings}


class MMCDynamics(Inertia, Composite):
    """next = now ω, where the velocity ω is the damped mean of the change now⁻¹ wanted.

    With an acceleration damping, ω itself moves to that mean through a second such stage. For
    vectors, products are sums. `velocity` is the change in one iteration.
    """

    symbol = "ω"

    kind = Choice("quaternion", ("vector", "quaternion"), help="What the variable is.")

    def build(self) -> Diagram:
        net = Diagram()
        is_vector = self.kind == "vector"
        join, key = ("Sum", "signs") if is_vector else ("QuaternionProduct", "operations")
        back, on = ("-+", "++") if is_vector else ("/*", "**")
        now, wanted = (add_wired(net, name, "Input", {}) for name in ("now", "wanted"))
        feeds = {"u1": add_wired(net, "change", join, {"u1": now, "u2": wanted}, **{key: back})}
        rate = "omega.mean"
        if self.acceleration_damping:
            feeds["next"] = rate = "acceleration.next"
            inner = {"kind": self.kind, "period": self.period, "velocity_damping": self.acceleration_damping}
            add_wired(net, "acceleration", "MMCDynamics", {"now": "omega.y", "wanted": "omega.mean"}, **inner)
        unit = {"kind": self.kind, "period": self.period, "initial": 0.0 if is_vector else IDENTITY}
        add_wired(net, "omega", "MMCUnit", feeds, weights=[1], damping=self.velocity_damping, **unit)
        moved = add_wired(net, "move", join, {"u1": now, "u2": rate}, **{key: on})
        add_wired(net, "next", "Output", {"u": moved})
        add_wired(net, "velocity", "Output", {"u": rate})
        return net


class MMCJoint(JointSettings, Inertia, Composite):
    """A joint θ of a dual-quaternion net: an MMC unit with its compensation and its constraints.

    The inputs u1, u2, ... estimate `link`, the joint and its segment together. θ turned by `turn` is
    one more estimate.
    """

    source = f"{SOURCE}, section 2.2"
    symbol = "θ"

    estimates = Parameter(2, minimum=1, maximum=100, integer=True, help="The number of inputs u.")
    damping = Parameter(10.0, "1", minimum=0, help="d: the weight of the old value.")
    estimate_weight = Parameter(1.0, "1", minimum=0, help="The weight of each input u.")
    turn_weight = Parameter(1.0, "1", minimum=0, help="The weight of the estimate from `turn`.")
    clamped = Flag(False, help="Whether `input` replaces θ.")
    trust = Parameter(0.0, "1", minimum=0, help="If not, the weight of `input` as an estimate.")

    def build(self) -> Diagram:
        net = Diagram()
        feeds = {}
        for k in range(1, self.estimates + 1):
            link = {"u": add_wired(net, f"u{k}", "Input", {})}
            feeds[f"u{k}"] = add_wired(
                net, f"compensate_{k}", "TranslationCompensation", link, segment=self.vector
            )
        factors = {"u1": add_wired(net, "turn", "Input", {}, default=IDENTITY), "u2": "theta.y"}
        feeds[f"u{self.estimates + 1}"] = add_wired(net, "turned", "QuaternionProduct", factors)
        feeds["input"] = add_wired(net, "input", "Input", {}, default=self.start)
        value = "theta.mean"
        if self.velocity_damping or self.acceleration_damping:
            add_wired(net, "dynamics", "MMCDynamics", {"now": "theta.y", "wanted": value}, **self.inertia())
            value = "dynamics.next"
        if self.limit:
            limit = {"weights": self.limit.absolute(), "limb": self.vector, "centre": self.limit_centre}
            value = add_wired(
                net, "limit", "LearnedJointLimit", {"u": value}, dead_zone=self.limit_dead_zone, **limit
            )
        if self.hinges is not None:
            axes, ranges = self.hinges[:, :3], self.hinges[:, 3:]
            value = add_wired(net, "constraint", "JointConstraint", {"u": value}, axes=axes, range=ranges)
        if value != "theta.mean":
            feeds["next"] = value
        unit = {name: getattr(self, name) for name in ("damping", "period", "clamped", "trust")}
        weights = [self.estimate_weight] * self.estimates + [self.turn_weight]
        theta = add_wired(
            net, "theta", "MMCUnit", feeds, kind="quaternion", weights=weights, initial=self.start, **unit
        )
        link = {
            "u": add_wired(
                net, "segment", "ToDualQuaternion", {"rotation": theta}, shift=self.vector, turned=True
            )
        }
        add_wired(net, "link", "Output", link)
        add_wired(net, "rotation", "Output", {"u": theta})
        return net
