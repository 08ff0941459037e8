"""A piano roll: how strongly each pitch sounds at each moment."""

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import TypeVar

import numpy as np

from insteq.arrays import Float32, Float64
from insteq.parallel import ordered_map
from insteq.progress import Progress

Result = TypeVar("Result")

LOWEST_KEY = 21
KEYS = 88
BINS_PER_SEMITONE = 3
# Every roll starts a bin below the piano's lowest key, so each key is the middle of its bins.
LOWEST_PITCH = LOWEST_KEY - 1 / BINS_PER_SEMITONE
KEY_BINS = KEYS * BINS_PER_SEMITONE
# Ten minutes at full detail. Longer rolls get longer frames, so that none exceeds 50 MB.
MOST_FRAMES = 40_000


@dataclass(frozen=True, eq=False)
class Roll:
    """`values` (bins, frames) are amplitudes, 1 for a full-scale sinusoid.

    Bin b is centred on the MIDI pitch `lowest_pitch + b / bins_per_semitone`, and frame n on
    `start_s + n * hop_s`.
    """

    values: Float32
    start_s: float
    hop_s: float
    lowest_pitch: float = LOWEST_PITCH
    bins_per_semitone: int = BINS_PER_SEMITONE

    @property
    def pitches(self) -> Float64:
        return self.lowest_pitch + np.arange(len(self.values)) / self.bins_per_semitone

    @property
    def times_s(self) -> Float64:
        return self.start_s + np.arange(self.values.shape[1], dtype=np.float64) * self.hop_s

    @property
    def loud_level(self) -> float:
        """The amplitude of the loud notes; 1 in silence."""
        peaks = self.values.max(axis=0)
        return float(np.percentile(peaks[peaks > 0], 95)) if peaks.any() else 1.0

    def brightness(self, range_db: float = 36.0) -> Float32:
        """`values` for the eye: 1 at the level of the loud notes, 0 at `range_db` below it."""
        relative = self.values / np.float32(self.loud_level)
        level_db = 20 * np.log10(np.maximum(relative, np.float32(1e-9)))
        return np.asarray(np.clip(1 + level_db / np.float32(range_db), 0, 1), np.float32)


def frame_count(seconds: float, hop_s: float) -> int:
    """The frames that cover a sound; even an empty one has one."""
    return max(math.ceil(seconds / hop_s), 1)


def map_blocks(
    function: Callable[[int, int], Result], frames: int, size: int, stage: str, progress: Progress
) -> Iterator[Result]:
    """`function(first, stop)` for each run of `size` frames, in order, on all cores."""
    firsts = range(0, frames, size)
    progress.report(stage, 0.0)
    results = ordered_map(lambda first: function(first, min(first + size, frames)), firsts)
    for done, result in enumerate(results, start=1):
        progress.report(stage, done / len(firsts))
        yield result


def pool_frames(values: Float32, size: int) -> Float32:
    """The peak of every `size` frames, so that short notes stay visible."""
    return np.maximum.reduceat(values, np.arange(0, values.shape[-1], size), axis=-1)
