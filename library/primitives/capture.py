"""Bring a BVH clip into one form, whatever its axes, units, names and channel orders.

Nothing is looked up by name: the legs are found from the shape and the motion of the skeleton.
"""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy.ndimage import gaussian_filter1d, median_filter
from scipy.spatial.transform import Rotation

from ...blocks.gait.model import Rig
from ...graph.contract import Matrix, Vector
from ...graph.errors import InputError, Place
from ..readers.bvh import Clip

LEG_LENGTH = 0.85
"""From hip to ankle, in metres, where the file's unit is not given."""
_LEAST_FRAMES = 12
_GLITCH, _SMOOTHING = 0.04, 0.01


@dataclass(frozen=True)
class Motion:
    """A clip in metres and radians. The pelvis's rotation is what is left after `heading`."""

    file: str
    rig: Rig
    frame_time: float
    poses: Matrix
    heading: Vector
    """The direction in which the hips face, counting on past a full turn."""
    travel: Matrix
    """The position of the pelvis."""


def continuous(rotations: Matrix) -> Matrix:
    """The rotation vectors of a sequence of matrices, with no jump where the angle passes π."""
    quaternions = Rotation.from_matrix(rotations).as_quat()
    flips = np.sum(quaternions[1:] * quaternions[:-1], axis=1) < 0
    quaternions[1:][np.cumsum(flips) % 2 == 1] *= -1
    if quaternions[:, 3].mean() < 0:
        quaternions *= -1
    sine = np.linalg.norm(quaternions[:, :3], axis=1, keepdims=True)
    return 2 * np.arctan2(sine, quaternions[:, 3:]) * quaternions[:, :3] / np.maximum(sine, 1e-300)


def about_vertical(angles: Vector) -> Matrix:
    """A rotation matrix for each angle."""
    return Rotation.from_rotvec(np.outer(angles, [0, 0, 1])).as_matrix()


def _world_frames(clip: Clip) -> tuple[Matrix, Matrix, Matrix]:
    """Each joint's orientation and position in each frame, and its usual offset from its parent."""
    count, columns = len(clip.values), iter(clip.values.T)
    turns = np.tile(np.eye(3), (count, len(clip.joints), 1, 1))
    points, offsets = np.zeros((count, len(clip.joints), 3)), np.zeros((len(clip.joints), 3))
    for index, joint in enumerate(clip.joints):
        shift = np.tile(joint.offset, (count, 1))
        for channel, column in zip(joint.channels, columns, strict=False):
            axis = "XYZ".index(channel[0])
            if channel.endswith("rotation"):
                turns[:, index] @= Rotation.from_rotvec(np.outer(column, np.eye(3)[axis])).as_matrix()
            elif channel.endswith("position") and column.any():
                shift[:, axis] = column
        points[:, index], offsets[index] = shift, np.median(shift, axis=0)
        if joint.parent >= 0:
            above = turns[:, joint.parent]
            points[:, index] = points[:, joint.parent] + np.einsum("tij,tj->ti", above, shift)
            turns[:, index] = above @ turns[:, index]
    return turns, points, offsets


def _first_real_frame(turns: Matrix) -> int:
    """Reference poses at the start end in a jump that is far greater than any movement."""
    jumps = np.abs(np.diff(turns, axis=0)).mean(axis=(1, 2, 3))
    sudden = np.flatnonzero(jumps[:5] > 4 * np.percentile(jumps, 90) + 0.02)
    return int(sudden[-1]) + 1 if sudden.size else 0


def _body(clip: Clip) -> list[int]:
    """The joints from the first one at which the skeleton branches."""
    children: dict[int, list[int]] = {}
    for index, joint in enumerate(clip.joints):
        children.setdefault(joint.parent, []).append(index)
    pelvis = 0
    while len(children.get(pelvis, ())) == 1:
        pelvis = children[pelvis][0]
    kept = {pelvis}
    for index, joint in enumerate(clip.joints):
        if joint.parent in kept:
            kept.add(index)
    return sorted(kept)


def _upright(relative: Matrix) -> Matrix:
    """The rotation that puts z up: along the body's length, away from the end that swings most."""
    mean = relative.mean(axis=0)
    axis = int(np.ptp(mean, axis=0).argmax())
    low, high = (np.diff(relative[:, end], axis=0).std() for end in np.argsort(mean[:, axis])[[0, -1]])
    up, first = np.eye(3)[axis] * (1 if low >= high else -1), np.eye(3)[(axis + 1) % 3]
    return np.array([first, np.cross(up, first), up])


