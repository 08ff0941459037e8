"""A drop-down list of values."""

from collections.abc import Sequence
from typing import Any

from PySide6.QtCore import Signal
from PySide6.QtGui import QWheelEvent
from PySide6.QtWidgets import QComboBox, QStyledItemDelegate

from insteq_app.window.controls.buttons import for_keyboard
from insteq_app.window.controls.text import tooltip

# Words and the value that they stand for.
Option = tuple[str, object]


class Choice(QComboBox):
    """`chosen` tells of the user's choices only."""

    chosen = Signal(object)

    def __init__(self, name: str, tip: str = "") -> None:
        super().__init__()
        self._options: list[Option] = []
        self.setAccessibleName(name)
        self.setToolTip(tooltip(tip))
        self.setMaxVisibleItems(18)
        self.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.setMinimumContentsLength(6)
        self.setItemDelegate(QStyledItemDelegate(self))
        for_keyboard(self)
        self.activated.connect(lambda: self.chosen.emit(self.value))

    @property
    def value(self) -> Any:
        return self._options[self.currentIndex()][1] if self._options else None

    def offer(self, options: Sequence[Option], value: object = None) -> None:
        """Show `options` with `value` current, or the first if `value` is not among them."""
        if list(options) != self._options:
            self._options = list(options)
            self.clear()
            self.addItems([words for words, _ in options])
        self.setCurrentIndex(next((i for i, option in enumerate(options) if option[1] == value), 0))

    def wheelEvent(self, event: QWheelEvent) -> None:
        """A wheel that passes over must not change an instrument."""
        event.ignore()
