"""How time and memory grow with the number of blocks, of table rows and of recorded rows."""

from __future__ import annotations

import tempfile
from collections.abc import Callable
from functools import partial
from pathlib import Path

import numpy as np
from timing import best_time, peak_megabytes, report

import motorloop
from motorloop.library.readers.tables import read_table

MOST_GROWTH = 15
"""For ten times the input. Proportion is 10; caches favour the smaller size."""


def write_ring(path: Path, count: int) -> None:
    """A ring of integrators and gains, with a delay between each pair."""
    diagram = motorloop.Diagram(duration=1)
    for k in range(count // 2):
        diagram.add(f"x{k}", "Integrator", initial=k / count)
        diagram.add(f"g{k}", "Gain", gain=-1)
        diagram.connect(f"x{k}.y", f"g{k}.u")
        diagram.connect(f"g{k}.y", f"x{(k + 1) % (count // 2)}.u", delay="30 ms")
    diagram.record["x"] = "x0.y"
    diagram.save(path)


def write_table(path: Path, count: int) -> None:
    """A time and three columns."""
    rows = np.column_stack([np.arange(count) / 1000, np.random.default_rng(0).normal(size=(count, 3))])
    np.savetxt(path, rows, "%.9g", ",", header="time,a,b,c", comments="")


def compare(name: str, paths: list[Path], action: Callable[[Path], object], call: str) -> None:
    """Report the time and the added memory for the largest of three files beside the middle one."""
    action(paths[0])
    small, large = (best_time(partial(action, path), 2) for path in paths[1:])
    growth = large / small
    target = f"≤ {MOST_GROWTH}×"
    report(
        f"{name}: time", f"{large:.2f} s", f"{small:.3f} s", f"{growth:.1f}×", target, growth <= MOST_GROWTH
    )
    imports = "import motorloop, pathlib; from motorloop.library.readers.tables import read_table"
    base, *peaks = (peak_megabytes(f"{imports}; {call}(pathlib.Path({str(path)!r}))") for path in paths)
    small, large = (peak - base for peak in peaks)
    growth = large / max(small, 0.1)
    report(
        f"{name}: added memory",
        f"{large:.0f} MB",
        f"{small:.1f} MB",
        f"{growth:.1f}×",
        target,
        growth <= MOST_GROWTH,
    )


def streaming() -> None:
    """The peak memory of a run that records 400 MB, streamed and not."""
    run = "d = motorloop.Diagram(duration=500); d.add('a', 'Ramp', slope=[1.0] * 99); motorloop.simulate(d)"
    streamed = peak_megabytes(f"import motorloop; motorloop.simulate('delayed_feedback'); {run}")
    kept = peak_megabytes(f"import motorloop; motorloop.graph.limits.RECORDING_MEMORY_BYTES = 1 << 40; {run}")
    report(
        "Recording 400 MB: peak memory",
        f"{streamed:.0f} MB",
        f"{kept:.0f} MB in memory",
        f"{streamed / kept:.2f}×",
    )


def main() -> None:
    """Print the rows."""
    with tempfile.TemporaryDirectory() as folder:
        rings = {Path(folder, f"{count}.toml"): count for count in (10, 1000, 10_000)}
        for path, count in rings.items():
            write_ring(path, count)
        compare(
            "Load, compile and run 10,000 blocks, against 1,000",
            [*rings],
            motorloop.simulate,
            "motorloop.simulate",
        )
        tables = {Path(folder, f"{count}.csv"): count for count in (10, 100_000, 1_000_000)}
        for path, count in tables.items():
            write_table(path, count)
        compare("Read 1,000,000 rows, against 100,000", [*tables], read_table, "read_table")
        ours = best_time(partial(read_table, path), 2)
        plain = best_time(partial(np.loadtxt, path, delimiter=",", skiprows=1), 2)
        report("Read 1,000,000 rows", f"{ours:.2f} s", f"numpy.loadtxt {plain:.2f} s", f"{ours / plain:.1f}×")
    streaming()


if __name__ == "__main__":
    main()
