"""Run the benchmarks, each in its own process, and print their tables. Names choose among them."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

HEADER = "| Measure | Motorloop | Baseline | Figure | Target | |\n|---|---|---|---|---|---|"


def main(names: list[str]) -> int:
    """Return 1 if a benchmark could not run. A missed target is only reported."""
    found = [
        p for p in sorted(Path(__file__).parent.glob("*.py")) if "\ndef main() ->" in p.read_text("utf-8")
    ]
    status = 0
    for path in found:
        if not names or path.stem in names:
            print(f"\n### {path.stem}\n\n{HEADER}", flush=True)
            status |= subprocess.call([sys.executable, str(path)]) != 0
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
