"""The blocks that can be inserted, by family."""

from __future__ import annotations

from collections.abc import Sequence

from PySide6.QtCore import QMimeData, Qt, Signal
from PySide6.QtWidgets import QLineEdit, QTreeWidget, QTreeWidgetItem, QVBoxLayout, QWidget

from ..canvas.block_item import plain_tip
from ..canvas.view import OFFER_TYPE
from ..icons import swatch
from ..model.catalogue import Offer, catalogue, matching

_OFFER = Qt.ItemDataRole.UserRole


class _Tree(QTreeWidget):
    def mimeTypes(self) -> list[str]:
        return [OFFER_TYPE]

    def mimeData(self, items: Sequence[QTreeWidgetItem]) -> QMimeData:
        data = QMimeData()
        data.setData(OFFER_TYPE, str(items[0].data(0, _OFFER)).encode())
        return data


class Palette(QWidget):
    """Drag a block onto the canvas, or double-click it."""

    chosen = Signal(object)

    def __init__(self) -> None:
        super().__init__()
        self.search = QLineEdit(placeholderText="Search blocks", clearButtonEnabled=True)
        self.tree = _Tree()
        self.tree.setHeaderHidden(True)
        self.tree.setDragEnabled(True)
        self.tree.setIndentation(12)
        self._offers: dict[str, Offer] = {}
        self.search.textChanged.connect(self._fill)
        self.search.returnPressed.connect(lambda: self._choose(self.tree.currentItem()))
        self.tree.itemActivated.connect(self._choose)
        column = QVBoxLayout(self)
        column.setContentsMargins(4, 4, 2, 0)
        column.addWidget(self.search)
        column.addWidget(self.tree)
        self.reload()

    def reload(self) -> None:
        """Look again for what there is."""
        self._offers = {f"{offer.family}/{offer.title}": offer for offer in catalogue()}
        self._fill(self.search.text())

    def _fill(self, text: str) -> None:
        self.tree.clear()
        families: dict[str, QTreeWidgetItem] = {}
        offers = list(self._offers.values())
        for offer in matching(offers, text) if text.strip() else offers:
            if offer.family not in families:
                families[offer.family] = heading = QTreeWidgetItem(self.tree, [offer.family.capitalize()])
                heading.setFlags(Qt.ItemFlag.ItemIsEnabled)
                heading.setExpanded(bool(text) or len(families) <= 2)
            item = QTreeWidgetItem(families[offer.family], [offer.title])
            item.setIcon(0, swatch(offer.family))
            item.setToolTip(0, plain_tip(offer.summary))
            item.setData(0, _OFFER, f"{offer.family}/{offer.title}")
            if text and self.tree.currentItem() is None:
                self.tree.setCurrentItem(item)

    def _choose(self, item: QTreeWidgetItem | None) -> None:
        if item and item.data(0, _OFFER):
            self.chosen.emit(self._offers[item.data(0, _OFFER)])
