"""A planner's safety balls in the work space, and its roadmap and paths in posture space."""

from __future__ import annotations

from typing import Any

import numpy as np
import pyqtgraph as pg

from ...blocks.planning.safety import placed_balls
from ...graph.contract import Signal
from ..theme import faded, theme
from .base import Frame, Plot, display_unit

_MOST_DRAWN = 6000


class WorkSpacePlot(Plot):
    """The safety balls of the arm and the obstacles from above, with the goal and the hand's planned path."""

    kind = "work_space"

    def build(self, signals: list[Signal]) -> None:
        self.label_axis("bottom", "x", "m")
        self.label_axis("left", "y", "m")
        self.setAspectLocked(True)
        reach = float(self.request.options["roadmap"].space.levers[-2].max())
        self.setRange(xRange=(-reach, reach), yRange=(-reach, reach))
        self._balls = [pg.PlotCurveItem(pen=pg.mkPen(colour)) for colour in (theme().error, theme().ink)]
        self._path = pg.PlotCurveItem(pen=pg.mkPen(theme().accent, width=2))
        self._goal = pg.ScatterPlotItem(size=11, pen=None, brush=theme().good)
        for item in (*self._balls, self._path, self._goal):
            self.addItem(item)

    def draw(self, frame: Frame) -> None:
        posture, path, goal = (frame.result[port][frame.row] for port in self.request.ports)
        balls = placed_balls(self.request.options["roadmap"].space, np.ravel(posture))
        circle = np.append(np.exp(2j * np.pi * np.linspace(0, 1, 21)), np.nan)
        for curve, wanted in zip(self._balls, (balls[:, 4] == 0, balls[:, 4] > 0), strict=True):
            x, y, _, radius, _ = balls[wanted].T[:, :, None]
            outline = np.ravel(x + 1j * y + radius * circle)
            curve.setData(outline.real, outline.imag, antialias=not frame.is_live, connect="finite")
        self._path.setData(path[:, 0], path[:, 1], antialias=not frame.is_live, connect="finite")
        self._goal.setData(*np.ravel(goal)[:2, None])


class RoadmapPlot(Plot):
    """Nodes, links and paths over the first two joints, with a dot at the present posture."""

    kind = "roadmap"

    def build(self, signals: list[Signal]) -> None:
        posture, colours = signals[0], theme()
        self._joints = [0, min(1, posture.size - 1)]
        self._scale, unit = display_unit(posture.unit)
        for side, joint in zip(("bottom", "left"), self._joints, strict=True):
            self.label_axis(side, posture.channels[joint], unit)
        self._shown: Any = None
        self._links = pg.PlotCurveItem(pen=pg.mkPen(faded(colours.faint, 0.45)))
        self._nodes = pg.ScatterPlotItem(size=3, pen=None, brush=colours.faint)
        self._inhibited = pg.ScatterPlotItem(size=4, pen=None, brush=faded(colours.error, 0.6))
        styles = ((colours.accent, 3.0), (colours.efferent, 1.5), (colours.good, 1.5))
        self._paths = [pg.PlotCurveItem(pen=pg.mkPen(colour, width=width)) for colour, width in styles]
        self._now = pg.ScatterPlotItem(size=11, pen=None, brush=colours.ink)
        for item in (self._links, self._nodes, self._inhibited, *self._paths[1:], self._paths[0], self._now):
            self.addItem(item)
        legend = self.addLegend(
            offset=(6, -2), labelTextColor=colours.ink, labelTextSize="8pt", verticalSpacing=-7
        )
        legend.setBrush(faded(colours.paper, 0.85))
        legend.clear()
        names = ("elastic band", "first path", "refined", "inhibited, then shifted")
        for item, name in zip((*self._paths, self._inhibited), names, strict=True):
            legend.addItem(item, name)

    def _seen(self, postures: Any) -> Any:
        return self._scale * postures[:, self._joints].T

    def draw(self, frame: Frame) -> None:
        posture, paths = (frame.result[port][frame.row] for port in self.request.ports)
        if (order := self.request.options["roadmap"]) != self._shown:
            self._shown, roadmap = order, order()
            network = roadmap.network()
            ends = network.nodes[network.links[:_MOST_DRAWN].ravel()]
            self._links.setData(*self._seen(ends), connect="pairs")
            self._nodes.setData(*self._seen(network.nodes[:_MOST_DRAWN]))
            self._inhibited.setData(*self._seen(roadmap.inhibited[:_MOST_DRAWN]))
        for curve, path in zip(self._paths, paths, strict=True):
            curve.setData(*self._seen(path), antialias=not frame.is_live, connect="finite")
        self._now.setData(*self._seen(np.reshape(posture, (1, -1))))
