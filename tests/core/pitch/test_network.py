"""The detectors' network, and the script that trains it."""

import importlib
from pathlib import Path

import numpy as np
import pytest

from insteq.pitch.evidence import key_rows
from insteq.pitch.network import shipped_network


@pytest.fixture
def tool(monkeypatch):
    monkeypatch.syspath_prepend(Path(__file__).parents[3] / "tools/detectors")
    return importlib.import_module


def test_an_output_depends_on_nothing_beyond_the_reach():
    network = shipped_network("note")
    inputs = np.random.default_rng(0).random((key_rows().shape[1], 200), np.float32)
    cut = network.probabilities(inputs[:, 100 - network.reach : 101 + network.reach])
    np.testing.assert_allclose(cut[:, network.reach], network.probabilities(inputs)[:, 100], atol=1e-5)


def test_gradients_are_those_of_the_cross_entropy(tool):
    learn, rng = tool("learn"), np.random.default_rng(0)
    network = learn.new_network([5, 6, 4], [1, 3], 2, rng)
    inputs, targets, weights = (rng.random((rows, 30), np.float32) for rows in (5, 2, 2))

    def cost():
        found = network.probabilities(inputs).astype(float)
        return -np.sum(weights * (targets * np.log(found) + (1 - targets) * np.log(1 - found))) / 30

    for layer, gradient in zip(
        network.layers, learn.gradients(network, (inputs, targets, weights))[::2], strict=True
    ):
        before, step = cost(), 1e-3 * gradient / np.linalg.norm(gradient)
        layer.weights[:] += step
        assert cost() - before == pytest.approx(np.sum(step * gradient), rel=0.1)
        layer.weights[:] -= step


def test_the_composer_writes_playable_notes(tool):
    music = tool("music")
    for seed in range(12):
        for voice in music.Composer(np.random.default_rng(seed)).clip():
            assert np.all((voice.notes.onset_s < voice.notes.end_s) & (voice.notes.end_s <= music.CLIP_S))
