"""The second stage: the time of every chord of a passage, to about 10 ms.

A chord is all the notes that start together. Each may lie anywhere near its rough time. The best
times make the chords' spectra fit the frames between them and their attacks fit the recording's,
while the tempo stays smooth.
"""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from insteq.arrays import Float32, Float64, Ints
from insteq.parallel import ordered_map
from insteq.progress import Progress
from insteq.score.alignment import Passage, Pin
from insteq.score.sync.features import moving_mean, peaks_of, unit_rows
from insteq.score.sync.listening import RATE, Bands, Heard
from insteq.score.sync.written import PITCHES, SOUNDS, Written, sound_powers

FRAME_S = 0.01
_BLOCK_FRAMES = 1200


@dataclass(frozen=True)
class ChordSettings:
    window: int = 896
    knee: float = 0.08
    together_s: float = 0.03
    reach: int = 60
    tone_weight: float = 1.0
    attack_weight: float = 1.5
    peak_attack_weight: float = 1.0
    attack_lead_s: float = 0.003
    jitter_s: float = 0.01
    rubato: float = 0.1
    stiffness: float = 1.5
    tempo_context_s: float = 2.0
    passes: int = 2


SETTINGS = ChordSettings()


def time_chords(
    rough: Passage, notes: Written, heard: Heard, pins: Sequence[Pin], progress: Progress
) -> tuple[Float64, Float64]:
    """The score's and the recording's time of each chord. `notes` are those that start in the passage."""
    chord_of = _chord_numbers(notes.onset_s)
    score_s = np.bincount(chord_of, notes.onset_s) / np.bincount(chord_of)
    centres = np.round(rough.to_recording(score_s) / FRAME_S).astype(np.int64)
    fits = _fits(notes, chord_of, score_s, centres, heard, progress)
    times_s = centres * FRAME_S
    rubato = SETTINGS.rubato
    for _ in range(SETTINGS.passes):
        expected_s = _expected_gaps(score_s, times_s)
        spreads_s = SETTINGS.jitter_s + rubato * expected_s
        offsets = _best_offsets(
            fits, expected_s / FRAME_S - np.diff(centres), spreads_s / FRAME_S, centres, progress
        )
        times_s = (centres + offsets) * FRAME_S
    return score_s, times_s + SETTINGS.attack_lead_s


def _chord_numbers(onsets_s: Float64) -> Ints:
    starts = np.zeros(len(onsets_s), np.int64)
    following = np.searchsorted(onsets_s, onsets_s + SETTINGS.together_s).tolist()
    note = following[0]
    while note < len(onsets_s):
        starts[note] = 1
        note = following[note]
    return np.cumsum(starts)


