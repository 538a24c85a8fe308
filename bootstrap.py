"""Set Motorloop up in .venv beside this file, then run it or its checks.

python3 bootstrap.py run reach -o reach.csv    any motorloop command
python3 bootstrap.py test [PYTEST OPTIONS]     the tests
python3 bootstrap.py lint                      ruff on all code, and mypy on the source
python3 bootstrap.py benchmark [NAME...]       the benchmarks
"""

from __future__ import annotations

import hashlib
import os
import shutil
import subprocess
import sys
import venv
from pathlib import Path

ROOT = Path(__file__).resolve().parent
VENV = ROOT / ".venv"
PYTHON = str(VENV / ("Scripts" if os.name == "nt" else "bin") / "python")
EXTRAS = {"test": "test", "lint": "test,lint", "benchmark": "all,benchmarks"}

# What Qt needs on Debian and Ubuntu: to draw at all, and then to open a window.
DRAWING = "libegl1 libgl1 libglib2.0-0 libdbus-1-3 libfontconfig1 libxkbcommon0 fonts-dejavu-core"
WINDOWS = "libxcb-cursor0 libxcb-icccm4 libxcb-keysyms1 libxcb-shape0 libxkbcommon-x11-0"


def say(message: str) -> None:
    """Tell the user what is going on."""
    print(message, file=sys.stderr, flush=True)


def install(extras: str) -> None:
    """Install the project with some extras, unless that is done and its requirements are the same."""
    digest = hashlib.sha256((ROOT / "pyproject.toml").read_bytes() + bytes(ROOT)).hexdigest()[:12]
    stamp = VENV / f"installed-{extras or 'core'}-{digest}"
    if not stamp.exists():
        say(f"Installing Motorloop into {VENV}")
        venv.create(VENV, with_pip=not VENV.joinpath("pyvenv.cfg").exists())
        target = f"{ROOT}[{extras}]" if extras else str(ROOT)
        subprocess.run([PYTHON, "-m", "pip", "install", "--quiet", "--editable", target], check=True)
        stamp.touch()


def provide_qt(packages: str) -> None:
    """On Debian and Ubuntu, install Qt's system libraries if we are root, and else say how."""
    if not (shutil.which("dpkg-query") and shutil.which("apt-get")):
        return
    query = ["dpkg-query", "--show", "--showformat", "${db:Status-Status} ${Package}\n"]
    lines = subprocess.run(query, capture_output=True, text=True, check=False).stdout.splitlines()
    present = {line.split()[1].removesuffix("t64") for line in lines if line.startswith("installed ")}
    missing = [name for name in packages.split() if name not in present]
    if missing and os.geteuid() == 0:
        say(f"Installing the system libraries that Qt needs: {' '.join(missing)}")
        subprocess.run(["apt-get", "update", "-qq"], check=False)
        subprocess.run(
            ["apt-get", "install", "-qq", "--yes", "--no-install-recommends", *missing], check=False
        )
    elif missing:
        say(f"If drawing fails, run: sudo apt-get install {' '.join(missing)}")


def main(words: list[str]) -> int:
    """Do what the first word asks."""
    if sys.version_info < (3, 11):  # noqa: UP036
        say("Motorloop needs Python 3.11 or later.")
        return 2
    if not words:
        say(__doc__ or "")
        return 2
    task, rest = words[0], words[1:]
    install(EXTRAS.get(task, "" if task in ("run", "check", "list") else "all"))
    if task in ("gui", "export", "test", "benchmark") or "--plot" in rest:
        provide_qt(f"{DRAWING} {WINDOWS}" if task == "gui" else DRAWING)
    checks = {
        "test": [["-m", "pytest", "-q", "-n", "auto", "--maxprocesses", "4", *rest]],
        "lint": [["-m", "ruff", "check"], ["-m", "ruff", "format", "--check"], ["scripts/typecheck.py"]],
        "benchmark": [["benchmarks/run_all.py", *rest]],
    }
    if task not in checks:
        return subprocess.call([PYTHON, "-m", "motorloop", *words])
    return max(subprocess.call([PYTHON, *command], cwd=ROOT) for command in checks[task])


if __name__ == "__main__":
    try:
        sys.exit(main(sys.argv[1:]))
    except subprocess.CalledProcessError as error:
        say(f"The set-up failed at: {' '.join(map(str, error.cmd))}")
        say("On Debian and Ubuntu, Python needs the package python3-venv.")
        sys.exit(1)
    except KeyboardInterrupt:
        sys.exit(130)
