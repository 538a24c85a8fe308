"""Fuzz one of Motorloop's parsers: python scripts/fuzz.py TARGET SECONDS. It needs atheris.

Every input has to give a result or an InputError. Any other exception is printed once for each place
that raises it, with its input kept in a scratch folder. libFuzzer stops at a hang or at 1.5 GB.
"""

from __future__ import annotations

import importlib
import itertools
import os
import sys
import tempfile
import time
import traceback
import warnings
from collections.abc import Callable
from pathlib import Path

atheris = importlib.import_module("atheris")
with atheris.instrument_imports(include=["motorloop"]):
    import motorloop
    from motorloop.graph.compiler.program import Plan
    from motorloop.graph.language.scope import Scope
    from motorloop.graph.typed import typed_value
    from motorloop.library.readers.bvh import read_bvh
    from motorloop.library.readers.tables import read_table
    from motorloop.library.readers.urdf import read_urdf

SEEDS = Path(__file__).resolve().parents[1] / "tests" / "files" / "seeds"
SOURCE = (*motorloop.graph.__path__, *motorloop.blocks.__path__, *motorloop.library.__path__)
WORDS = (
    *("inf", "nan", "1e308", "1e-320", "-1", "0", "99999999999", "[]", "{}", "[[1]]", "true", '""', "²"),
    *("1979-05-27", " km^12", " ms", "°", "if(", "sqrt(", "[0]", "^", "'a'", "12:00:00", "sep=", "Vec3"),
    *('"fixed"', '"planar"', '"floating"', '"world"', '"Subsystem"', "delay = ", "history = ", "cut = true"),
)


def _diagram(path: Path) -> None:
    diagram = motorloop.load(path)
    diagram.data["title"] = "Changed"
    motorloop.Diagram.from_text(diagram.to_text())
    Plan(diagram, {}, {}, [], [])


def _expression(path: Path) -> None:
    text = path.read_text(encoding="utf-8", errors="replace")
    try:
        Scope().quantity(typed_value(text))
    finally:
        diagram = motorloop.Diagram()
        diagram.add("formula", "Expression", expression=text)
        Plan(diagram, {}, {}, [], [])


TARGETS: dict[str, Callable[[Path], object]] = {
    "diagram": _diagram,
    "expression": _expression,
    "table": lambda path: read_table(path).pick(gaps="interpolate"),
    "bvh": read_bvh,
    "urdf": read_urdf,
}


def main(target: str, seconds: str) -> None:
    """Fuzz a target from its seeds, for so many seconds of processor time."""
    os.chdir(tempfile.mkdtemp(prefix=f"fuzz-{target}-"))
    print("inputs are kept in", Path.cwd(), flush=True)
    Path("corpus").mkdir()
    escaped = ("".join(f"\\x{byte:02x}" for byte in word.encode()) for word in WORDS)
    Path("words").write_text("".join(f'"{word}"\n' for word in escaped))
    warnings.simplefilter("ignore", UserWarning)
    warnings.simplefilter("error", RuntimeWarning)
    path, seen = Path("input"), set()

    counter, end = itertools.count(), time.process_time() + float(seconds)

    def attempt(data: bytes) -> None:
        count = next(counter)
        if time.process_time() > end:
            print(f"{target}: {count:,} inputs, {len(seen)} faults", flush=True)
            os._exit(bool(seen))
        path.write_bytes(data)
        try:
            try:
                TARGETS[target](path)
            except motorloop.InputError as error:
                str(error)
        except Exception as error:
            frames = [f for f in traceback.extract_tb(error.__traceback__) if f.filename.startswith(SOURCE)]
            where = (type(error).__name__, *(f"{Path(f.filename).name}:{f.lineno}" for f in frames[-2:]))
            if where not in seen:
                seen.add(where)
                Path(f"fault-{len(seen)}").write_bytes(data)
                print(f"FAULT {len(seen)}", *where, str(error)[:200], flush=True)

    options = ["-timeout=20", "-rss_limit_mb=1500", "-max_len=3000"]
    atheris.Setup(
        [sys.argv[0], "corpus", str(SEEDS / target), "-dict=words", "-verbosity=0", *options], attempt
    )
    atheris.Fuzz()


if __name__ == "__main__":
    if len(sys.argv) != 3 or sys.argv[1] not in TARGETS:
        sys.exit(f"usage: python scripts/fuzz.py {{{','.join(TARGETS)}}} SECONDS")
    main(*sys.argv[1:])
