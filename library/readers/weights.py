"""Read and write the arrays of an .npz file: trained weights, or a recording."""

from __future__ import annotations

import io
import lzma
import math
import tokenize
import zipfile
import zlib
from pathlib import Path
from typing import IO, Any

import numpy as np

from ...graph import files, limits
from ...graph.errors import InputError, Place

_DAMAGE = (
    *(OSError, ValueError, TypeError, EOFError, OverflowError, RuntimeError, SyntaxError),
    *(zipfile.BadZipFile, zlib.error, lzma.LZMAError, tokenize.TokenError),
)


def read_weights(path: Path) -> dict[str, Any]:
    """The arrays by name. Nothing is unpickled, and sizes are checked before memory is taken."""
    place = Place(str(path))
    try:
        with zipfile.ZipFile(io.BytesIO(files.read_bytes(path, limits.DATA_FILE_BYTES))) as archive:
            members = [member for member in archive.infolist() if member.filename.endswith(".npy")]
            if sum(member.file_size for member in members) > limits.DATA_FILE_BYTES:
                message = f"unpacked, the file is larger than the limit of {limits.DATA_FILE_BYTES >> 20} MB"
                raise InputError(message, place)
            arrays = {}
            for member in members:
                name = member.filename.removesuffix(".npy")
                with archive.open(member) as stream:
                    arrays[name] = _array(stream, name, member.file_size, place)
            return arrays
    except _DAMAGE as error:
        raise InputError(f"not a valid .npz file: {files.reason(error)[:200]}", place) from None


def _array(stream: IO[bytes], name: str, size: int, place: Place) -> Any:
    npy = np.lib.format
    is_first = npy.read_magic(stream) == (1, 0)
    shape, _, kind = (npy.read_array_header_1_0 if is_first else npy.read_array_header_2_0)(stream)
    if kind.hasobject:
        raise InputError(f"'{name}' holds Python objects, which could run code; save plain arrays", place)
    if math.prod(shape) * max(kind.itemsize, 1) > size:
        raise InputError(f"'{name}' is shorter than its shape {shape} says", place)
    stream.seek(0)
    return npy.read_array(stream, allow_pickle=False)


def write_weights(path: files.PathLike, arrays: dict[str, Any]) -> None:
    """Replace a file with arrays of numbers or text."""
    with files.replacing(path) as temporary, temporary.open("wb") as stream:
        np.savez_compressed(stream, allow_pickle=False, **arrays)
