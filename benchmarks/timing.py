"""What the benchmarks share: timing, memory and the table of results."""

from __future__ import annotations

import subprocess
import sys
import time
from collections.abc import Callable


def best_time(
    action: Callable[[], object], repeats: int = 5, before: Callable[[], object] | None = None
) -> float:
    """The shortest of some runs, in seconds. `before` runs ahead of each, and is not timed."""
    times = []
    for _ in range(repeats):
        if before:
            before()
        began = time.perf_counter()
        action()
        times.append(time.perf_counter() - began)
    return min(times)


def peak_megabytes(code: str) -> float:
    """The peak resident memory of a fresh Python process that runs `code`. It needs Linux."""
    peak = "print(next(x for x in open('/proc/self/status') if x.startswith('VmHWM')).split()[1])"
    done = subprocess.run(
        [sys.executable, "-c", f"{code}\n{peak}"], capture_output=True, text=True, check=True
    )
    return int(done.stdout.split()[-1]) / 1024


def report(
    name: str, ours: str, baseline: str, figure: str, target: str = "", met: bool | None = None
) -> None:
    """Print one row of a Markdown table."""
    verdict = "" if met is None else "met" if met else "**missed**"
    print(f"| {name} | {ours} | {baseline} | {figure} | {target} | {verdict} |", flush=True)
