"""The stiffness of a string, from the partials that optimal transport assigns to its note."""

import numpy as np

from insteq.arrays import Float64
from insteq.audio.signal import Signal
from insteq.pitch.assignment import AssignmentSettings, assign
from insteq.pitch.lines import Lines, peak_lines
from insteq.pitch.mono import analytic

_RATE = 6000
_LONGEST_S = 0.4
_LINES = 80
# The pitches are known, so they cost nothing, and their fundamentals may be a little out of tune.
# The dead zone holds the stretch of a piano's partials.
_KNOWN_PITCHES = AssignmentSettings(pitch_cost=0.0, harmonics=16, grid_hz=12.0, stretch=0.002, stray_cost=5.0)
_STIFFNESSES = np.concatenate([[0], np.geomspace(1e-5, 1e-2, 60)])
_DETUNINGS = 2 ** (np.arange(-30, 31, 2) / 1200)
# A line is a partial within this distance, and it takes so many partials to see a stretch.
_TOLERANCE_HZ, _TOLERANCE_SHARE = 1.0, 0.001
_FEWEST_PARTIALS = 5


def inharmonicities(signal: Signal, start_s: float, stop_s: float, pitches_hz: Float64) -> Float64:
    """β of each of the notes that sound together in a stretch; NaN where too few partials are heard.

    Partial ℓ lies at ℓ·f·√(1 + β·ℓ²), the piano model of Elvander 2017.
    """
    lines = peak_lines(analytic(signal, start_s, min(stop_s - start_s, _LONGEST_S), _RATE), _RATE, _LINES)
    masses = Lines(lines.hz, np.sqrt(lines.amplitudes / lines.amplitudes.max(initial=1e-30)))
    moved = assign(masses, pitches_hz, _KNOWN_PITCHES).amplitudes
    return np.array(
        [
            _stiffness(Lines(lines.hz, row).select(row > 0), hz)
            for row, hz in zip(moved, pitches_hz, strict=True)
        ]
    )


def _stiffness(partials: Lines, pitch_hz: float) -> float:
    """Some lines are other notes', so the series with most amplitude is searched for, and then fitted."""
    if len(partials.hz) < _FEWEST_PARTIALS:
        return np.nan
    ratios = partials.hz / (pitch_hz * _DETUNINGS[:, None, None])
    stiffnesses = _STIFFNESSES[:, None]
    numbers = np.maximum(np.rint(ratios * np.sqrt(2 / (1 + np.sqrt(1 + 4 * stiffnesses * ratios**2)))), 1)
    errors_hz = partials.hz * (numbers * np.sqrt(1 + stiffnesses * numbers**2) / ratios - 1)
    misfits = errors_hz / (_TOLERANCE_HZ + _TOLERANCE_SHARE * partials.hz)
    best = np.unravel_index((np.exp(-(misfits**2)) @ partials.amplitudes).argmax(), misfits.shape[:2])
    held = abs(misfits[best]) < 1.5
    if held.sum() < _FEWEST_PARTIALS:
        return np.nan
    number, weights = numbers[best][held], numbers[best][held] * partials.amplitudes[held]
    slope, square_hz = np.polyfit(number**2, (partials.hz[held] / number) ** 2, 1, w=weights)
    return float(max(slope / square_hz, 0))
