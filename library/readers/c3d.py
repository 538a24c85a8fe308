"""Read markers and analogue channels from a C3D file, through ezc3d."""

from __future__ import annotations

import dataclasses
import shutil
import struct
import subprocess
import sys
import tempfile
import warnings
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks.sources.columns import Columns
from ...graph import files, limits
from ...graph.errors import InputError, Place
from ...graph.extras import need
from .headings import distinct, known_unit
from .weights import read_weights

_PATIENCE_SECONDS = 30
_SLOWEST_BYTES_A_SECOND = 200_000
_MIPS = 86


def read_c3d(path: Path) -> Columns:
    """The markers as NAME.x, NAME.y and NAME.z, with the analogue channels as its `other`."""
    raw, place = files.read_bytes(path, limits.DATA_FILE_BYTES), Place(str(path))
    if len(raw) < 1024 or raw[1] != 0x50:
        raise InputError("this is not a C3D file", place)
    need("ezc3d", "c3d", "reading a C3D file")
    data = _decoded(path, len(raw))
    rate = float(data["point_rate"])
    if not 0 < rate < np.inf:
        raise InputError("the file gives no frame rate", place)
    start = int(data["first_frame"]) / rate
    parts = [part for part in (_markers(data, start, path), _analogue(data, start, path)) if part]
    if not parts:
        raise InputError("the file has no frames", place)
    order = ">" if raw[max(raw[0] - 1, 0) * 512 + 3 :][:1] == bytes([_MIPS]) else "<"
    first, last = struct.unpack_from(order + "HH", raw, 6)
    if len(data["points"]) < last - first + 1:
        message = f"the header announces {last - first + 1} frames, but there are {len(data['points'])}"
        warnings.warn(f"{path}: {message}; all are read", stacklevel=1)
    return dataclasses.replace(parts[0], other=parts[1] if len(parts) > 1 else None)


def _decoded(path: Path, size: int) -> dict[str, Any]:
    worker, place = Path(__file__).with_name("c3d_worker.py"), Place(str(path))
    try:
        with tempfile.TemporaryDirectory() as folder:
            # ezc3d cannot open every path that has accents in it.
            shutil.copyfile(path, Path(folder, "in.c3d"))
            done = subprocess.run(
                [sys.executable, "-P", str(worker), "in.c3d", "out.npz"],
                cwd=folder,
                capture_output=True,
                timeout=_PATIENCE_SECONDS + size / _SLOWEST_BYTES_A_SECOND,
                check=False,
            )
            if not done.returncode:
                return dict(read_weights(Path(folder, "out.npz")))
    except subprocess.TimeoutExpired:
        raise InputError("the file is damaged: ezc3d did not finish reading it", place) from None
    except OSError as error:
        raise InputError(f"cannot read the file: {files.reason(error)}", place) from None
    said = done.stderr.decode(errors="replace").strip().rpartition("\n")[2][:200]
    raise InputError(f"the file is damaged: {said or 'ezc3d crashed on it'}", place)


def _padded(texts: Any, count: int) -> list[str]:
    return [*(str(text).strip() for text in texts), *[""] * count][:count]


def _markers(data: dict[str, Any], start: float, path: Path) -> Columns | None:
    points = data["points"]
    if not points.size:
        return None
    labels = _padded(data["point_labels"], points.shape[1])
    stated = dict.fromkeys(labels, _padded(data["point_units"], 1)[0])
    # Gait software stores its angles, forces and moments as if they were markers.
    for kind in ("ANGLE", "FORCE", "MOMENT", "POWER", "SCALAR"):
        stated |= dict.fromkeys(map(str.strip, data[f"{kind}S"]), _padded(data[f"{kind}_UNITS"], 1)[0])
    names = [
        f"{name}.{axis}" for name in distinct([x or str(k) for k, x in enumerate(labels)]) for axis in "xyz"
    ]
    units = [known_unit(stated[label]) for label in labels for _ in "xyz"]
    doubts = {k: f"the file gives '{name}' no metric unit" for k, name in enumerate(names) if not units[k]}
    time = start + np.arange(len(points)) / float(data["point_rate"])
    values = np.where(np.isfinite(points), points, np.nan).reshape(len(points), -1)
    return Columns(time, names, values, units, str(path), doubts)


def _analogue(data: dict[str, Any], start: float, path: Path) -> Columns | None:
    values, rate = data["analogs"], float(data["analog_rate"])
    if not values.size or not 0 < rate < np.inf:
        return None
    labels, units = (_padded(data[key], values.shape[1]) for key in ("analog_labels", "analog_units"))
    names = distinct([label or str(k) for k, label in enumerate(labels)])
    time = start + np.arange(len(values)) / rate
    return Columns(
        time, names, np.where(np.isfinite(values), values, np.nan), [*map(known_unit, units)], str(path)
    )
