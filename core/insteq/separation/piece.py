"""One piece of the recording, from its spectrogram to its share of the stems."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from insteq.arrays import TINY, Complex64, Float32
from insteq.audio.signal import Signal
from insteq.audio.stft import Stft
from insteq.parallel import ordered_map
from insteq.progress import Progress
from insteq.separation.fit import Fit
from insteq.separation.grid import Grid
from insteq.separation.layout import Layout
from insteq.separation.masks import Masks
from insteq.separation.notes import NoteTable
from insteq.separation.overlap.resolve import Sinusoids, resolve
from insteq.separation.settings import Settings

# The most frames × channels × bins, and the most rows of notes, in one piece. Together they
# keep it to a few hundred MB at any rate and with any score.
_MOST_CELLS = 7_500_000
_MOST_ROWS = 60_000
_SHORTEST_S = 1.0
# The most parts × channels × frames × bins that are synthesised at a time.
_BLOCK_CELLS = 2_000_000


def cut_pieces(signal: Signal, table: NoteTable, stft: Stft, settings: Settings) -> list[range]:
    """Runs of frames that cover the recording, of about equal work."""
    frames = stft.frames_over(0, signal.length)
    times_s = np.array(frames) * stft.hop_s
    sounding = np.searchsorted(np.sort(table.audible_s), times_s) - np.searchsorted(
        np.sort(table.silent_s), times_s
    )
    least = max(stft.hop_s / settings.piece_s, signal.channels * stft.bins / _MOST_CELLS)
    work = np.cumsum(np.minimum(np.maximum(sounding / _MOST_ROWS, least), stft.hop_s / _SHORTEST_S))
    inner = np.searchsorted(work, np.linspace(0, work[-1], int(np.ceil(work[-1])) + 1)[1:-1])
    edges = [frames.start, *(frames.start + inner).tolist(), frames.stop]
    return [range(start, stop) for start, stop in zip(edges, edges[1:], strict=False)]


@dataclass(frozen=True, eq=False)
class Piece:
    """`core` is its own frames; `layout` and `spectrum` (channels, frames, bins) have a margin as well.

    The spectrum is divided by `unit`, so that the recording's level changes nothing.
    """

    core: range
    layout: Layout
    spectrum: Complex64
    unit: float

    @classmethod
    def read(cls, signal: Signal, table: NoteTable, stft: Stft, core: range, margin_s: float) -> "Piece":
        whole, margin = stft.frames_over(0, signal.length), round(margin_s / stft.hop_s)
        grid = Grid(stft, range(max(core.start - margin, whole.start), min(core.stop + margin, whole.stop)))
        spectrum = stft.analyse(signal, grid.frames)
        unit = float(np.abs(spectrum).mean()) * signal.channels + TINY
        spectrum *= np.float32(1 / unit)
        return cls(core, Layout.of(table, grid), spectrum, unit)

    @property
    def is_empty(self) -> bool:
        """With no notes or no sound, there is nothing to fit: all is the rest's."""
        return not len(self.layout.notes) or self.unit < 2 * TINY

    @property
    def inside(self) -> slice:
        """The core among the piece's frames."""
        first = self.layout.grid.frames.start
        return slice(self.core.start - first, self.core.stop - first)

    def observed(self, exponent: float) -> Float32:
        """g(O), of shape (frames, channels, bins)."""
        magnitude = np.abs(self.spectrum.transpose(1, 0, 2), order="C")
        return magnitude if exponent == 1 else magnitude**exponent


@dataclass(frozen=True, eq=False)
class _Filter:
    """What separates one or two of a piece's channels."""

    channels: range
    masks: Masks
    sinusoids: Sinusoids | None


class Splitter:
    """A fitted piece, ready to give its stems. With no `fit`, the parts are silent."""

    def __init__(self, piece: Piece, fit: Fit | None, settings: Settings, progress: Progress) -> None:
        self._piece = piece
        self._filters: list[_Filter] = []
        if fit is None:
            return
        count, together = len(piece.spectrum), 2 if settings.masks.spatial_iterations else 1
        for first in range(0, count, together):
            channels = range(first, min(first + together, count))
            spectrum = _pair(piece.spectrum[channels.start : channels.stop])
            masks = Masks.of(fit.models, fit.rest, channels, settings.masks.power / settings.exponent)
            for _ in range(settings.masks.spatial_iterations * (len(channels) == 2)):
                masks = masks.located(spectrum, settings.masks, progress)
            sinusoids = None
            if settings.overlap:
                sinusoids, masks = resolve(spectrum, fit.models, masks, settings.overlap, progress)
            self._filters.append(_Filter(channels, masks, sinusoids))

    def blocks(self) -> Iterator[Float32]:
        """The core's frames in order, as (parts, channels, samples) that overlap as `Stft.synthesise` says."""
        piece, inside = self._piece, self._piece.inside
        cells = len(piece.layout.table.score.parts) * len(piece.spectrum) * piece.layout.grid.stft.bins
        size = int(np.clip(_BLOCK_CELLS // max(cells, 1), 4, 64))
        starts = range(inside.start, inside.stop, size)
        return ordered_map(self._block, (slice(start, min(start + size, inside.stop)) for start in starts))

    def _block(self, frames: slice) -> Float32:
        piece, stft = self._piece, self._piece.layout.grid.stft
        parts, count = len(piece.layout.table.score.parts), frames.stop - frames.start
        samples = np.zeros((parts, len(piece.spectrum), (count - 1) * stft.hop + stft.size), np.float32)
        for each in self._filters:
            channels = slice(each.channels.start, each.channels.stop)
            spectrum = _pair(piece.spectrum[channels, frames]).copy()
            spectra = np.zeros((parts, len(each.channels), count, stft.bins), np.complex64)
            if each.sinusoids:
                each.sinusoids.move(frames, spectrum, spectra)
            each.masks.split(frames, spectrum, spectra)
            for part in each.masks.sounding_parts(frames):
                samples[part, channels] = stft.synthesise(spectra[part]) * np.float32(piece.unit)
        return samples


def _pair(spectrum: Complex64) -> Complex64:
    return spectrum if len(spectrum) == 2 else np.concatenate([spectrum, np.zeros_like(spectrum)])
