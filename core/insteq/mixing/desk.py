"""The strips at fixed settings: equaliser, fader, pan and reverb send, summed to a bus.

A *bus* has the shape (outputs, rows, time). Its rows are the song's channels, then the two of the
reverb send. There is one output, or one for each strip when the stems are wanted apart.
"""

from collections import deque

import numpy as np

from insteq.arrays import Float32
from insteq.audio.signal import Signal
from insteq.mixing.channels import pan_matrix, stereo_matrix
from insteq.mixing.equaliser import EQUALISER, Filter, equaliser_sections
from insteq.mixing.mix import Mix, Strip
from insteq.mixing.song import Song
from insteq.mixing.tape import Tape

SEND_ROWS = 2
# The desk always works in steps of this length, so its result cannot depend on how it is read.
_STEP_S = 0.04
# Further back than any reader looks from the newest step.
_METERED_STEPS = 16


class _Lane:
    """One signal on its way through one strip."""

    def __init__(self, signal: Signal, strip: Strip, gain: float, tape: Tape) -> None:
        self._signal, self._tape = signal, tape
        panned = gain * pan_matrix(strip.pan, signal.channels)
        send = strip.reverb * stereo_matrix(len(panned)) @ panned
        self._routing = np.concatenate([panned, send]).astype(np.float32)
        sections = equaliser_sections(strip.eq_db, signal.rate)
        self._equaliser = Filter(sections, signal.channels) if any(strip.eq_db) else None

    def read(self, start: int, stop: int) -> Float32:
        samples = self._tape.read(self._signal, start, stop)
        return self._routing @ (self._equaliser.process(samples) if self._equaliser else samples)


class Desk:
    """The bus of a song, read forwards by position on a tape.

    Where the strips change nothing, or there are no stems yet, the bus is the recording itself,
    bit for bit; `original` asks for that whatever the mix. The meters show the strips in any case.
    """

    def __init__(self, song: Song, mix: Mix, tape: Tape, *, original: bool, apart: bool) -> None:
        strips = zip(song.stems, mix.strips, mix.gains(), strict=False)
        self._lanes = {
            i: _Lane(stem, strip, gain, tape) for i, (stem, strip, gain) in enumerate(strips) if gain
        }
        self.untouched = not apart and (original or not song.stems or mix.strips_are_flat)
        self._recording = _Lane(song.recording, Strip(""), 1.0, tape)
        self._apart = apart
        self._strips = len(song.stems)
        self._step = round(_STEP_S * song.recording.rate)
        self._settling = round(EQUALISER.settling_s * song.recording.rate)
        self._bus = np.zeros((self._strips if apart else 1, song.channels + SEND_ROWS, 0), np.float32)
        self._stop: int | None = None
        self._peaks: deque[tuple[int, Float32]] = deque(maxlen=_METERED_STEPS)

    def read(self, start: int, stop: int) -> Float32:
        """A view of the bus. `start` never goes back from one call to the next."""
        if self._stop is None:
            # A new desk is made for every move of a fader, so it catches up in one long step.
            self._stop = start - self._settling
            self._extend(start + 4 * self._step)
        while self._stop < stop:
            self._extend(self._stop + self._step)
        self._bus = self._bus[..., self._bus.shape[-1] - (self._stop - start) :]
        return self._bus[..., : stop - start]

    def peaks(self, position: float) -> Float32:
        """Each strip's peak after its fader, in the step around a position that was read lately."""
        return next(
            (peaks for stop, peaks in self._peaks if position < stop), np.zeros(self._strips, np.float32)
        )

    def _extend(self, stop: int) -> None:
        assert self._stop is not None
        start, self._stop = self._stop, stop
        bus = np.zeros((*self._bus.shape[:2], stop - start), np.float32)
        peaks = np.zeros(self._strips, np.float32)
        for index, lane in self._lanes.items():
            samples = lane.read(start, stop)
            peaks[index] = np.abs(samples[:-SEND_ROWS]).max()
            bus[index if self._apart else 0] += samples
        if self.untouched:
            bus[0] = self._recording.read(start, stop)
        self._peaks.append((stop, peaks))
        self._bus = np.concatenate([self._bus, bus], axis=-1)
