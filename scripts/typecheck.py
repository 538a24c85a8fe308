"""Run mypy on the source in the shape in which it installs.

On the editable install mypy would see one file and report success, so the folders are copied
into one package. A planted error has to be found, which shows that the check has its eyes open.
"""

from __future__ import annotations

import shutil
import subprocess
import sys
import tempfile
import tomllib
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PLANTED = "motorloop/graph/planted.py"


def main() -> int:
    """Print mypy's findings and return the exit status."""
    folders = tomllib.loads((ROOT / "pyproject.toml").read_text())["tool"]["setuptools"]["package-dir"]
    with tempfile.TemporaryDirectory() as scratch:
        for package, folder in sorted(folders.items()):
            ignored = shutil.ignore_patterns("__pycache__")
            shutil.copytree(ROOT / folder, Path(scratch, *package.split(".")), ignore=ignored)
        Path(scratch, PLANTED).write_text("from .limits import BLOCKS\n\nwrong: str = BLOCKS\n")
        options = ["--config-file", str(ROOT / "pyproject.toml"), "--cache-dir", str(ROOT / ".mypy_cache")]
        command = [sys.executable, "-m", "mypy", *options, "--no-error-summary", "motorloop"]
        done = subprocess.run(command, cwd=scratch, capture_output=True, text=True, check=False)
    lines = (done.stdout + done.stderr).replace("\\", "/").splitlines()
    findings = [line.removeprefix("motorloop/") for line in lines if not line.startswith(PLANTED)]
    if len(findings) == len(lines):
        findings.append("mypy missed the planted error")
    print("\n".join(findings) or "mypy: no findings")
    return int(bool(findings))


if __name__ == "__main__":
    sys.exit(main())
