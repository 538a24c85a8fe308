"""Install Motorloop as users would, outside the checkout, and use it.

It builds a wheel from the last commit and installs that in a fresh environment, then does the same
from a local git URL. Arguments name the diagrams to verify.
"""

from __future__ import annotations

import os
import subprocess
import sys
import tempfile
import venv
import zipfile
from pathlib import Path

ROOT = Path(__file__).resolve().parents[1]
PACKAGED = ("blocks", "cli", "diagrams", "graph", "gui", "library", "studies")
WITH_SHIPPED_MODELS = ["reach", "joint_limit", "learned_walk", "walknet_obstacle"]
EDITOR = """
from PySide6.QtTest import QTest
from motorloop.gui.desk import Desk

desk = Desk()
gallery = desk.show_gallery().gallery
while any(card.picture.pixmap().isNull() for card in gallery.cards.values()):
    QTest.qWait(50)
editor = desk.open("reach")
assert not editor.menus.actions["Run"].icon().isNull()
editor.run()
while editor.session.is_playing:
    QTest.qWait(50)
assert editor.views.body.shapes and not editor.session.problems
print(f"the editor shows {len(gallery.cards)} diagrams and runs reach")
"""


def run(*command: object, cwd: Path) -> None:
    """Run a command, and stop if it fails."""
    environment = {key: value for key, value in os.environ.items() if key != "PYTHONPATH"}
    environment |= {"QT_QPA_PLATFORM": "offscreen", "MOTORLOOP_HOME": str(cwd / "home")}
    subprocess.run([str(word) for word in command], cwd=cwd, env=environment, check=True)


def check_contents(wheel: Path, clone: Path) -> None:
    """Every file of the source folders has to be in the wheel."""
    listed = subprocess.check_output(["git", "ls-files", *PACKAGED], cwd=clone, text=True).splitlines()
    with zipfile.ZipFile(wheel) as archive:
        missing = {f"motorloop/{name}" for name in listed} - set(archive.namelist())
    if missing:
        sys.exit(f"the wheel lacks {sorted(missing)}")


def main(diagrams: list[str]) -> None:
    """Stop at the first step that fails."""
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)
        run("git", "clone", "--quiet", ROOT, "clone", cwd=scratch)
        venv.create(scratch / "env", with_pip=True)
        tools = scratch / "env" / ("Scripts" if os.name == "nt" else "bin")
        pip = (tools / "python", "-m", "pip", "--quiet")
        run(*pip, "wheel", "--no-deps", "--wheel-dir", "dist", scratch / "clone", cwd=scratch)
        (wheel,) = (scratch / "dist").glob("*.whl")
        check_contents(wheel, scratch / "clone")
        for source in (wheel, f"git+{ROOT.as_uri()}"):
            run(*pip, "install", source, cwd=scratch)
            run(tools / "motorloop", "run", "reach", "-o", "reach.csv", "--plot", "reach.png", cwd=scratch)
            run(tools / "motorloop", "verify", *(diagrams or WITH_SHIPPED_MODELS), cwd=scratch)
            run(tools / "python", "-c", EDITOR, cwd=scratch)
            run(*pip, "uninstall", "--yes", "motorloop", cwd=scratch)
            print(f"{source}: all well")


if __name__ == "__main__":
    main(sys.argv[1:])
