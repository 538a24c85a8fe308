"""A probe for vector fields."""

from __future__ import annotations

from collections.abc import Iterable

from ...graph.contract import ANY, Input, InputError, Parameter
from ...graph.views import View
from .scopes import Probe


class ArrowPlot(Probe):
    """Draw an arrow at each place that `at` has visited. Scan a grid to see a vector field."""

    symbol = (
        "icon:0,.1 .35,.45;.2,.45 .35,.45 .35,.3;.55,.6 1,.6;.88,.72 1,.6 .88,.48;.05,.65 .3,1;.6,.2 .95,0"
    )

    scale = Parameter(1.0, positive=True, help="The length of an arrow for each unit of the vector.")
    at = Input(ANY, help="Where the arrow starts.")
    vector = Input(2, help="Where it is zero, nothing is drawn.")
    path = Input(2, default=0.0, help="A point whose path is drawn over the arrows.")

    def check(self) -> None:
        if self.at.shape != (2,):
            raise InputError(f"it has {self.at.describe_shape()} but a place has 2", key="at")

    def views(self) -> Iterable[View]:
        ports = ("at", "vector", "path") if self.is_wired("path") else ("at", "vector")
        return [View("arrows", ports, self.title, {"scale": self.scale})]
