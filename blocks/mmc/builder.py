"""Wire the dual-quaternion net of any chain.

The nodes are the joints 0 to n - 1 and the tip n. A side (i, j) is the transform from node i to node
j. At each joint a triangle joins base, joint and tip, and further triangles halve its sides until
they are segments. So news crosses the net in about log n iterations. For three segments these are
the paper's four triangles.
"""

from __future__ import annotations

import re
from collections import defaultdict
from typing import Any

from ...graph.contract import ByName, Composite, Flag, InputError, Names, Parameter, Text
from ...graph.diagram import Diagram
from ...graph.errors import unknown
from . import SOURCE
from .chain import ChainJoint, ChainSettings, JointSettings
from .joint import Inertia, add_wired

Side = tuple[int, int]


def triangles_of(count: int) -> list[tuple[int, int, int]]:
    """The corners of each triangle of a chain with so many segments."""
    corners = [(0, j, count) for j in range(1, count)]
    for i, j, k in corners:  # It grows until every diagonal is split.
        for first, last in ((i, j), (j, k)):
            if last - first > 1:
                halves = (first, max(range(first + 1, last), key=lambda node: node & -node), last)
                corners += [halves] * (halves not in corners)
    return corners


def _bending(joint: ChainJoint) -> dict[str, Any]:
    """What a triangle has to know of its middle joint. A lopsided range allows one sense of bending."""
    if joint.hinges is None or len(joint.hinges) > 1:
        return {}
    axis, (lower, upper) = joint.hinges[0, :3], joint.hinges[0, 3:]
    room, other = max(upper, -lower), min(upper, -lower)
    return {"hinge": axis if upper >= -lower else -axis, "one_way": bool(other < 0.25 * room)}


def _lay_out(net: Diagram) -> None:
    """Stand the blocks in columns by their part in an iteration, as in the paper's Fig. 2."""
    columns = {"TransformTriangle": 0, "MMCJoint": 2, "MMCUnit": 2, "Output": 4, "to_world": 3}
    columns |= {"ChainKinematics": 3, "FromDualQuaternion": 3}
    lefts, bottoms, places = (0, 300, 640, 940, 1200), [0] * 5, {}
    for name, table in net.blocks.items():
        column = columns.get(table["type"], columns.get(name, 1))
        places[name] = {"at": [lefts[column], bottoms[column]]}
        ports = sum(wire["to"].startswith(f"{name}.") for wire in net.wires)
        bottoms[column] += 20 * ports + (140 if column in (0, 3) else 100)
    net.data["layout"] = {"blocks": places}


