"""Read and write motion capture in the Biovision hierarchy format (BVH)."""

from __future__ import annotations

import math
import re
import warnings
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ...graph import files, limits
from ...graph.contract import Matrix, Vector
from ...graph.errors import InputError, Place, unknown

CHANNELS = tuple(axis + kind for kind in ("position", "rotation", "scale") for axis in "XYZ")
_LARGEST = 1e12


class BvhJoint(NamedTuple):
    """A joint, or an end site, which has no channels and is named after its parent."""

    name: str
    parent: int
    """Its parent's position among the joints, which is before its own; -1 for a root."""
    offset: tuple[float, float, float]
    channels: tuple[str, ...]
    is_end: bool = False


@dataclass(frozen=True)
class Clip:
    """A BVH file. Angles are in radians; lengths are in the file's unit, which BVH does not state."""

    joints: list[BvhJoint]
    frame_time: float
    values: Matrix
    """A row for each frame and a column for each channel."""
    file: str = ""

    @property
    def time(self) -> Vector:
        """The time of each frame."""
        return self.frame_time * np.arange(len(self.values), dtype=float)

    @property
    def names(self) -> list[str]:
        """The name of each column, such as Hips.Xrotation."""
        return [f"{joint.name}.{channel}" for joint in self.joints for channel in joint.channels]

    @property
    def is_angle(self) -> list[bool]:
        """Whether each column is a rotation."""
        return [channel.endswith("rotation") for joint in self.joints for channel in joint.channels]


class _Words:
    """The words of a text, taken one at a time, and the line that has been reached."""

    def __init__(self, text: str, file: str) -> None:
        self.lines, self.file = text.split("\n"), file
        self.line = 0
        self._left: list[str] = []

    def fault(self, message: str) -> InputError:
        return InputError(message, Place(f"{self.file}:{max(self.line, 1)}"))

    def take(self, wanted: str) -> str:
        while not self._left:
            if self.line == len(self.lines):
                raise self.fault(f"the file ends where {wanted} should follow")
            self._left = re.findall(r"[{}]|[^\s{}]+", self.lines[self.line])[::-1]
            self.line += 1
        return self._left.pop()

    def expect(self, word: str) -> None:
        found = self.take(f"'{word}'")
        if found.upper() != word.upper():
            raise self.fault(f"expected '{word}', not '{found[:40]}'")

    def name(self) -> str:
        """What is left of the line up to a brace. A joint's name may have spaces."""
        words = []
        while self._left and self._left[-1] != "{":
            words.append(self._left.pop())
        return " ".join(words)

    def number(self, word: str) -> float:
        try:
            value = float(word.replace(",", "."))
        except ValueError:
            raise self.fault(f"expected a number, not '{word[:40]}'") from None
        if not abs(value) < _LARGEST:
            raise self.fault(f"'{word[:40]}' is not a finite number below {_LARGEST:g}")
        return value

    def count(self, word: str) -> int:
        value = self.number(word)
        if value < 0 or value != math.floor(value):
            raise self.fault(f"expected a count, not '{word[:40]}'")
        return int(value)

    def labelled(self, label: str) -> str:
        """The word after a label such as 'Frame Time:', however it is spaced."""
        pattern, seen = re.escape(label.replace(" ", "")) + ":?([^:]+)", ""
        for _ in range(4):
            seen += self.take(f"'{label}:'")
            if found := re.fullmatch(pattern, seen, re.IGNORECASE):
                return found[1]
        raise self.fault(f"expected '{label}:' and a number")


def read_bvh(path: files.PathLike) -> Clip:
    """A BVH file, or an InputError that names the line at fault."""
    words = _Words(files.decode_data(files.read_bytes(path, limits.DATA_FILE_BYTES), path), str(path))
    joints = _read_hierarchy(words)
    count = words.count(words.labelled("Frames"))
    frame_time = words.number(words.labelled("Frame Time"))
    if frame_time < 1e-9:
        raise words.fault("the frame time must be above 0")
    width = sum(len(joint.channels) for joint in joints)
    if not width:
        raise words.fault("no joint has any channels")
    clip = Clip(joints, frame_time, _read_frames(words, count, width), str(path))
    clip.values[:, clip.is_angle] *= math.pi / 180
    return clip


