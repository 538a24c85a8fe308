"""Probes. Each asks for a plot, and does nothing in a run."""

from __future__ import annotations

from collections.abc import Iterable

from ...graph.contract import ANY, Block, Input, Inputs, Parameter, Text
from ...graph.views import View


class Probe(Block, abstract=True):
    """A plot of its inputs."""

    kind = ""

    title = Text("", help="The plot's title. The block's name if empty.")

    def views(self) -> Iterable[View]:
        return [View(self.kind, tuple(self.inputs), self.title)]


class Scope(Probe):
    """Plot signals against time."""

    symbol = "icon:0,1 0,0 1,0;.05,.15 .2,.2 .35,.85 .48,.95 .6,.6 .72,.55 .85,.7 1,.68"
    kind = "time"

    count = Parameter(1, minimum=1, integer=True, help="The number of inputs.")
    u = Inputs(ANY)

    def prepare(self) -> None:
        self.name_ports("u", self.count if self.count > 1 else ["u"])

    def port_label(self, port: str) -> str:
        return ""


class XYPlot(Probe):
    """Plot one signal against another."""

    symbol = "icon:0,1 0,0 1,0;.25,.5 .35,.8 .6,.9 .85,.7 .85,.35 .6,.2 .42,.35 .48,.6 .62,.6"
    kind = "xy"

    x = Input()
    y = Input()

    def port_label(self, port: str) -> str:
        return port


class HeatMap(Probe):
    """Show a matrix as colours, or the channels of a vector as colours against time."""

    symbol = "icon:0,0 0,1 1,1 1,0 0,0;.33,0 .33,1;.67,0 .67,1;0,.5 1,.5"
    kind = "heat_map"

    u = Input(ANY)


class Raster(Probe):
    """Show a bar for each channel while it is above one half, such as spikes or footfalls."""

    symbol = "icon:0,.9 .3,.9;.55,.9 .85,.9;.2,.5 .5,.5;.75,.5 1,.5;0,.1 .1,.1;.4,.1 .7,.1"
    kind = "raster"

    u = Input(ANY)
