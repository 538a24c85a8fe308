"""Find the gait cycles of a motion, and bring them to one length."""

from __future__ import annotations

import itertools
import math
from typing import NamedTuple

import numpy as np
from scipy.interpolate import CubicSpline
from scipy.ndimage import uniform_filter1d

from ...blocks.gait.travel import footwork
from ...blocks.mechanics.vectors import rotation_matrices
from ...graph.contract import Matrix, Vector
from ...graph.errors import InputError, Place
from .capture import Motion, about_vertical, continuous

SAMPLES = 64
"""Of each cycle."""
_SHORTEST_STEP = 0.1
"""As a share of the leg's length."""
_DURATIONS = 0.2, 20.0


class GaitCycle(NamedTuple):
    """One stride, from the moment at which the left foot swings past the right."""

    poses: Matrix
    """The periodic part, with a row for each sample."""
    ramp: Vector
    """The weights of cos(φ/2), which takes up the difference between the cycle's ends."""
    duration: float
    turn: float


def _rises(signal: Vector, level: float, margin: float) -> list[float]:
    """Where a signal rises through a level, in frames. It has to have been `margin` below it."""
    found, is_armed = [], False
    for k in range(len(signal) - 1):
        is_armed |= signal[k] < level - margin
        if is_armed and signal[k] < level <= signal[k + 1]:
            found.append(k + (level - signal[k]) / (signal[k + 1] - signal[k]))
            is_armed = False
    return found


def _spans(lead: Vector) -> list[tuple[float, float]]:
    """The cycles of the left foot's lead. A short clip may hold one only between other events."""
    swing = np.ptp(lead) / 2
    for sign, level in itertools.product((1, -1), (0.0, 0.5, -0.5, 0.8, -0.8)):
        spans = [
            (start, end)
            for start, end in itertools.pairwise(_rises(sign * lead, level * swing, 0.1 * swing))
            if min(lead[int(start) : int(end) + 1].max(), -lead[int(start) : int(end) + 1].min())
            > 0.3 * swing
            and end - start > 5
        ]
        if spans:
            usual = np.percentile([end - start for start, end in spans], 50, method="lower")
            return [(start, end) for start, end in spans if 0.6 < (end - start) / usual < 1.6]
    return []


def _turned(poses: Matrix, angles: Vector) -> Matrix:
    root = continuous(about_vertical(angles) @ rotation_matrices(poses[:, :3]))
    return np.hstack([root, poses[:, 3:]])


def _lead(motion: Motion, poses: Matrix) -> Vector:
    ankles = motion.rig.frames(poses)[1][:, motion.rig.ankles, 0]
    return ankles[:, 0] - ankles[:, 1]


def _check_cycle(motion: Motion, frames: slice, duration: float, leg: float) -> None:
    place, when = Place(motion.file), f"the gait cycle from {frames.start * motion.frame_time:.3g} s"
    if not _DURATIONS[0] < duration < _DURATIONS[1]:
        raise InputError(f"{when} lasts {duration:.3g} s, which is no walk; check the Frame Time", place)
    moves = np.diff(motion.travel[frames, :2], axis=0) @ [1, 1j]
    if np.sum(moves * np.exp(-1j * motion.heading[frames][1:])).real < -0.25 * leg:
        raise InputError(f"{when} goes backwards; only forward walking is learned", place)


def find_cycles(motion: Motion) -> list[GaitCycle]:
    """Every whole cycle of a motion. Its steady turn is taken out, and the sway of the hips is kept."""
    lead = _lead(motion, motion.poses)
    leg = float(np.linalg.norm(motion.rig.frames(motion.poses[0])[1][motion.rig.ankles[0]]))
    spans = _spans(lead) if np.ptp(lead) > 2 * _SHORTEST_STEP * leg else []
    if not spans:
        seconds = len(lead) * motion.frame_time
        message = f"there is no whole gait cycle in its {seconds:.3g} s; it needs a step of each foot"
        raise InputError(message, Place(motion.file))
    spline = CubicSpline(np.arange(len(lead)), np.column_stack([motion.poses, motion.heading]))
    share = np.linspace(0, 1, SAMPLES + 1)
    cycles = []
    for start, end in spans:
        sampled = spline(start + share * (end - start))
        turn, duration = sampled[-1, -1] - sampled[0, -1], (end - start) * motion.frame_time
        _check_cycle(motion, slice(int(start), int(end) + 1), duration, leg)
        sway = sampled[:, -1] - turn * share
        poses = _turned(sampled[:, :-1], sway - sway.mean())
        ramp = (poses[0] - poses[-1]) / 2
        poses = (poses - np.outer(np.cos(math.pi * share), ramp))[:-1]
        forward, sideways = footwork(motion.rig, poses, duration).sum(axis=0)
        if forward > abs(sideways):
            poses = _turned(poses, np.full(SAMPLES, -math.atan2(sideways, forward)))
        first_harmonic = np.fft.rfft(_lead(motion, poses))[1]
        late = round((np.angle(first_harmonic) / math.pi + 0.5) * SAMPLES / 2)
        if abs(late) > SAMPLES // 16:
            poses, ramp = np.roll(poses, late, axis=0), np.zeros_like(ramp)
        cycles.append(GaitCycle(poses, ramp, duration, turn))
    return cycles


def standing_pose(motion: Motion) -> Vector | None:
    """The pose in which the walker stands still with its feet together, if it ever does."""
    feet = motion.rig.frames(motion.poses)[1][:, motion.rig.ankles].reshape(-1, 6)
    speed = np.linalg.norm(np.gradient(feet, axis=0), axis=1)
    speed = uniform_filter1d(speed, min(max(round(0.3 / motion.frame_time), 1), len(speed)))
    lead = np.abs(feet[:, 0] - feet[:, 3])
    still = (speed < 0.06 * np.percentile(speed, 90)) & (lead < 0.1 * lead.max())
    return np.median(motion.poses[still], axis=0) if still.any() else None
