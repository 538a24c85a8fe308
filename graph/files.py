"""Read text as people save it, and replace files atomically."""

from __future__ import annotations

import codecs
import os
import re
import shutil
import tomllib
import uuid
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

from . import limits
from .errors import InputError, Place

PathLike = str | os.PathLike[str]

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_TOML_PART = re.compile(
    r'"""(?:\\.|[^\\])*?(?:"{3,5}|\Z)|"(?:\\.|[^"\\\n])*"?'
    r"|'''.*?(?:'{3,5}|\Z)|'[^'\n]*'?|#[^\n]*|(?P<word>[\w\u0300-\u036f-]+)|(?P<space>[\xa0\u202f])",
    re.DOTALL,
)


def read_bytes(path: PathLike, limit: int = limits.FILE_BYTES) -> bytes:
    """A file's contents, or an InputError that says why not."""
    place = Place(str(path))
    try:
        file = Path(path)
        if file.stat().st_size > limit:
            raise InputError(f"the file is larger than the limit of {limit >> 20} MB", place)
        if not file.is_file():
            raise InputError("this is not a regular file", place)
        return file.read_bytes()
    except (OSError, ValueError) as error:
        raise InputError(f"cannot read the file: {reason(error)}", place) from None


def encoding_of(raw: bytes) -> str:
    """The encoding that a byte-order mark or a pattern of zero bytes shows, else UTF-8."""
    for mark, encoding in _MARKS:
        if raw.startswith(mark):
            return encoding
    head = raw[:200]
    if head[1::2].count(0) > len(head) // 4:
        return "utf-16-le"
    return "utf-16-be" if head[::2].count(0) > len(head) // 4 else "utf-8"


def decode(raw: bytes, path: PathLike, encoding: str | None = None) -> str:
    """The text in `raw`, with every line ending turned into a newline."""
    try:
        marked = encoding_of(raw)
        text = raw.decode(encoding if encoding and marked == "utf-8" else marked)
    except UnicodeDecodeError as error:
        line = raw[: error.start].count(b"\n") + 1
        message = f"line {line} is not valid {error.encoding.upper()}; save the file as UTF-8"
        raise InputError(message, Place(str(path))) from None
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")


def decode_data(raw: bytes, path: PathLike) -> str:
    """The same for a file of numbers, which may be in a code page: a wrong guess can only misspell a name."""
    try:
        return decode(raw, path)
    except InputError:
        if encoding_of(raw) != "utf-8":
            raise
    message = "not Unicode, so read as Western European (cp1252); if names look wrong, set encoding"
    warnings.warn(f"{path}: {message} or save it as UTF-8", stacklevel=1)
    return decode(raw.translate(None, b"\x81\x8d\x8f\x90\x9d"), path, "cp1252")


def read_text(path: PathLike, limit: int = limits.FILE_BYTES) -> str:
    """A text file's contents, in UTF-8 or any encoding that the file marks."""
    return decode(read_bytes(path, limit), path)


def mended_toml(text: str) -> str:
    """A text with quotes round keys that have accents, and no no-break spaces between its words.

    People write both, and TOML forbids both. Strings, comments and line numbers stay as they are.
    """

    def mend(part: re.Match[str]) -> str:
        return " " if part["space"] else f'"{part[0]}"' if part["word"] and not part[0].isascii() else part[0]

    return text if text.isascii() else _TOML_PART.sub(mend, text)


def parse_toml(text: str, file: str = "") -> dict[str, Any]:
    """The data in a TOML text."""
    try:
        return tomllib.loads(mended_toml(text))
    except ValueError as error:
        raise InputError(f"not valid TOML: {error}", Place(file)) from None
    except RecursionError:
        raise InputError("not valid TOML: values are nested too deeply", Place(file)) from None


def reason(error: Exception) -> str:
    """An operating-system error in a few words."""
    return (getattr(error, "strerror", None) or str(error)).lower()


def check_writable(path: PathLike) -> None:
    """Refuse, before any work is done, a path that could not be written."""
    target = Path(path)
    if os.path.isdir(target):
        raise InputError("cannot write the file: this is a folder", Place(str(path)))
    if not os.path.isdir(target.parent):
        raise InputError("cannot write the file: its folder does not exist", Place(str(path)))
    if not os.access(target.parent, os.W_OK):
        raise InputError("cannot write the file: its folder is read-only", Place(str(path)))


@contextmanager
def replacing(path: PathLike) -> Iterator[Path]:
    """Yield a temporary path with the same suffix, which replaces `path` if all goes well."""
    target = Path(os.path.realpath(path))
    temporary = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        if target.exists() and not target.is_file():
            raise OSError("it is not a regular file")
        yield temporary
        with temporary.open("rb+") as stream:
            os.fsync(stream.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    except OSError as error:
        raise InputError(f"cannot write the file: {reason(error)}", Place(str(path))) from None
    finally:
        if os.path.exists(temporary):
            temporary.unlink()


def write_text(path: PathLike, text: str) -> None:
    """Replace a file atomically with UTF-8 text."""
    with replacing(path) as temporary:
        temporary.write_bytes(text.encode())
