"""Several signals heard as one."""

from collections.abc import Sequence

from insteq.arrays import Float32
from insteq.audio.signal import Signal


class SumSignal(Signal):
    """The sum of signals of one rate, channel count and length, worked out as it is read."""

    def __init__(self, signals: Sequence[Signal]) -> None:
        self._first, *self._others = signals
        self.rate, self.channels, self.length = self._first.rate, self._first.channels, self._first.length

    def _read(self, start: int, stop: int) -> Float32:
        return sum((other.read(start, stop) for other in self._others), self._first.read(start, stop))
