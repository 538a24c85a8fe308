import pytest

import motorloop
from motorloop.graph import resources
from motorloop.studies.lessons import solved

NAMES = list(resources.available("diagram"))


@pytest.mark.parametrize("name", NAMES)
def test_it_shows_what_it_expects(name):
    """A known miss has to stay a miss too, so that its note goes once it is out of date."""
    diagram = motorloop.load(name)
    assert diagram.description
    diagram = solved(diagram) if "lesson" in diagram.data else diagram
    surprises = [
        f"{verdict.expectation.label}: {verdict.failure or verdict.expectation.show(verdict.value)}"
        for verdict in motorloop.verify(diagram)
        if verdict.met == bool(verdict.expectation.known_miss) or verdict.failure
    ]
    assert not surprises
