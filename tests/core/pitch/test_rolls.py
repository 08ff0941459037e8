"""The Gabor spectrogram and the specmurt roll."""

from dataclasses import replace

import numpy as np
import pytest

from insteq.audio.signal import ArraySignal
from insteq.errors import Cancelled
from insteq.pitch import gabor
from insteq.pitch.gabor import BINS, GABOR, gabor_spectrogram, spectrogram_roll
from insteq.pitch.roll import Roll
from insteq.pitch.specmurt import SPECMURT, fundamentals, specmurt_roll
from insteq.pitch.transport import transport_roll
from insteq.progress import Progress
from insteq.score.model import pitch_to_hz
from support.tones import RATE, play

ALL_ROLLS = [spectrogram_roll, specmurt_roll, transport_roll]


def level(roll, pitch):
    """At the middle of the roll."""
    return roll.values[abs(roll.pitches - pitch) < 0.5, roll.values.shape[1] // 2].max()


@pytest.mark.parametrize("rate", [8000, 44100, 96000])
@pytest.mark.parametrize("pitch", [33, 69, 100])
def test_a_sinusoid_has_its_amplitude_at_its_pitch(rate, pitch):
    roll = spectrogram_roll(
        ArraySignal(0.5 * np.sin(2 * np.pi * pitch_to_hz(pitch) * np.arange(rate) / rate), rate)
    )
    assert roll.pitches[roll.values[:, 31].argmax()] == pytest.approx(pitch)
    assert level(roll, pitch) == pytest.approx(0.5, rel=0.02)


def test_the_filters_are_gabor_wavelets_also_across_blocks():
    samples = np.random.default_rng(0).normal(size=9 * 8000)
    found = gabor_spectrogram(ArraySignal(samples, 8000), 0, 480)[440:, 61]
    hz = pitch_to_hz(41)
    deviation_s = 1 / (2 * np.pi * np.hypot(GABOR.relative_width * hz, GABOR.least_width_hz))
    lags_s = np.arange(len(samples)) / 8000 - GABOR.hop_s * np.arange(440, 480)[:, None]
    windows = np.exp(-0.5 * (lags_s / deviation_s) ** 2)
    expected = 2 * abs((windows * np.exp(2j * np.pi * hz * lags_s)) @ samples) / windows.sum(axis=1)
    np.testing.assert_allclose(found, expected, atol=0.01 * expected.max())


def test_a_click_is_centred_on_its_frame_in_every_band():
    samples = np.zeros(32000)
    samples[16 * 512] = 1
    amplitudes = gabor_spectrogram(ArraySignal(samples, 32000), 0, 40)
    np.testing.assert_allclose(np.arange(40) @ amplitudes**2 / (amplitudes**2).sum(axis=0), 16, atol=0.05)


def test_specmurt_keeps_the_notes_and_removes_their_overtones():
    signal = ArraySignal(play([(0, 1, 60), (0, 1, 64)], 1), RATE)
    before, after = spectrogram_roll(signal), specmurt_roll(signal)
    for note in (60, 64):
        assert level(after, note) > 0.8 * level(before, note)
        assert max(level(after, note + overtone) for overtone in (12, 19)) < 0.3 * level(before, note + 12)
        assert level(after, note - 12) < 0.01 * level(after, note)


def test_optimising_the_structure_removes_overtones_that_1_over_f_leaves():
    bins = np.arange(BINS)[:, None] - 100 - 36 * np.log2([1, 2, 3, 4])
    spectrum = np.float32([np.exp(-0.5 * bins**2) @ [1, 0.2, 0.8, 0.1]])
    fixed, optimised = (fundamentals(spectrum, replace(SPECMURT, iterations=n))[0] for n in (0, 5))
    assert optimised[110:].max() < 0.5 * fixed[110:].max()


def test_the_highest_notes_do_not_wrap_around_to_the_lowest():
    spectrum = np.float32([np.exp(-0.5 * (np.arange(BINS) - BINS + 10) ** 2)])
    assert fundamentals(spectrum)[0, :80].max() < 0.03


@pytest.mark.parametrize("draw", ALL_ROLLS)
def test_channels_in_opposite_phase_look_like_mono(draw):
    samples = play([(0, 0.3, 57)], 0.3)
    mono, stereo = draw(ArraySignal(samples, RATE)), draw(ArraySignal([samples, -samples], RATE))
    assert level(stereo, 57) == pytest.approx(level(mono, 57), rel=0.05)
    assert level(mono, 57) > 0.05


@pytest.mark.parametrize("draw", ALL_ROLLS)
@pytest.mark.parametrize("length", [1, 4000])
def test_silence_is_dark(draw, length):
    brightness = draw(ArraySignal(np.zeros(length), RATE)).brightness()
    assert brightness.size
    assert not brightness.any()


@pytest.mark.parametrize("draw", ALL_ROLLS)
def test_cancel(draw):
    with pytest.raises(Cancelled):
        draw(ArraySignal(np.zeros(RATE), RATE), progress=Progress(is_cancelled=lambda: True))


def test_a_long_roll_is_pooled_and_keeps_a_short_note_in_its_place(monkeypatch):
    monkeypatch.setattr(gabor, "MOST_FRAMES", 100)
    roll = specmurt_roll(ArraySignal(play([(8.0, 8.08, 84)], 10), RATE))
    assert roll.values.shape[1] <= 100
    assert roll.times_s[roll.values.max(axis=0).argmax()] == pytest.approx(8.04, abs=roll.hop_s)


def test_brightness_spans_the_range_in_decibels():
    roll = Roll(np.float32([[2.0], [0.2], [0.001]]), 0.0, 0.1)
    np.testing.assert_allclose(roll.brightness(40)[:, 0], [1, 0.5, 0], atol=1e-6)
