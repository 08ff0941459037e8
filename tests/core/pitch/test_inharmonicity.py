import numpy as np
import pytest

from insteq.audio.signal import ArraySignal
from insteq.pitch.inharmonicity import inharmonicities
from insteq.score.model import pitch_to_hz
from support.tones import RATE, play


def test_each_note_of_a_chord_gets_its_own_stiffness():
    samples = play([(0, 1, 48)], 1, stiffness=4e-4) + play([(0, 1, 58)], 1)
    found = inharmonicities(ArraySignal(samples, RATE), 0.1, 0.9, pitch_to_hz([48, 58]))
    assert found == pytest.approx([4e-4, 0], abs=4e-5)


def test_silence_has_no_stiffness():
    assert np.isnan(inharmonicities(ArraySignal(np.zeros(RATE), RATE), 0, 1, pitch_to_hz([48]))).all()
