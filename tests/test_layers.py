"""Imports run one way, and only the editor imports Qt."""

import ast
import subprocess
import sys

import pytest
from support import ROOT

LAYERS = ["graph", "blocks", "library", "studies", "gui", "cli"]


def imports(path):
    package = path.relative_to(ROOT).parts[:-1]
    for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
        if isinstance(node, ast.Import):
            yield from (alias.name.split(".")[0] for alias in node.names)
        elif isinstance(node, ast.ImportFrom):
            base = package[: len(package) - node.level + 1] if node.level else ()
            yield (*base, *(node.module or node.names[0].name).split("."))[0]


@pytest.mark.parametrize("layer", LAYERS)
def test_imports_run_one_way(layer):
    forbidden = {*LAYERS[LAYERS.index(layer) + 1 :], "motorloop"}
    if layer != "gui":
        forbidden |= {"PySide6", "pyqtgraph"}
    paths = list((ROOT / layer).rglob("*.py"))
    assert paths
    assert [(path.name, name) for path in paths for name in imports(path) if name in forbidden] == []


def test_a_run_that_draws_nothing_imports_nothing_heavy(tmp_path):
    code = (
        "import sys; from motorloop.cli.main import main; main(['run', 'delayed_feedback', '-o', 'x.csv']);"
        "print(*{'PySide6', 'networkx', 'sklearn', 'scipy.optimize', 'scipy.spatial'} & set(sys.modules))"
    )
    done = subprocess.run(
        [sys.executable, "-c", code], cwd=tmp_path, capture_output=True, text=True, check=True
    )
    assert done.stdout.strip() == ""
