"""The few seconds of a song that the sound process holds, fetched from the window in chunks."""

from dataclasses import dataclass

import numpy as np

from insteq.arrays import Float32
from insteq.audio.signal import Signal
from insteq.mixing.song import Song
from insteq.mixing.tape import Tape
from insteq_app.window.playback.messages import Outline, Request, Samples


@dataclass(frozen=True)
class StoreSettings:
    # Short enough that a seek is quick, long enough that a busy window can keep up.
    chunk_s: float = 1.0
    # The engine reads no further than this from the playhead, either way.
    reach_s: float = 0.6
    # The window may be frozen for this long and not be heard.
    ahead_s: float = 5.0


STORE = StoreSettings()


class _Chunked(Signal):
    """Silent where its chunks are missing."""

    def __init__(self, outline: Outline, size: int) -> None:
        self.rate, self.channels, self.length = outline.rate, outline.channels, outline.length
        self.chunks: dict[int, Float32] = {}
        self._size = size

    def _read(self, start: int, stop: int) -> Float32:
        pieces = []
        for index in range(start // self._size, (stop - 1) // self._size + 1):
            first, last = max(start - index * self._size, 0), min(stop - index * self._size, self._size)
            if index in self.chunks:
                pieces.append(self.chunks[index][:, first:last])
            else:
                pieces.append(np.zeros((self.channels, last - first), np.float32))
        return pieces[0] if len(pieces) == 1 else np.concatenate(pieces, axis=1)


class Store:
    """Asks for one chunk at a time, so that after a seek none that is out of date stands in the way."""

    def __init__(self, outline: Outline) -> None:
        self.outline = outline
        self._size = round(STORE.chunk_s * outline.rate)
        self._signals = [_Chunked(outline, self._size) for _ in range(1 + outline.stems)]
        self.song = Song(self._signals[0], tuple(self._signals[1:]), outline.marks)
        self._awaited: Request | None = None
        self._arrived: list[Float32] = []

    def add(self, message: Samples) -> None:
        if message.request != self._awaited:
            return
        self._arrived.append(message.samples)
        if len(self._arrived) == len(self._signals):
            for signal, samples in zip(self._signals, self._arrived, strict=True):
                signal.chunks[message.request.start // self._size] = samples
            self._awaited, self._arrived = None, []

    def covers(self, tape: Tape, position: float) -> bool:
        """Whether the engine can play at this position."""
        return all(index in self._signals[0].chunks for index in self._chunks(tape, position, STORE.reach_s))

    def prepare(self, places: list[tuple[Tape, float]]) -> Request | None:
        """Forget all but what follows these places, and say what to fetch next, if anything."""
        reaches = (STORE.reach_s, STORE.ahead_s)
        wanted = [index for ahead_s in reaches for place in places for index in self._chunks(*place, ahead_s)]
        held = self._signals[0].chunks
        for index in held.keys() - wanted:
            for signal in self._signals:
                del signal.chunks[index]
        missing = next((index for index in wanted if index not in held), None)
        if missing is None or self._awaited:
            return None
        start = missing * self._size
        self._awaited = Request(self.outline.serial, start, min(start + self._size, self.outline.length))
        return self._awaited

    def _chunks(self, tape: Tape, position: float, ahead_s: float) -> list[int]:
        rate, last = self.outline.rate, self.outline.length - 1
        runs = tape.runs(int(position - STORE.reach_s * rate), int(position + ahead_s * rate))
        # A loop's splice reads a little before its start.
        spans = ((max(frame - rate // 50, 0), min(frame + length, last)) for _, frame, length in runs)
        return [
            index for start, stop in spans for index in range(start // self._size, stop // self._size + 1)
        ]
