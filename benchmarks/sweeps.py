"""Sweeps: two cores against one, and the memory of 10,000 runs against that of 1,000."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from functools import partial

from timing import best_time, peak_megabytes, report

import motorloop
from motorloop.studies.batch.executors import cores

_RUNS = 40


def sweep_reach(*options: str) -> None:
    """The whole command, so that one worker and two both pay for their start."""
    vary = ["--vary", f"afferent_delay=10 ms:60 ms:{_RUNS}", "--measure", "rms(angles)", "--duration", "120"]
    subprocess.run(
        [sys.executable, "-m", "motorloop", "sweep", "reach", *vary, *options],
        check=True,
        capture_output=True,
    )


def memory(runs: int, folder: str) -> float:
    """The peak memory of a sweep of short runs, in MB."""
    arguments = f"{{'k': '1:9:{runs}'}}, ['rms(x)'], output={f'{folder}/{runs}.csv'!r}, duration=0.1"
    return peak_megabytes(f"import motorloop; motorloop.sweep('delayed_feedback', {arguments})")


def main() -> None:
    """Print the rows."""
    for name in ("reach", "delayed_feedback"):
        motorloop.simulate(name, duration=0.1)
    alone = best_time(partial(sweep_reach, "-j", "1"), 2)
    for executor, options in (("processes", ()), ("threads", ("--threads",))):
        both = best_time(partial(sweep_reach, "-j", "2", *options), 2)
        name = f"sweep of `reach`, {_RUNS} runs of 120 s, on two {executor} ({cores()} cores)"
        report(
            name,
            f"{both:.1f} s",
            f"{alone:.1f} s on one",
            f"{alone / both:.2f}×",
            "≥ 1.7×",
            alone / both >= 1.7,
        )
    with tempfile.TemporaryDirectory() as folder:
        few, many = memory(1000, folder), memory(10_000, folder)
    baseline = f"{few:.0f} MB for 1,000"
    report(
        "memory of a sweep of 10,000 runs",
        f"{many:.0f} MB",
        baseline,
        f"{many / few:.2f}×",
        "≤ 1.05×",
        many <= 1.05 * few,
    )


if __name__ == "__main__":
    main()