def _read_hierarchy(words: _Words) -> list[BvhJoint]:
    words.expect("HIERARCHY")
    joints: list[BvhJoint] = []
    uses: dict[str, int] = {}
    inside: list[int] = []
    while True:
        word = words.take("'}'" if inside else "'MOTION'")
        key = word.upper()
        if key == "MOTION" and joints and not inside:
            return joints
        if key in (("JOINT", "END") if inside else ("ROOT",)):
            name = words.name()
            name = f"{joints[inside[-1]].name}_end" if key == "END" else name or "joint"
            while name in uses:
                uses[name] += 1
                name = f"{name}_{uses[name]}"
            uses[name] = 1
            words.expect("{")
            joints.append(BvhJoint(name, inside[-1] if inside else -1, (0.0, 0.0, 0.0), (), key == "END"))
            inside.append(len(joints) - 1)
        elif key == "OFFSET" and inside:
            x, y, z = (words.number(words.take("a number")) for _ in range(3))
            joints[inside[-1]] = joints[inside[-1]]._replace(offset=(x, y, z))
        elif key == "CHANNELS" and inside and inside[-1] == len(joints) - 1 and not joints[-1].channels:
            joints[-1] = joints[-1]._replace(channels=_read_channels(words))
        elif key == "}" and inside:
            inside.pop()
        else:
            valid = "OFFSET, CHANNELS, JOINT, End Site or '}'" if inside else "ROOT or MOTION"
            raise words.fault(f"expected {valid if joints else 'ROOT'}, not '{word[:40]}'")


def _read_channels(words: _Words) -> tuple[str, ...]:
    channels: list[str] = []
    for _ in range(words.count(words.take("a count"))):
        word = words.take("a channel")
        if word.capitalize() not in CHANNELS:
            raise words.fault(unknown("channel", word, CHANNELS))
        if word.capitalize() in channels:
            raise words.fault(f"the channel {word} is listed twice")
        channels.append(word.capitalize())
    return tuple(channels)


def _read_frames(words: _Words, count: int, width: int) -> Matrix:
    """The rows. A frame may run over several lines, but starts on a new one."""
    values: list[float] = []
    began = words.line
    for line in words.lines[words.line :]:
        words.line += 1
        cells, had = line.strip("\x1a\0").split(), len(values) % width
        if cells and not had:
            began = words.line
        if had + len(cells) > width:
            words.line = began
            raise words.fault(f"expected {width} values in a frame, not {had or len(cells)}")
        values += map(words.number, cells)
    words.line = began
    if len(values) % width:
        raise words.fault(f"expected {width} values in a frame, not {len(values) % width}")
    found = len(values) // width
    if not found:
        raise words.fault(f"the file announces {count} frames but has none")
    # Some programs count the frames from 0, and some leave out a reference pose.
    if abs(found - count) > 1:
        message = f"{words.file}: the file announces {count} frames but has {found}; all are read"
        warnings.warn(message, stacklevel=1)
    return np.reshape(values, (found, width))


def format_bvh(clip: Clip) -> str:
    """The text of a BVH file. Each joint has to follow its parent or its siblings' last descendant."""
    lines = ["HIERARCHY"]
    inside: list[int] = []

    def close_until(parent: int) -> None:
        while inside and inside[-1] != parent:
            inside.pop()
            lines.append("\t" * len(inside) + "}")

    for index, joint in enumerate(clip.joints):
        close_until(joint.parent)
        head = "End Site" if joint.is_end else f"{'JOINT' if inside else 'ROOT'} {joint.name}"
        entries = [head, "{", "\tOFFSET " + " ".join(f"{x:.6f}" for x in joint.offset)]
        if not joint.is_end:
            entries.append(" ".join(["\tCHANNELS", str(len(joint.channels)), *joint.channels]))
        lines += ["\t" * len(inside) + entry for entry in entries]
        inside.append(index)
    close_until(-1)
    lines += ["MOTION", f"Frames: {len(clip.values)}", f"Frame Time: {clip.frame_time:.9g}"]
    rows = clip.values * np.where(clip.is_angle, 180 / math.pi, 1.0)
    lines += [" ".join(f"{x:.5f}" for x in row) for row in rows.tolist()]
    return "\n".join(lines) + "\n"
