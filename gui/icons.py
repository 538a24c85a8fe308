"""Icons and block symbols, drawn from lists of points so that they are sharp at any size."""

from __future__ import annotations

from PySide6.QtCore import QPointF, QRectF, Qt
from PySide6.QtGui import QColor, QIcon, QPainter, QPainterPath, QPen, QPixmap

from .theme import theme

_LINES = {
    "gallery": "0,0 .4,0 .4,.4 0,.4 0,0;.6,0 1,0 1,.4 .6,.4 .6,0;"
    "0,.6 .4,.6 .4,1 0,1 0,.6;.6,.6 1,.6 1,1 .6,1 .6,.6",
    "new": ".15,0 .85,0 .85,.7 .55,1 .15,1 .15,0;.55,1 .55,.7 .85,.7",
    "open": "0,.1 0,.9 .35,.9 .45,.75 .85,.75 .85,.58;0,.1 .18,.58 1,.58 .82,.1 0,.1",
    "save": ".5,1 .5,.3;.22,.55 .5,.27 .78,.55;0,.3 0,0 1,0 1,.3",
    "undo": ".3,.95 0,.68 .3,.4;0,.68 .68,.68 .9,.58 1,.38 .9,.16 .68,.06 .4,.06",
    "redo": ".7,.95 1,.68 .7,.4;1,.68 .32,.68 .1,.58 0,.38 .1,.16 .32,.06 .6,.06",
    "fit": "0,.3 0,0 .3,0;.7,0 1,0 1,.3;1,.7 1,1 .7,1;.3,1 0,1 0,.7",
    "loop": ".1,.45 .1,.8 .95,.8;.78,.97 .95,.8 .78,.63;.9,.55 .9,.2 .05,.2;.22,.37 .05,.2 .22,.03",
    "app": "0,.55 .4,.55 .4,.95 0,.95 0,.55;.6,.05 1,.05 1,.45 .6,.45 .6,.05;"
    ".4,.75 .8,.75 .8,.45;.6,.25 .2,.25 .2,.55",
}
_FILLED = {
    "run": ".15,0 .95,.5 .15,1 .15,0",
    "pause": ".15,0 .35,0 .35,1 .15,1 .15,0;.65,0 .85,0 .85,1 .65,1 .65,0",
    "step": ".05,.05 .65,.5 .05,.95 .05,.05;.85,.05 .92,.05 .92,.95 .85,.95 .85,.05",
    "stop": ".1,.1 .9,.1 .9,.9 .1,.9 .1,.1",
}


def sketch(points: str, box: QRectF) -> QPainterPath:
    """Lines given as "x,y x,y;x,y ..." in the unit square, y up, fitted to `box`."""
    path = QPainterPath()
    for line in points.split(";"):
        for index, pair in enumerate(line.split()):
            x, y = map(float, pair.split(","))
            point = QPointF(box.left() + x * box.width(), box.bottom() - y * box.height())
            (path.lineTo if index else path.moveTo)(point)
    return path


def round_pen(colour: str | QColor, width: float, style: Qt.PenStyle = Qt.PenStyle.SolidLine) -> QPen:
    """A pen with round ends and corners."""
    return QPen(QColor(colour), width, style, Qt.PenCapStyle.RoundCap, Qt.PenJoinStyle.RoundJoin)


def icon(name: str) -> QIcon:
    """An icon in the theme's colours."""
    colour = QColor({"run": theme().good, "app": theme().accent}.get(name, theme().ink))
    picture = QPixmap(96, 96)
    picture.fill(Qt.GlobalColor.transparent)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(round_pen(colour, 7))
        if name in _FILLED:
            painter.setBrush(colour)
        painter.drawPath(sketch((_LINES | _FILLED)[name], QRectF(16, 16, 64, 64)))
    return QIcon(picture)


def swatch(family: str) -> QIcon:
    """A small block in a family's colours."""
    picture = QPixmap(48, 48)
    picture.fill(Qt.GlobalColor.transparent)
    fill, edge = theme().family(family)
    with QPainter(picture) as painter:
        painter.setRenderHint(QPainter.RenderHint.Antialiasing)
        painter.setPen(QPen(edge, 4))
        painter.setBrush(fill)
        painter.drawRoundedRect(QRectF(6, 10, 36, 28), 8, 8)
    return QIcon(picture)
