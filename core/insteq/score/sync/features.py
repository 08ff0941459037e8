"""Rough features of a recording and of a score, frame by frame, for finding the route."""

from dataclasses import dataclass

import numpy as np

from insteq.arrays import Float32
from insteq.parallel import ordered_map
from insteq.progress import Progress
from insteq.score.sync.listening import BAND_PITCHES, RATE, Bands, Heard
from insteq.score.sync.written import PITCHES, Written, sound_powers

FRAME_S = 0.05
_BLOCK_FRAMES = 400
_REGISTERS = 6
_TO_CHROMA = (BAND_PITCHES[:, None] % 12 == np.arange(12)) * np.clip((112 - BAND_PITCHES[:, None]) / 24, 0, 1)
_TO_REGISTERS = np.maximum(
    1 - abs(np.linspace(0, _REGISTERS - 1, len(BAND_PITCHES))[:, None] - np.arange(_REGISTERS)), 0
)


@dataclass(frozen=True)
class FeatureSettings:
    # 96 ms: tells the semitones apart from the tenor range up, and keeps quick notes apart.
    window: int = 1536
    # Magnitudes are compressed above this share of the usual level.
    knee: float = 0.02
    # Onsets are measured against those within this time, so that soft passages count as much.
    onset_context_s: float = 3.0
    # A frame below this share of the usual level is silent.
    silence: float = 0.03
    chroma_onset_weight: float = 0.3
    register_onset_weight: float = 0.3


SETTINGS = FeatureSettings()


@dataclass(frozen=True, eq=False)
class Features:
    """`chroma` and `chroma_onsets` have the shape (frames, 12), `register_onsets` (frames, 6)."""

    chroma: Float32
    chroma_onsets: Float32
    register_onsets: Float32
    silent: Float32

    def __len__(self) -> int:
        return len(self.chroma)

    def select(self, frames: slice) -> "Features":
        return Features(*(values[frames] for values in vars(self).values()))

    def pooled(self, frames: int) -> "Features":
        """At a frame that is `frames` times as long."""
        starts = np.arange(0, len(self), frames)
        chroma, *others = (np.add.reduceat(values, starts) / frames for values in vars(self).values())
        return Features(unit_rows(chroma, 0.1), *others)

    def transposed(self, semitones: int) -> "Features":
        chroma, onsets = (np.roll(values, semitones, axis=1) for values in (self.chroma, self.chroma_onsets))
        return Features(chroma, onsets, self.register_onsets, self.silent)

    def stacked(self) -> Float32:
        return np.concatenate(
            [self.chroma, self.chroma_onsets, self.register_onsets], axis=1, dtype=np.float32
        )


def unit_rows(values: Float32, floor: float) -> Float32:
    """Rows of length 1; those much shorter than `floor` stay near 0."""
    return np.asarray(values / np.sqrt(np.sum(values**2, axis=1, keepdims=True) + floor**2))


def moving_mean(values: Float32, reach: int) -> Float32:
    """The mean along the first axis, over those within `reach` to either side."""
    sums = np.insert(np.cumsum(values, axis=0, dtype=np.float64), 0, 0, axis=0)
    at = np.arange(len(values))
    low, high = np.maximum(at - reach, 0), np.minimum(at + reach + 1, len(values))
    return np.asarray(((sums[high] - sums[low]).T / (high - low)).T, np.float32)


_ABOVE_NEIGHBOURS = np.eye(len(BAND_PITCHES), dtype=np.float32)
_ABOVE_NEIGHBOURS -= moving_mean(_ABOVE_NEIGHBOURS, 4).T


def peaks_of(levels: Float32) -> Float32:
    """How far each band stands above its neighbours, which takes out timbre and noise."""
    return levels @ _ABOVE_NEIGHBOURS