def _legs(parents: list[int], offsets: Matrix, heights: Vector) -> list[list[int]]:
    """Hip, knee and ankle of the two lowest limbs. Thigh and shank are a leg's two longest bones."""
    legs: list[list[int]] = []
    lengths = np.linalg.norm(offsets, axis=1)
    for tip in np.argsort(heights).tolist():
        chain = [tip]
        while chain[-1] > 0:
            chain.append(parents[chain[-1]])
        if len(chain) < 4 or tip in parents or heights[tip] >= 0:
            continue
        knee, ankle = sorted(sorted(chain[:-1], key=lambda joint: lengths[joint])[-2:])
        if lengths[knee] * lengths[ankle] > 0 and not any(knee == leg[1] for leg in legs):
            legs.append([parents[knee], knee, ankle])
    return legs[:2]


def _below(parents: list[int], top: int) -> list[int]:
    found = [top]
    for joint, parent in enumerate(parents):
        if parent in found:
            found.append(joint)
    return found


def prepare_motion(clip: Clip, unit: float | None = None) -> Motion:
    """The clip as a Motion. `unit` is the length of the file's unit in metres."""
    place = Place(clip.file)
    if len(clip.values) < _LEAST_FRAMES:
        raise InputError(f"there is no whole gait cycle in {len(clip.values)} frames", place)
    kept = _body(clip)
    turns, points, offsets = _world_frames(clip)
    first = _first_real_frame(turns)
    turns, points, offsets = turns[first:, kept], points[first:, kept], offsets[kept]
    offsets[0] = 0
    joints = [clip.joints[index] for index in kept]
    parents = [-1] + [kept.index(joint.parent) for joint in joints[1:]]

    world = _upright(points - points[:, :1])
    turns, points = world @ turns, points @ world.T
    legs = _legs(parents, offsets, (points - points[:, :1])[..., 2].mean(axis=0))
    if len(legs) < 2:
        raise InputError("the skeleton has no two legs, each with a hip, a knee and an ankle", place)
    hips, knees, ankles = (points[:, list(pair)] for pair in zip(*legs, strict=True))
    forward = np.cross(hips[:, 0] - hips[:, 1], [0, 0, 1])
    if np.sum((2 * knees - hips - ankles).sum(axis=1) * forward) < 0:  # Knees bend forwards.
        legs, forward = legs[::-1], -forward
    heading = np.unwrap(np.arctan2(forward[:, 1], forward[:, 0]))
    turns = about_vertical(-heading)[:, None] @ turns

    # The reference pose may face any way. Turn it to stand as the walker does.
    choices = np.rint(Rotation.create_group("O").as_matrix())
    rest = choices[np.einsum("kij,ij->k", choices, turns[:, 0].mean(axis=0)).argmax()]
    turns = turns @ rest.T
    moving = [k for k, joint in enumerate(joints) if not k or any("rot" in c for c in joint.channels)]
    local = [turns[:, parents[k]].transpose(0, 2, 1) @ turns[:, k] if k else turns[:, 0] for k in moving]
    poses = np.hstack([continuous(rotations) for rotations in local])
    window = 2 * min(round(_GLITCH / clip.frame_time / 2), len(poses) // 4) + 1
    poses = median_filter(poses, (window, 1), mode="nearest")
    poses = gaussian_filter1d(poses, min(_SMOOTHING / clip.frame_time, window), axis=0, mode="nearest")

    scale = unit or LEG_LENGTH / float(np.linalg.norm(offsets[legs[0][1:]], axis=1).sum())
    pairs = list(zip(*(_below(parents, leg[2]) for leg in legs), strict=False))
    contacts = np.ravel(pairs, order="F")
    rig = Rig(
        [joint.name for joint in joints], np.array(parents), scale * offsets @ rest.T, np.array(moving),
        contacts, np.array([leg[2] for leg in legs]), np.zeros(len(contacts)),
    )  # fmt: skip
    return Motion(clip.file, rig, clip.frame_time, poses, heading, scale * points[:, 0])


def check_same_skeleton(motion: Motion, first: Motion) -> None:
    """Refuse a clip whose angles would mean something else on the first clip's skeleton."""
    ours, theirs = motion.rig, first.rig
    odd = [
        name for name in [*ours.joints, *theirs.joints] if (name in ours.joints) != (name in theirs.joints)
    ]
    if odd:
        reason = f"only one of them has the joint '{odd[0]}'"
    elif (
        ours.channels != theirs.channels
        or ours.joints != theirs.joints
        or (ours.parents != theirs.parents).any()
    ):
        reason = "their joints are linked or ordered differently"
    else:
        lengths = np.linalg.norm(ours.offsets, axis=1) * np.linalg.norm(theirs.offsets, axis=1)
        bent = (lengths > 0.2**2) & (np.sum(ours.offsets * theirs.offsets, axis=1) < lengths * math.cos(0.5))
        if not bent.any():
            return
        reason = f"the bone that ends at '{ours.joints[bent.argmax()]}' points another way at rest"
    raise InputError(f"its skeleton differs from that of {first.file}: {reason}", Place(motion.file))
