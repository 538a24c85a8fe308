"""The files that a trial reads, and how they travel to another machine or folder."""

from __future__ import annotations

import atexit
import hashlib
import json
import os
import shutil
import tempfile
import threading
from collections.abc import Callable, Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from pathlib import Path
from typing import Any

from ...graph import files, registry
from ...graph.errors import InputError
from ...graph.version import __version__
from ..terms import Term, WrittenTerm
from ..variation import Case
from .trial import Trial

_LARGEST_FILE = 1 << 30
_lock = threading.Lock()
_unpacked: dict[str, Path] = {}


def _absolute(path: files.PathLike) -> Path:
    return Path(os.path.abspath(path))


def needed_files(trial: Trial, variants: Iterable[Mapping[str, Any]] = ()) -> list[Path]:
    """The subsystems, bodies and recordings of a trial, also with some parameters set otherwise."""
    found: set[Path] = set()
    for changes in [{}, *variants]:
        for scenario in trial.scenarios:
            with suppress(InputError):  # That run will say so itself.
                flat = trial.case.changed(changes).changed(scenario.changes).flatten()
                terms = [
                    Term.read(trial.entries[k].table, trial.entries[k].place, flat.scope)
                    for k in scenario.terms
                ]
                for owner in (*flat.blocks.values(), *flat.composites.values(), *terms):
                    found.update(owner.files_read())
                found.update(
                    lv.diagram.path for p, lv in flat.levels.items() if p and lv.diagram and lv.diagram.path
                )
    return sorted({_absolute(path) for path in found})


def with_texts(value: Any, change: Callable[[str], str]) -> Any:
    """A copy of tables and lists in which each text is changed."""
    if isinstance(value, dict):
        return {key: with_texts(item, change) for key, item in value.items()}
    if isinstance(value, list):
        return [with_texts(item, change) for item in value]
    return change(value) if isinstance(value, str) else value


def fingerprint(trial: Trial, paths: Iterable[Path], *more: Any) -> str:
    """A digest of all that decides a study's results, wherever its files lie."""
    case = trial.case
    model = {key: value for key, value in case.diagram.data.items() if key not in ("layout", "description")}
    parts = [__version__, model, case.parameters, case.run, [entry.table for entry in trial.entries], *more]
    parts += sorted(
        hashlib.sha256(files.read_bytes(p, _LARGEST_FILE)).hexdigest()
        for p in (*paths, *registry.plugin_files)
    )
    return hashlib.sha256(json.dumps(parts, default=str).encode()).hexdigest()


@dataclass(frozen=True)
class Bundle:
    """A trial with the contents of its files and plug-ins, by the paths that they have at home."""

    trial: Trial
    folder: str
    contents: dict[str, bytes]
    plugins: list[str]
    digest: str
    version: str = __version__

    @classmethod
    def of(cls, trial: Trial, paths: list[Path]) -> Bundle:
        """Read the files that a trial needs."""
        plugins, folder = list(registry.plugin_files), _absolute(trial.case.diagram.folder)
        contents = {path.as_posix(): files.read_bytes(path, _LARGEST_FILE) for path in (*paths, *plugins)}
        diagram = trial.case.diagram.copy()
        diagram.path = None
        bare = replace(trial, case=replace(trial.case, diagram=diagram))
        digest = fingerprint(trial, paths, list(contents))
        return cls(bare, folder.as_posix(), contents, [path.as_posix() for path in plugins], digest)

    def unpack(self) -> tuple[Trial, Callable[[str], str]]:
        """On a worker: write the files, once, and return the trial and what turns a path into its copy's."""
        if self.version != __version__:
            raise RuntimeError(f"it has Motorloop {__version__}, and this machine has {self.version}")
        with _lock:
            if self.digest not in _unpacked:
                root = Path(tempfile.mkdtemp(prefix="motorloop-"))
                atexit.register(shutil.rmtree, root, ignore_errors=True)
                _below(root, self.folder).mkdir(parents=True, exist_ok=True)
                for name, content in self.contents.items():
                    _below(root, name).parent.mkdir(parents=True, exist_ok=True)
                    _below(root, name).write_bytes(content)
                for name in self.plugins:
                    registry.load_plugin(_below(root, name))
                _unpacked[self.digest] = root
        root, trial = _unpacked[self.digest], self.trial

        def moved(text: str) -> str:
            return str(_below(root, text)) if text in self.contents else text

        diagram = trial.case.diagram.copy()
        diagram.data, diagram.path = (
            with_texts(diagram.data, moved),
            _below(root, self.folder) / "diagram.toml",
        )
        case = Case(diagram, with_texts(trial.case.parameters, moved), trial.case.run)
        entries = [WrittenTerm(with_texts(entry.table, moved), entry.place) for entry in trial.entries]
        return replace(trial, case=case, entries=entries), moved


def _below(root: Path, path: str) -> Path:
    return root / path.replace(":", "").lstrip("/")