def features_of_recording(heard: Heard, progress: Progress) -> Features:
    bands = Bands(heard, SETTINGS.window, round(FRAME_S * RATE))
    count = heard.signal.length // bands.hop + 1

    def measure(start: int) -> tuple[Float32, ...]:
        progress.report("Listening", start / count)
        magnitudes = bands.read(range(start - 1, min(start + _BLOCK_FRAMES, count)))
        levels = np.log1p(magnitudes / SETTINGS.knee)
        loudness = np.linalg.norm(magnitudes[1:], axis=1, keepdims=True)
        silent = 1 / (1 + (loudness / SETTINGS.silence) ** 4)
        return *_folded(levels[1:], np.maximum(np.diff(levels, axis=0), 0)), silent

    blocks = ordered_map(measure, range(0, count, _BLOCK_FRAMES))
    return _normalised(*(np.concatenate(values) for values in zip(*blocks, strict=True)))


def features_of_score(written: Written, heard: Heard, frame_s: float) -> Features:
    """Frame 0 is at the first onset. `frame_s` is in the score's time."""
    sounds = np.sqrt(sound_powers(Bands(heard, SETTINGS.window, SETTINGS.window)))
    chroma, chroma_onsets, register_onsets = _folded(*[np.log1p(4 * sounds)] * 2)
    chroma[PITCHES:] = chroma_onsets[PITCHES:] = 0
    onsets, ends = ((times_s - written.onset_s[0]) / frame_s for times_s in (written.onset_s, written.end_s))
    first = np.round(onsets).astype(np.int64)
    last = np.maximum(np.round(ends).astype(np.int64), first + 2)
    count = int(last.max())

    def summed(frames: np.ndarray, by_sound: Float32, weights: np.ndarray) -> Float32:
        columns = [np.bincount(frames, column[written.sound] * weights, count + 1) for column in by_sound.T]
        return np.stack(columns, axis=1, dtype=np.float32)[:count]

    def held(by_sound: Float32) -> Float32:
        return np.cumsum(
            summed(first, by_sound, written.weight) - summed(last, by_sound, written.weight), axis=0
        )

    def struck(by_sound: Float32) -> Float32:
        before, share = np.floor(onsets).astype(np.int64), onsets % 1
        return summed(before, by_sound, written.weight * (1 - share)) + summed(
            before + 1, by_sound, written.weight * share
        )

    silent = moving_mean(held(np.ones((len(sounds), 1), np.float32)), 4) < 0.01
    return _normalised(
        _softened(held(chroma)),
        _softened(struck(chroma_onsets)),
        _softened(struck(register_onsets)),
        silent.astype(np.float32),
    )


def _softened(values: Float32) -> Float32:
    """Many notes together are not so many times stronger, once a spectrum is compressed."""
    return np.asarray(values / np.sqrt(np.linalg.norm(values, axis=1, keepdims=True) + 0.1))


def _folded(levels: Float32, rises: Float32) -> tuple[Float32, Float32, Float32]:
    chroma, onsets = (
        np.maximum(peaks_of(values), 0) @ _TO_CHROMA.astype(np.float32) for values in (levels, rises)
    )
    return chroma, onsets, rises @ _TO_REGISTERS.astype(np.float32)


def _normalised(
    chroma: Float32, chroma_onsets: Float32, register_onsets: Float32, silent: Float32
) -> Features:
    reach = round(SETTINGS.onset_context_s / FRAME_S)

    def against_context(onsets: Float32, weight: float) -> Float32:
        padded = np.pad(onsets, ((1, 1), (0, 0)))
        onsets = padded[1:-1] + 0.4 * (padded[:-2] + padded[2:])
        onsets -= moving_mean(onsets, reach // 6)
        power = np.sum(onsets**2, axis=1)
        scale = np.sqrt(moving_mean(power, reach) + 0.05 * power.mean() + 1e-9)
        return np.asarray(np.sqrt(weight) * unit_rows(onsets / scale[:, None], 1.0) * 1.6, np.float32)

    def centred(values: Float32) -> Float32:
        return np.asarray(values - values.mean(axis=1, keepdims=True))

    return Features(
        unit_rows(centred(chroma), 0.1),
        against_context(centred(chroma_onsets), SETTINGS.chroma_onset_weight),
        against_context(register_onsets, SETTINGS.register_onset_weight),
        silent,
    )
