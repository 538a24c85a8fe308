"""The joints that a controller moves, and the muscles that it finds for them."""

from __future__ import annotations

from collections import Counter

from ...graph import resources
from ...graph.contract import Block, File, InputError, Names
from ..mechanics.body import Body
from ..mechanics.kinematics import chosen


def find_limb(block: Block, model: Body) -> tuple[list[str], list[str]]:
    """The joints and muscles that a block's settings `joints` and `muscles` come to."""
    muscles = chosen(block, "muscles", "muscle", list(model.muscles))
    crossed = {name: {model.joints[axis] for axis in model.spanned(name)} for name in muscles}
    driven = [joint for joint in model.joints if any(joint in joints for joints in crossed.values())]
    joints = chosen(block, "joints", "joint", model.joints) if vars(block)["joints"] else driven
    for key, names in (("joints", joints), ("muscles", muscles)):
        for name, count in Counter(names).items():
            if count > 1:
                raise InputError(f"'{name}' is listed twice", key=key)
    for joint in joints:
        if joint not in driven:
            among = " among those listed" if vars(block)["muscles"] else ""
            raise InputError(
                f"the joint '{joint}' has no muscles{among}, so nothing can move it", key="joints"
            )
    if not joints:
        raise InputError("this body has no muscles", key="body")
    return joints, [name for name in muscles if crossed[name].intersection(joints)]


class Limb(Block, abstract=True):
    """A block with the axes `joints` and `muscles` for a part of a body."""

    body = File("arm", "body", help="A body file, or the name of a shipped one.")
    joints = Names(None, help="The joints to control. All that have muscles if unset.")
    muscles = Names(None, help="The muscles to choose from. Those that cross the joints are used.")

    def prepare(self) -> None:
        self.model: Body = resources.read("body", self.body)
        self.joint_names, self.muscle_names = find_limb(self, self.model)
        self.axis("joints", self.joint_names)
        self.axis("muscles", self.muscle_names)