def _fits(
    notes: Written, chord_of: Ints, score_s: Float64, centres: Ints, heard: Heard, progress: Progress
) -> Float32:
    """How well each chord fits at each offset from its centre, of shape (chords, 2 reach + 1)."""
    bands = Bands(heard, SETTINGS.window, round(FRAME_S * RATE))
    powers = sound_powers(bands)
    reach = SETTINGS.reach
    until = np.maximum(np.searchsorted(score_s, notes.end_s - SETTINGS.together_s), chord_of + 1)

    def block(chords: Ints) -> Float32:
        progress.report("Timing the chords", chords[0] / len(centres))
        first = centres[chords[0]] - reach
        levels = np.log1p(bands.read(range(first - 1, centres[chords[-1]] + reach + 3)) / SETTINGS.knee)
        tones = unit_rows(peaks_of(levels[1:-2]), 1.0)
        rises = np.maximum(levels[3:] - levels[:-3], 0)
        rises = np.maximum(rises - moving_mean(rises, 30), 0)
        power = np.sum(rises**2, axis=1)
        rises /= np.sqrt(moving_mean(power, 100) + 0.1 * power.mean() + 1e-2)[:, None]
        held, struck = (
            np.log1p(4 * np.sqrt(_sounding(notes, chord_of, stop, chords[0] - 1, chords[-1] + 1) @ table))
            for stop, table in (
                (until, powers * (np.arange(SOUNDS) < PITCHES)[:, None].astype(np.float32)),
                (chord_of + 1, powers),
            )
        )
        spectra = unit_rows(peaks_of(held), 0.1)
        attacks = SETTINGS.attack_weight * unit_rows(
            struck[1:], 0.1
        ) + SETTINGS.peak_attack_weight * unit_rows(
            peaks_of(struck[1:] * (struck[1:] + 0.2) / (struck[1:] + held[:-1] + 0.2)), 0.3
        )
        rows, frames = (
            np.arange(len(chords))[:, None],
            (centres[chords] - reach - first)[:, None] + np.arange(2 * reach + 1),
        )
        # Summed over all chords, these leave the fit of each frame to the chord that it lies in.
        changes = ((spectra[:-1] - spectra[1:]) @ tones.T)[rows, frames]
        return (
            SETTINGS.tone_weight * (np.cumsum(changes, axis=1) - changes / 2)
            + (attacks @ rises.T)[rows, frames]
        )

    blocks = np.split(np.arange(len(centres)), np.flatnonzero(np.diff(centres // _BLOCK_FRAMES)) + 1)
    return np.concatenate(list(ordered_map(block, blocks)), dtype=np.float32)


def _sounding(notes: Written, starts: Ints, stops: Ints, first: int, last: int) -> Float32:
    """The weight of each sound in chords `first` to `last`, of shape (chords, SOUNDS)."""
    here = (starts < last) & (stops > first)
    steps = np.zeros((last - first + 1, SOUNDS))
    for chords, sign in ((starts, 1), (stops, -1)):
        np.add.at(
            steps, (np.clip(chords[here], first, last) - first, notes.sound[here]), sign * notes.weight[here]
        )
    return np.asarray(np.maximum(np.cumsum(steps[:-1], axis=0), 0), np.float32)


def _expected_gaps(score_s: Float64, times_s: Float64) -> Float64:
    """The time from each chord to the next at the local tempo, which a fermata must not sway."""
    from scipy.ndimage import median_filter

    if len(score_s) < 2:
        return np.zeros(0)
    step_s = 0.1
    grid_s = np.arange(score_s[0], score_s[-1] + step_s, step_s)
    low, high = np.maximum(grid_s - 0.4, score_s[0]), np.minimum(grid_s + 0.4, score_s[-1])
    slopes = (np.interp(high, score_s, times_s) - np.interp(low, score_s, times_s)) / (high - low)
    reach = round(SETTINGS.tempo_context_s / step_s)
    slopes = np.median(sliding_window_view(np.pad(slopes, reach, "reflect"), 2 * reach + 1), axis=1)
    return np.asarray(np.diff(score_s) * np.interp((score_s[1:] + score_s[:-1]) / 2, grid_s, slopes))


def _best_offsets(
    fits: Float32, drifts: Float64, spreads: Float64, centres: Ints, progress: Progress
) -> Float64:
    """Viterbi over the chords. `drifts` is the change of offset that would keep the tempo."""
    width = fits.shape[1]
    changes = np.arange(1 - width, width)
    rows = np.arange(width)
    came_from = np.zeros(fits.shape, np.uint8)
    totals = fits[0]
    for chord, gap in enumerate(np.diff(centres).tolist()):
        costs = SETTINGS.stiffness * np.log1p(((changes - drifts[chord]) / spreads[chord]) ** 2)
        costs[: max(width - 1 - gap, 0)] = np.inf
        options = totals - sliding_window_view(costs.astype(np.float32), width)[:, ::-1]
        came_from[chord + 1] = best = options.argmax(axis=1)
        totals = options[rows, best] + fits[chord + 1]
        totals -= totals.max()
    path = [int(totals.argmax())]
    for chord in range(len(fits) - 1, 0, -1):
        path.append(came_from.item(chord, path[-1]))
    return np.array(path[::-1], np.float64) - width // 2
