"""What faders and knobs have in common: dragging, keys, reset and a value that screen readers get."""

from collections.abc import Callable
from dataclasses import dataclass

from PySide6.QtCore import Qt, Signal
from PySide6.QtGui import QFocusEvent, QKeyEvent, QMouseEvent, QWheelEvent
from PySide6.QtWidgets import QSlider

from insteq_app.window.controls.text import tooltip

_FINE = 0.15  # How much of the usual speed is left while Shift is held.


@dataclass(frozen=True)
class Scale:
    """The range of a control. An arrow key moves it by `step`, and a drag by multiples of `finest`."""

    lowest: float
    highest: float
    step: float
    finest: float
    describe: Callable[[float], str]


class Dial(QSlider):
    """A value that is dragged up and down from where it stands, so that a click never makes it jump.

    `edited` tells of the user's changes only, and `settled` that a gesture has ended. Reset gives 0.
    """

    edited = Signal(float)
    settled = Signal()

    def __init__(self, scale: Scale) -> None:
        super().__init__(Qt.Orientation.Vertical)
        self.scale = scale
        self._ticks_per_unit = round(1 / scale.finest)
        self._drag: tuple[float, float] | None = None
        self.setRange(self._ticks(scale.lowest), self._ticks(scale.highest))
        self.setSingleStep(self._ticks(scale.step))
        self.setPageStep(6 * self.singleStep())
        self.setFocusPolicy(Qt.FocusPolicy.StrongFocus)
        self.setToolTip(tooltip("Drag, with Shift for fine moves. Double-click resets."))
        self.valueChanged.connect(self._announce)

    @property
    def amount(self) -> float:
        return self.value() / self._ticks_per_unit

    def show_amount(self, amount: float) -> None:
        self.blockSignals(True)
        self.setValue(self._ticks(min(max(amount, self.scale.lowest), self.scale.highest)))
        self.blockSignals(False)
        self.setAccessibleDescription(self.scale.describe(self.amount))

    def fraction_of(self, amount: float) -> float:
        """How far along its travel the control stands at `amount`."""
        return (amount - self.scale.lowest) / (self.scale.highest - self.scale.lowest)

    def amount_at(self, fraction: float) -> float:
        return self.scale.lowest + fraction * (self.scale.highest - self.scale.lowest)

    def travel(self) -> float:
        """The pixels of a drag from end to end."""
        return 160.0

    def _ticks(self, amount: float) -> int:
        return round(amount * self._ticks_per_unit)

    def _announce(self) -> None:
        self.edited.emit(self.amount)

    def _reset(self) -> None:
        self.settled.emit()
        self.setValue(0)
        self.settled.emit()

    def mousePressEvent(self, event: QMouseEvent) -> None:
        if event.button() == Qt.MouseButton.LeftButton:
            self.settled.emit()
            self._drag = (event.position().y(), self.fraction_of(self.amount))

    def mouseMoveEvent(self, event: QMouseEvent) -> None:
        if self._drag is not None:
            y, fraction = self._drag
            speed = _FINE if event.modifiers() & Qt.KeyboardModifier.ShiftModifier else 1.0
            fraction += speed * (y - event.position().y()) / self.travel()
            self._drag = (event.position().y(), fraction)
            self.setValue(self._ticks(self.amount_at(min(max(fraction, 0.0), 1.0))))

    def mouseReleaseEvent(self, event: QMouseEvent) -> None:
        self._drag = None
        self.settled.emit()

    def mouseDoubleClickEvent(self, event: QMouseEvent) -> None:
        self._reset()

    def wheelEvent(self, event: QWheelEvent) -> None:
        """Only the control in focus takes the wheel, so that scrolling the desk changes no level."""
        if self.hasFocus() and event.angleDelta().y():
            self.setValue(self.value() + round(event.angleDelta().y() / 120 * self.singleStep()))
        else:
            event.ignore()

    def keyPressEvent(self, event: QKeyEvent) -> None:
        if event.key() in (Qt.Key.Key_0, Qt.Key.Key_Delete, Qt.Key.Key_Backspace):
            self._reset()
        elif event.key() in (Qt.Key.Key_Up, Qt.Key.Key_Down, Qt.Key.Key_PageUp, Qt.Key.Key_PageDown):
            super().keyPressEvent(event)
        else:
            event.ignore()

    def focusOutEvent(self, event: QFocusEvent) -> None:
        self.settled.emit()
        super().focusOutEvent(event)
