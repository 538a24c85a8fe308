"""Run the benchmarks, each in its own process, and print their tables. Names choose among them."""

from __future__ import annotations

import subprocess
import sys
from pathlib import Path

HEADER = "| Measure | Motorloop | Baseline | Figure | Target | |\n|---|---|---|---|---|---|"


def main(names: list[str]) -> int:
    """Return 1 if a benchmark could not run. A missed target is only reported."""
    scripts = sorted(path for path in Path(__file__).parent.glob("*.py") if path.name != "run_all.py")
    found = [path for path in scripts if "\ndef main(" in path.read_text("utf-8")]
    if unknown := set(names) - {path.stem for path in found}:
        sys.exit(f"there is no benchmark {', '.join(sorted(unknown))}")
    status = 0
    for path in found:
        if not names or path.stem in names:
            print(f"\n### {path.stem}\n\n{HEADER}", flush=True)
            status |= subprocess.call([sys.executable, str(path)]) != 0
    return status


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
