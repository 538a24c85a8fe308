"""Read arrays of numbers from an .npz file, without pickle."""

from __future__ import annotations

import io
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from ...graph import files, limits
from ...graph.errors import InputError, Place


def read_weights(path: Path) -> dict[str, Any]:
    """The arrays in the file, by name."""
    stream = io.BytesIO(files.read_bytes(path, limits.MODEL_BYTES))
    try:
        with zipfile.ZipFile(stream) as archive:
            if sum(member.file_size for member in archive.infolist()) > limits.MODEL_BYTES:
                raise ValueError(f"it unpacks to more than {limits.MODEL_BYTES >> 20} MB")
        stream.seek(0)
        with np.load(stream, allow_pickle=False) as arrays:
            return {name: np.asarray(arrays[name]) for name in arrays.files}
    except (ValueError, OSError, EOFError, MemoryError, zipfile.BadZipFile, zlib.error) as error:
        raise InputError(f"not an .npz file of plain arrays: {error}", Place(str(path))) from None


def write_weights(path: files.PathLike, arrays: dict[str, Any]) -> None:
    """Replace a file with arrays of numbers or text."""
    with files.replacing(path) as temporary, temporary.open("wb") as stream:
        np.savez_compressed(stream, allow_pickle=False, **arrays)
