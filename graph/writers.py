"""Write a Result to a file. docs/data.md describes each format."""

from __future__ import annotations

import csv
import json
import re
import unicodedata
import zipfile
from collections.abc import Callable, Iterable, Iterator
from functools import partial
from pathlib import Path
from typing import Any, TextIO

import numpy as np

from . import files
from .errors import InputError, Place, unknown
from .result import Result

ABOUT = "motorloop"
"""The name under which a file holds the result's provenance."""

_CELLS_AT_ONCE = 1 << 16
_HEADER_WIDTH = 200
_MATLAB_NAME = 63
_MATLAB_BYTES = 2**31 - 1024
_MATLAB_KEYWORDS = (
    "break case catch classdef continue else elseif end for function global if otherwise parfor "
    "persistent return spmd switch try while"
)


def as_text(cell: str) -> str:
    """A cell that a spreadsheet shows as text, where it would otherwise take it for a formula."""
    return "'" + cell if cell.lstrip().startswith(("=", "+", "-", "@")) or cell[:1] in ("\t", "\r") else cell


def _write_rows(result: Result, stream: TextIO, delimiter: str) -> None:
    count = max(1, _CELLS_AT_ONCE // result.rows.shape[1])
    for start in range(0, len(result.rows), count):
        rows = result.rows[start : start + count].tolist()
        stream.writelines(delimiter.join(map(repr, row)) + "\n" for row in rows)


def write_csv(result: Result, stream: TextIO, delimiter: str = ",") -> None:
    """One header row, then every row at full precision."""
    names = [as_text(name) for name in result.columns]
    # Where the list separator is a semicolon, a spreadsheet would start a new cell at one.
    quoting = csv.QUOTE_ALL if re.search(r"[;\t\r]", "".join(names)) else csv.QUOTE_MINIMAL
    csv.writer(stream, delimiter=delimiter, lineterminator="\n", quoting=quoting).writerow(names)  # type: ignore[arg-type]
    _write_rows(result, stream, delimiter)


def _delimited(result: Result, path: Path, delimiter: str) -> None:
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        write_csv(result, stream, delimiter)


def _json(value: Any) -> str:
    return json.dumps(value, default=str)


def _distinct(names: Iterable[str], taken: Iterable[str], longest: int = 1000) -> list[str]:
    """The names, each with _2, _3, ... if it is taken."""
    used, chosen = set(taken), []
    for name in names:
        option, count = name[:longest], 1
        while option in used:
            count += 1
            option = f"{name[: longest - 1 - len(str(count))]}_{count}"
        used.add(option)
        chosen.append(option)
    return chosen


def _npz(result: Result, path: Path) -> None:
    about = result.provenance()
    keys = _distinct(result.signals, ("time", ABOUT))
    about["signals"] = dict(zip(keys, about["signals"].values(), strict=True))
    arrays = {
        "time": result.time,
        **dict(zip(keys, result.values(), strict=True)),
        ABOUT: np.array(_json(about)),
    }
    with zipfile.ZipFile(path, "w") as archive:
        for key, array in arrays.items():
            with archive.open(f"{key}.npy", "w", force_zip64=True) as stream:
                np.lib.format.write_array(stream, array, allow_pickle=False)


def _matlab_name(name: str) -> str:
    letters = "".join(c for c in unicodedata.normalize("NFKD", name) if not unicodedata.combining(c))
    name = re.sub(r"[^A-Za-z0-9_]", "_", letters)
    return name if name[:1].isalpha() and name not in _MATLAB_KEYWORDS.split() else "x" + name


def _mat(result: Result, path: Path) -> None:
    from scipy.io import savemat

    if any(array.nbytes > _MATLAB_BYTES for array in (result.time, *result.values())):
        raise InputError("a .mat file holds 2 GB a signal; write an .npz file")
    about = result.provenance()
    keys = _distinct(map(_matlab_name, result.signals), ("time", ABOUT), _MATLAB_NAME)
    described = zip(keys, about["signals"].items(), strict=True)
    about["signals"] = {key: {"name": name, **signal} for key, (name, signal) in described}
    texts = {key: value if isinstance(value, str) else _json(value) for key, value in about.items()}
    with path.open("wb") as stream:
        arrays = dict(zip(keys, result.values(), strict=True))
        savemat(stream, {"time": result.time, **arrays, ABOUT: texts}, oned_as="column")


def _header_entries(result: Result) -> Iterator[str]:
    """The provenance as JSON in short lines, for OpenSim splits each line at every equals sign."""
    for key, value in result.provenance().items():
        text = _json(value).replace("=", r"\u003d")
        parts = [text[k : k + _HEADER_WIDTH] for k in range(0, len(text), _HEADER_WIDTH)]
        for number, part in enumerate(parts, 1):
            yield f"{ABOUT}_{key}{f'_{number:04}' * (len(parts) > 1)}={part}\n"


def _storage(result: Result, path: Path) -> None:
    names = [as_text(re.sub(r"\s", "_", name)) for name in result.columns[1:]]
    with path.open("w", encoding="utf-8", errors="replace", newline="") as stream:
        stream.write(
            f"Motorloop\nversion=1\nnRows={len(result.rows)}\nnColumns={len(names) + 1}\ninDegrees=no\n"
        )
        stream.writelines(_header_entries(result))
        stream.write("endheader\n" + "\t".join(["time", *_distinct(names, ["time"])]) + "\n")
        _write_rows(result, stream, "\t")


WRITERS: dict[str, Callable[[Result, Path], None]] = {
    ".csv": partial(_delimited, delimiter=","),
    ".tsv": partial(_delimited, delimiter="\t"),
    ".npz": _npz,
    ".mat": _mat,
    ".sto": _storage,
    ".mot": _storage,
}


def check_target(path: files.PathLike) -> None:
    """Refuse, before a run, a file that its result could not be written to."""
    if Path(path).suffix.lower() not in WRITERS:
        raise InputError(unknown("file ending", Path(path).suffix, WRITERS), Place(str(path)))
    files.check_writable(path)


def write(result: Result, path: files.PathLike) -> None:
    """Replace `path` with the result."""
    check_target(path)
    with files.replacing(path) as temporary:
        WRITERS[Path(path).suffix.lower()](result, temporary)
