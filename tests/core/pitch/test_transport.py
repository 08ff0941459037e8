"""Spectral lines, their assignment to pitches, and what follows from it."""

from dataclasses import replace

import numpy as np
import pytest

from insteq.audio.signal import ArraySignal
from insteq.pitch.assignment import PAPER, assign, candidate_pitches, transport_costs
from insteq.pitch.lines import Lines, music_lines, peak_lines
from insteq.pitch.transport import TRANSPORT, transport_roll
from support.tones import RATE, SIMULATION_RATE, play, two_stiff_strings


def sinusoids(hz, amplitudes):
    noise = np.random.default_rng(0).normal(0, 1e-3, 240)
    return np.exp(2j * np.pi * np.outer(np.arange(240) / 8000, hz)) @ amplitudes + noise


@pytest.mark.parametrize("find", [music_lines, peak_lines])
def test_lines_have_their_frequencies_and_amplitudes(find):
    lines = find(sinusoids([440, 1234, 6000], [1, 0.3j, -0.5]), 8000, 10)
    np.testing.assert_allclose(lines.hz, [440, 1234, 6000], atol=0.5)
    np.testing.assert_allclose(lines.amplitudes, [1, 0.3, 0.5], rtol=0.02)


def test_music_resolves_lines_that_the_fft_merges():
    frame = sinusoids([1000, 1020], [1, np.exp(-0.6j * np.pi)])
    np.testing.assert_allclose(music_lines(frame, 8000, 4).hz, [1000, 1020], atol=1)
    assert len(peak_lines(frame, 8000, 4).hz) == 1


def test_costs_are_the_papers():
    costs = transport_costs(np.array([200.9, 217, 403, 424, 1020, 1045]), np.array([200.0]), PAPER)
    np.testing.assert_allclose(costs[0], [0, 100 * 16**0.05, 0, 0.01 * 20**2, 0, 0.01 * 20**2])


def test_the_first_harmonic_constraint_rules_out_the_octave_below():
    lines = Lines(400.0 * np.arange(1, 9), np.ones(8))
    result = assign(lines, np.array([200.0, 400.0]))
    np.testing.assert_allclose(result.presence, [0, 1], atol=1e-6)
    np.testing.assert_allclose(result.amplitudes.sum(axis=0), lines.amplitudes)


@pytest.mark.parametrize("stiffness", [0, 1e-3])
def test_two_stiff_strings_give_two_pitches(stiffness):
    frame, true_hz = two_stiff_strings(stiffness, np.random.default_rng(3))
    lines = music_lines(frame, SIMULATION_RATE, 40)
    pitches_hz = candidate_pitches(lines, 50, 2000)
    np.testing.assert_allclose(pitches_hz[assign(lines, pitches_hz).presence > 0.1], true_hz, rtol=0.003)


@pytest.mark.parametrize("longest_music_s", [0, 10])
def test_the_roll_of_a_stretch_shows_its_notes_alone(longest_music_s):
    signal = ArraySignal(play([(0, 1, 50), (1, 2, 57), (1, 2, 66)], 2, stiffness=3e-4), RATE)
    roll = transport_roll(signal, 1.3, 1.5, settings=replace(TRANSPORT, longest_music_s=longest_music_s))
    assert roll.times_s[[0, -1]] == pytest.approx([1.3, 1.5], abs=roll.hop_s)
    assert set(np.rint(roll.pitches[roll.values.mean(axis=1) > 0.02])) == {57, 66}
