"""Paint to a PNG, SVG or PDF file."""

from __future__ import annotations

from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING

from ...graph import files
from ...graph.errors import InputError, Place, unknown

if TYPE_CHECKING:
    from PySide6.QtCore import QRectF
    from PySide6.QtGui import QImage, QPainter

    Painting = Callable[[QPainter, QRectF], None]

ENDINGS = (".png", ".svg", ".pdf")
_MOST_PIXELS = 64e6


def check_picture(path: files.PathLike) -> None:
    """Refuse, before any work, a picture that could not be written or drawn."""
    if Path(path).suffix.lower() not in ENDINGS:
        raise InputError(unknown("file ending", Path(path).suffix, ENDINGS), Place(str(path)))
    files.check_writable(path)
    require_qt()


def require_qt() -> None:
    """Say what to install if Qt cannot be loaded."""
    try:
        import PySide6.QtWidgets  # noqa: F401
    except ImportError as error:
        raise InputError(
            f"drawing needs Qt, which did not load: {error}. The README lists its system libraries"
        ) from None


def _paint(device: object, width: float, height: float, painting: Painting, scale: float = 1.0) -> None:
    from PySide6.QtCore import QRectF
    from PySide6.QtGui import QColor, QPainter

    from ..theme import theme

    with QPainter(device) as painter:  # type: ignore[call-overload]
        painter.setRenderHints(QPainter.RenderHint.Antialiasing | QPainter.RenderHint.TextAntialiasing)
        painter.scale(scale, scale)
        painter.fillRect(QRectF(0, 0, width, height), QColor(theme().paper))
        painting(painter, QRectF(0, 0, width, height))


def render(width: float, height: float, painting: Painting, scale: float = 2.0) -> QImage:
    """A painting as an image with `scale` pixels to the unit."""
    from PySide6.QtGui import QImage

    scale = min(scale, (_MOST_PIXELS / (width * height)) ** 0.5, 30000 / max(width, height))
    image = QImage(int(width * scale), int(height * scale), QImage.Format.Format_RGB32)
    _paint(image, width, height, painting, scale)
    return image


def save_picture(path: files.PathLike, width: float, height: float, painting: Painting) -> None:
    """Replace `path` with a painting, in the format that its ending names."""
    from PySide6.QtCore import QBuffer, QMarginsF, QRectF, QSize, QSizeF
    from PySide6.QtGui import QPageSize, QPdfWriter
    from PySide6.QtSvg import QSvgGenerator

    check_picture(path)
    ending, buffer = Path(path).suffix.lower(), QBuffer()
    buffer.open(QBuffer.OpenModeFlag.WriteOnly)
    if ending == ".png":
        render(width, height, painting).save(buffer, "PNG")  # type: ignore[call-overload]
    elif ending == ".svg":
        svg = QSvgGenerator()
        svg.setOutputDevice(buffer)
        svg.setSize(QSize(int(width), int(height)))
        svg.setViewBox(QRectF(0, 0, width, height))
        svg.setResolution(96)
        _paint(svg, width, height, painting)
    else:
        pdf = QPdfWriter(buffer)
        pdf.setResolution(96)
        pdf.setPageSize(
            QPageSize(
                QSizeF(width, height) * 0.75, QPageSize.Unit.Point, "", QPageSize.SizeMatchPolicy.ExactMatch
            )
        )
        pdf.setPageMargins(QMarginsF())
        _paint(pdf, width, height, painting)
    with files.replacing(path) as temporary:
        temporary.write_bytes(bytes(buffer.data().data()))
