"""Programs and files made with a release keep working. Add to tests/frozen; never edit it."""

import pytest
import surface

import motorloop
from motorloop.graph.compiler.program import Plan
from motorloop.graph.registry import is_built_in

FILES = sorted((surface.FROZEN.parent / "format1").glob("*.toml"))


def test_no_public_name_has_gone():
    now, then = surface.present(), surface.frozen()
    assert len(then) > 100
    assert then.keys() - now.keys() == set()
    gone = {key: set(words) - set(" ".join(now[key]).split()) for key, words in then.items()}
    assert {key: words for key, words in gone.items() if words} == {}


def test_every_block_type_has_a_frozen_file():
    built_in = {name for name, kind in motorloop.block_types().items() if is_built_in(kind)}
    assert built_in - {path.stem for path in FILES} == set()


@pytest.mark.parametrize("path", FILES, ids=lambda path: path.stem)
def test_a_format_1_file_still_compiles_and_saves_unchanged(path):
    diagram = motorloop.load(path)
    assert diagram.blocks["block"]["type"] == path.stem
    assert set(Plan(diagram).recorded) >= set(diagram.data.get("record", ()))
    assert diagram.to_text() == diagram.text
