"""Read a recording, in whichever format it comes. docs/data.md has the rules."""

from __future__ import annotations

import codecs
import json
from pathlib import Path
from typing import Any

import numpy as np

from ...blocks.sources.columns import Columns, Hints
from ...graph import files, limits
from ...graph.contract import Signal
from ...graph.errors import InputError, Place
from ...graph.writers import ABOUT
from . import opensim
from .bvh import read_bvh
from .c3d import read_c3d
from .cells import Grid
from .delimited import read_delimited
from .headings import assemble, is_time
from .weights import read_weights

_NO_HINTS = Hints()
_OTHER_FORMATS = {
    b"PK\x03\x04": "a workbook or an archive",
    b"\xd0\xcf\x11\xe0": "an Excel workbook",
    b"MATLAB": "a MATLAB file",
    b"\x1f\x8b": "a compressed file",
    b"\x89HDF": "an HDF5 file",
    b"\x93NUMPY": "a single numpy array",
}


def read_table(path: Path, hints: Hints = _NO_HINTS) -> Columns:
    """The recording in a file. Text formats are told apart by what they hold, not by their ending."""
    suffix = path.suffix.lower()
    if suffix in (".c3d", ".bvh"):
        for key in ("time_column", "time_unit", "sample_rate"):
            if getattr(hints, key) is not None:
                raise InputError(f"a {suffix} file has its own clock; leave this unset", key=key)
        return read_c3d(path) if suffix == ".c3d" else _read_motion(path)
    if suffix == ".npz":
        return _read_arrays(path, hints)
    text = _text(path, hints.encoding)
    if opensim.MARKER_HEADER.match(text):
        return opensim.read_markers(text, str(path), hints)
    if opensim.END_OF_HEADER.search(text, 0, limits.FILE_BYTES if suffix in (".sto", ".mot") else 1 << 16):
        return opensim.read_storage(text, str(path), hints)
    if suffix in (".sto", ".mot", ".trc"):
        lacking = "begin with 'PathFileType'" if suffix == ".trc" else "end with 'endheader'"
        raise InputError(f"the header of a {suffix} file has to {lacking}", Place(str(path)))
    return read_delimited(text, str(path), hints)


def _text(path: Path, encoding: str | None) -> str:
    raw = files.read_bytes(path, limits.DATA_FILE_BYTES)
    for mark, kind in _OTHER_FORMATS.items():
        if raw.startswith(mark) and (mark != b"MATLAB" or b"MAT-file" in raw[:30]):
            raise InputError(f"this is {kind}; save the table as CSV", Place(str(path)))
    if encoding:
        try:
            b"0".decode(encoding, "replace")
            if codecs.lookup(encoding).name in ("idna", "punycode", "unicode-escape", "raw-unicode-escape"):
                raise LookupError
        except (LookupError, ValueError):
            raise InputError(f"unknown encoding '{encoding[:40]}'", key="encoding") from None
    text = (files.decode(raw, path, encoding) if encoding else files.decode_data(raw, path)).rstrip("\0\x1a")
    if "\0" in text:
        raise InputError("this is not a text file", Place(str(path)))
    return text


def _read_motion(path: Path) -> Columns:
    clip = read_bvh(path)
    written = np.where(clip.is_angle, np.degrees(clip.values), clip.values)
    lengths = (k for k, name in enumerate(clip.names) if name.endswith("position"))
    doubts = dict.fromkeys(lengths, "a BVH file does not state its unit of length")
    return Columns(clip.time, clip.names, written, ["deg" * x for x in clip.is_angle], str(path), doubts)


def _read_arrays(path: Path, hints: Hints) -> Columns:
    """Each array that has a row for each time becomes columns."""
    arrays = read_weights(path)
    described = _described(arrays.pop(ABOUT, None))
    arrays = {name: a for name, a in arrays.items() if a.dtype.kind in "biuf" and a.ndim and a.size}
    if not arrays:
        raise InputError("the file has no arrays of numbers", Place(str(path)))
    clock = next((name for name in arrays if name == hints.time_column or is_time(name)), None)
    if clock is None and len(arrays) > 1 and not hints.sample_rate and hints.time_column is None:
        raise InputError("no array is named time; set time_column or sample_rate", Place(str(path)))
    count = len(arrays[clock]) if clock else max(map(len, arrays.values()))
    arrays = {name: array for name, array in arrays.items() if len(array) == count}
    cells = sum(array.size for array in arrays.values())
    if cells > limits.TABLE_CELLS or cells > count * limits.TABLE_COLUMNS:
        message = f"a table may have {limits.TABLE_COLUMNS:,} columns and {limits.TABLE_CELLS:,} cells"
        raise InputError(message, Place(str(path)))
    names: list[str] = []
    units: list[str] = []
    for name, array in arrays.items():
        channels = Signal(array.shape[1:]).channels
        own, unit = described.get(name, ([], ""))
        channels = own if len(own) == len(channels) else channels
        names += (
            [f"{name}.{channel}" for channel in channels]
            if array.ndim > 1 and name != clock
            else [name] * len(channels)
        )
        units += [unit] * len(channels)
    numbers = np.hstack(
        [array.reshape(count, -1) for array in arrays.values()], dtype=float, casting="unsafe"
    )
    faults = {int(k): (0, "a value is infinite") for k in np.flatnonzero(np.isinf(numbers).any(axis=0))}
    return assemble(Grid(numbers, np.zeros(count, np.int64), faults), names, units, hints, str(path))


def _described(about: Any) -> dict[str, tuple[list[str], str]]:
    """The channels and the unit of each signal of a file that Motorloop wrote."""
    try:
        signals = json.loads(str(about))["signals"]
        return {name: ([*map(str, item["channels"])], str(item["unit"])) for name, item in signals.items()}
    except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
        return {}
