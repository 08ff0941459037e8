"""Elvander 2017's simulation: two pitches of the piano model, 30 ms at 40 kHz, 30 dB above the noise.

    python tests/benchmarks/stiff_strings.py [--runs 500] [--peaks]

A run is right if both pitches are found within 3 % and no other is.
"""

import argparse
import sys
from pathlib import Path

import numpy as np

from insteq.pitch.assignment import assign, candidate_pitches
from insteq.pitch.lines import music_lines, peak_lines

sys.path.insert(0, str(Path(__file__).parents[1]))
from support.tones import SIMULATION_RATE, two_stiff_strings

STIFFNESSES = (0, 1e-5, 1e-4, 5e-4, 1e-3)
LINES = 40
LOWEST_HZ, HIGHEST_HZ = 50, 2000


def deviation_hz(stiffness, rng, args):
    """The larger error of the two pitches; NaN if the run is not right."""
    frame, true_hz = two_stiff_strings(stiffness, rng)
    lines = (peak_lines if args.peaks else music_lines)(frame, SIMULATION_RATE, LINES)
    pitches_hz = candidate_pitches(lines, LOWEST_HZ, HIGHEST_HZ)
    found_hz = pitches_hz[assign(lines, pitches_hz).presence > 0.1]
    right = len(found_hz) == 2 and np.all(abs(found_hz / true_hz - 1) <= 0.03)
    return abs(found_hz - true_hz).max() if right else np.nan


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("--runs", type=int, default=500, help="for each β")
    parser.add_argument("--peaks", action="store_true", help="take the lines from the FFT, not from MUSIC")
    args = parser.parse_args()
    rng = np.random.default_rng(0)
    for stiffness in STIFFNESSES:
        errors_hz = np.array([deviation_hz(stiffness, rng, args) for _ in range(args.runs)])
        right, mean_hz = np.isfinite(errors_hz).mean(), np.nanmean(errors_hz)
        print(f"β = {stiffness:<7g} {right:6.1%} right, off by {mean_hz:.2f} Hz")
