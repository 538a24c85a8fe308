"""What the editor keeps for its user: autosaves, a personal library, preferences."""

from __future__ import annotations

import json
import os
import uuid
from collections.abc import Iterator, Mapping
from contextlib import suppress
from pathlib import Path
from typing import Any

import platformdirs
from PySide6.QtCore import QLockFile, QSettings

from ...graph import files
from ...graph.diagram import Diagram, plain
from ...graph.errors import InputError

_RECENT_FILES = 8


def home(part: str) -> Path:
    """A folder below MOTORLOOP_HOME, or below the user's data folder."""
    folder = Path(os.environ.get("MOTORLOOP_HOME") or platformdirs.user_data_dir("motorloop")) / part
    with suppress(OSError):
        folder.mkdir(parents=True, exist_ok=True)
    return folder


def preferences() -> QSettings:
    """The theme, the recent files and the like."""
    return QSettings(str(home("") / "editor.ini"), QSettings.Format.IniFormat)


def recent_files() -> list[Path]:
    """The files opened or saved last that still exist, newest first."""
    names = json.loads(str(preferences().value("recent", "[]")))
    return [Path(name) for name in names if os.path.isfile(name)]


def remember_file(path: Path) -> None:
    """Put a file first among the recent ones."""
    paths = dict.fromkeys([path.absolute(), *recent_files()])
    preferences().setValue("recent", json.dumps([str(each) for each in paths][:_RECENT_FILES]))


def personal_library() -> dict[str, Path]:
    """The subsystems that the user has saved, by name."""
    return {path.stem: path for path in sorted(home("library").glob("*.toml"))}


def save_to_library(name: str, contents: Mapping[str, Any]) -> None:
    """Keep a subsystem under a name."""
    if not name.replace(" ", "_").replace("-", "_").isidentifier():
        raise InputError("the name may have letters, digits, spaces, - and _ only")
    diagram = Diagram(name)
    diagram.data.update(plain(contents))
    diagram.save(home("library") / f"{name}.toml")


class Autosave:
    """A copy of unsaved work. Its lock shows other windows that its owner is alive."""

    def __init__(self, path: Path | None = None) -> None:
        self.path = path or home("recovery") / f"{uuid.uuid4().hex}.json"
        self._lock = QLockFile(str(self.path.with_suffix(".lock")))
        self._lock.setStaleLockTime(0)

    def write(self, diagram: Diagram) -> None:
        """Replace the copy."""
        self._lock.tryLock(0)
        files.write_text(self.path, json.dumps({"path": str(diagram.path or ""), "text": diagram.to_text()}))

    def read(self) -> Diagram:
        """The diagram as it was last written."""
        try:
            kept = json.loads(files.read_text(self.path))
            return Diagram.from_text(kept["text"], kept["path"] or None)
        except (ValueError, KeyError, TypeError):
            raise InputError(f"the autosave {self.path} is damaged") from None

    def release(self) -> None:
        """Leave the copy for a later start to find."""
        self._lock.unlock()

    def discard(self) -> None:
        """Delete the copy."""
        self.path.unlink(missing_ok=True)
        self.release()

    @classmethod
    def orphans(cls) -> Iterator[Autosave]:
        """The copies whose editor has died, newest first. Each is locked for the caller."""
        paths = sorted(home("recovery").glob("[!.]*.json"), key=os.path.getmtime, reverse=True)
        return (autosave for autosave in map(cls, paths) if autosave._lock.tryLock(0))