class MMCChain(ChainSettings, Inertia, Composite):
    """The dual-quaternion MMC net of a chain of ball joints and hinges. Open it to see the units.

    What is clamped decides the problem: the tip for inverse kinematics, the joints for forward
    kinematics, or any mixture. A sensor's reading is one more estimate. Each gets a port: `target`
    for the tip, and `NAME_input`, a quaternion, for a joint. The outputs `tip`, `points` and `angles`
    follow from the joints; `estimate` is the position that the end effector's own unit holds.
    """

    source = f"{SOURCE}, sections 2.2 and 2.3"
    symbol = "MMC"

    clamp = Names(["tip"], help='What is given: "tip", and any joints.')
    sensors = ByName({}, minimum=0, help='The weight of a reading, for "tip" and any joints.')
    damping = Parameter(10.0, "1", minimum=0, help="d of the joints.")
    diagonal_damping = Parameter(2.5, "1", minimum=0, help="d of the diagonals and the end effector.")
    aim_weight = Parameter(1.0, "1", minimum=0, help="The weight of pointing the first joint at the tip.")
    bend_weight = Parameter(1.0, "1", minimum=0, help="The weight of the law of cosines in the others.")
    show = Flag(True, help="Draw the chain in the 3-D view.")
    colour = Text("bone", help='Its colour there: a role such as "target", or "#rrggbb".')

    def prepare(self) -> None:
        super().prepare()
        for name in self.joint_names:
            if re.fullmatch(r"R|tip|D_\d+_\d+|no_segment", name):
                raise InputError(f"rename a joint: the net itself uses the name '{name}'", key="joints")
        variables = ["tip", *self.joint_names]
        for name in self.clamp:
            if name not in variables:
                raise InputError(unknown("variable", name, variables), key="clamp")
        self._trust = dict(zip(variables, self.spread("sensors", variables), strict=True))
        # Every joint answers the whole error, so in a long chain each has to do less. The diagonals
        # then listen mostly to their own segments, or they would hide the error from the joints.
        self._share = min(1.0, 3 / len(self.chain))
        self._fed = {*self.clamp, *(self.sensors if isinstance(self.sensors, dict) else variables)}

    def _holder(self, side: Side) -> str:
        """The name of the block that holds a side."""
        i, j = side
        return "R" if side == (0, len(self.chain)) else self.joint_names[i] if j == i + 1 else f"D_{i}_{j}"

    def build(self) -> Diagram:
        try:
            return self._wire()
        except InputError as error:
            raise InputError(f"rename a joint: {error.message}", key="joints") from None

    def _wire(self) -> Diagram:
        net, count = Diagram(), len(self.chain)
        target = self._add_target(net)
        estimates: dict[str, list[str]] = defaultdict(list)
        turns: dict[int, str] = {}
        for i, j, k in triangles_of(count) or [(0, 1, 1)]:
            name = f"triangle_{i}_{j}_{k}"
            holders = {"a": self._holder((i, j)), "b": self._holder((j, k)), "c": self._holder((i, k))}
            if count == 1:
                holders |= {"a": self.joint_names[0], "b": net.add("no_segment", "ToDualQuaternion")}
            feeds = {port: f"{h}.{'link' if h in self.joint_names else 'y'}" for port, h in holders.items()}
            is_whole = (i, k) == (0, count) and j < count
            bending = _bending(self.chain[j]) if is_whole else {}
            add_wired(net, name, "TransformTriangle", feeds, free_end=k == count, **bending)
            estimates[holders["a"]].append(f"{name}.new_a")
            estimates[holders["b"]].append(f"{name}.new_b")
            # A unit starts from its first estimate, which therefore has to be a product of shorter sides.
            estimates[holders["c"]].insert(0, f"{name}.new_c")
            if is_whole:
                turns[j] = f"{name}.bend"
            if (i, j, k) == (0, 1, count):
                turns[0] = f"{name}.aim"
        feeds_of = {name: {f"u{k}": end for k, end in enumerate(ends, 1)} for name, ends in estimates.items()}
        for index, joint in enumerate(self.chain):
            self._add_joint(net, joint, feeds_of.pop(joint.name), turns[index])
        feeds_of.pop("no_segment", None)
        for name, feeds in feeds_of.items():
            weights = [1.0] + [1.0 if name == "R" else self._share**3] * (len(feeds) - 1)
            unit = {"weights": weights, "damping": self.diagonal_damping, "period": self.period}
            if name == "R" and target:
                feeds["input"] = target
                unit |= {"clamped": "tip" in self.clamp, "trust": self._trust["tip"]}
            add_wired(net, name, "MMCUnit", feeds, kind="dual_quaternion", **unit)
        self._add_outputs(net)
        _lay_out(net)
        return net

    def _add_target(self, net: Diagram) -> str:
        """The tip's input, measured from the base. It is empty if the tip has none."""
        if self.origin.any():
            net.add("base", "Constant", value=self.origin)
        if "tip" not in self._fed:
            return ""
        target = add_wired(net, "target", "Input", {}, unit="m", channels=list("xyz"))
        if self.origin.any():
            return add_wired(net, "from_base", "Sum", {"u1": target, "u2": "base.y"}, signs="+-")
        return target

    def _add_joint(self, net: Diagram, joint: ChainJoint, feeds: dict[str, str], turn: str) -> None:
        settings = {key: getattr(joint, key) for key in JointSettings.settings} | self.inertia()
        settings |= {
            "estimates": len(feeds),
            "damping": self.damping,
            "estimate_weight": self._share**2,
            "turn_weight": self.aim_weight if joint is self.chain[0] else self.bend_weight * self._share**2,
            "clamped": joint.name in self.clamp,
            "trust": self._trust[joint.name],
        }
        feeds["turn"] = turn
        if joint.name in self._fed:
            feeds["input"] = add_wired(net, f"{joint.name}_input", "Input", {})
        add_wired(net, joint.name, "MMCJoint", feeds, **settings)

    def _add_outputs(self, net: Diagram) -> None:
        chain = {key: raw for key, raw in self.given.items() if key in ChainSettings.settings}
        rotations = {name: f"{name}.rotation" for name in self.joint_names}
        add_wired(net, "posture", "ChainKinematics", rotations, show=self.show, colour=self.colour, **chain)
        for port in ("tip", "points", "angles"):
            add_wired(net, port, "Output", {"u": f"posture.{port}"})
        add_wired(net, "end_effector", "FromDualQuaternion", {"u": "R.y"})
        estimate = "end_effector.translation"
        if self.origin.any():
            estimate = add_wired(net, "to_world", "Sum", {"u1": estimate, "u2": "base.y"})
        add_wired(net, "estimate", "Output", {"u": estimate})
