"""Fits a Network by Adam, on the cross-entropy of its outputs."""

from collections.abc import Callable
from itertools import pairwise
from pathlib import Path

import numpy as np

from insteq.arrays import Float32
from insteq.pitch.network import Layer, Network

# Inputs (inputs, frames), and the targets and their weights, both (outputs, frames).
Batch = tuple[Float32, Float32, Float32]
_LEARNING_RATE = 4e-3
_WEIGHT_DECAY = 0.03


def new_network(sizes: list[int], spacings: list[int], outputs: int, rng: np.random.Generator) -> Network:
    """Layers within a frame from `sizes[0]` inputs to `sizes[-1]` channels, then those along time."""
    width = sizes[-1]
    shapes = [(after, before, 0, 1.0) for before, after in pairwise(sizes)]
    shapes += [(width, 3 * width, spacing, 0.4) for spacing in spacings] + [(outputs, width, 0, 0.1)]
    return Network(
        tuple(
            Layer(
                rng.normal(0, gain * np.sqrt(2 / columns), (rows, columns)).astype(np.float32),
                np.zeros((rows, 1), np.float32),
                spacing,
            )
            for rows, columns, spacing, gain in shapes
        )
    )


def gradients(network: Network, batch: Batch) -> list[Float32]:
    """Of the mean weighted cross-entropy, for the weights and then the bias of each layer."""
    values, targets, weights = batch
    trace = []
    for layer in network.layers[:-1]:
        taps = layer.taps(values)
        rectified = np.maximum(layer.respond(taps), 0)
        trace.append((layer, taps, rectified > 0))
        values = values + rectified if layer.spacing else rectified
    last = network.layers[-1]
    error = (Network((last,)).probabilities(values) - targets) * weights / targets.shape[1]
    found = [error @ values.T, error.sum(axis=1, keepdims=True)]
    error = last.weights.T @ error
    for layer, taps, active in reversed(trace):
        inner = error * active
        found[:0] = [inner @ taps.T, inner.sum(axis=1, keepdims=True)]
        if layer.spacing:
            before, now, after = np.split(layer.weights.T @ inner, 3)
            error += now
            error[:, : -layer.spacing] += before[:, layer.spacing :]
            error[:, layer.spacing :] += after[:, : -layer.spacing]
        elif layer is not network.layers[0]:
            error = layer.weights.T @ inner
    return found


def fit(network: Network, next_batch: Callable[[], Batch], steps: int) -> None:
    """Changes the network's arrays in place."""
    arrays = [array for layer in network.layers for array in (layer.weights, layer.bias)]
    means, squares = ([np.zeros_like(array) for array in arrays] for _ in range(2))
    for step in range(1, steps + 1):
        rate = _LEARNING_RATE * min(step / 200, 1 - step / steps)
        for array, mean, square, gradient in zip(
            arrays, means, squares, gradients(network, next_batch()), strict=True
        ):
            mean += 0.1 * (gradient - mean)
            square += max(0.01, 1 / step) * (gradient**2 + 1e-16 - square)
            # Unused weights would decay into denormal numbers, which are slow.
            mean[abs(mean) < 1e-20] = 0
            array -= rate * (mean / np.sqrt(square) + _WEIGHT_DECAY * array)


def save(network: Network, path: Path) -> None:
    arrays = {"spacings": np.array([layer.spacing for layer in network.layers])}
    for n, layer in enumerate(network.layers):
        arrays |= {f"weights{n}": layer.weights.astype(np.float16), f"bias{n}": layer.bias}
    np.savez_compressed(path, allow_pickle=False, **arrays)
