import pytest

import motorloop
from motorloop.graph import resources
from motorloop.gui.export.diagram import scene_of
from motorloop.gui.model.analysis import Analysis


@pytest.mark.parametrize("name", resources.available("diagram"))
def test_no_level_has_overlaps_or_a_wire_through_a_block(name, qapp):
    diagram = motorloop.load(name)
    analysis = Analysis(diagram)
    assert analysis.problems == []
    distinct = {repr(level.data.get("wires")): path for path, level in analysis.flat.levels.items()}
    flaws = [
        (path, flaw) for path in distinct.values() for flaw in scene_of(diagram, path, analysis).sheet.flaws()
    ]
    assert flaws == []
