"""The short-time Fourier transform, a stretch of frames at a time.

Frame `m` is centred on sample `m * hop`, and its phase is measured at that centre. A sinusoid
of amplitude 1 peaks at 1. Spectra have the shape (channels, frames, bins).
"""

from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
import scipy.fft

from insteq.arrays import Complex64, Float32
from insteq.audio.signal import Signal

Shape = Literal["hann", "gaussian"]

# The Gaussian window is cut three deviations from its centre.
_GAUSSIAN_DEVIATIONS = 6.0


@dataclass(frozen=True)
class Stft:
    """`size` is a multiple of `hop`, and at least twice as large."""

    rate: int
    size: int
    hop: int
    shape: Shape = "hann"

    @classmethod
    def lasting(cls, seconds: float, rate: int, *, overlap: int = 4, shape: Shape = "hann") -> "Stft":
        """A window of about that length at any rate, of a size that transforms quickly."""
        hop = scipy.fft.next_fast_len(max(round(seconds * rate / 8), 1)) * 8 // overlap
        return cls(rate, hop * overlap, hop, shape)

    @property
    def bins(self) -> int:
        return self.size // 2 + 1

    @property
    def bin_hz(self) -> float:
        return self.rate / self.size

    @property
    def hop_s(self) -> float:
        return self.hop / self.rate

    @cached_property
    def window(self) -> Float32:
        position = np.arange(self.size) / self.size - 0.5
        if self.shape == "hann":
            window = np.cos(np.pi * position) ** 2
        else:
            window = np.exp(-0.5 * (position * _GAUSSIAN_DEVIATIONS) ** 2)
        return np.asarray(window * 2 / window.sum(), np.float32)

    def frames_over(self, start: int, stop: int) -> range:
        """Every frame that reaches into samples `start` to `stop`."""
        half = self.size // 2
        return range((start - half) // self.hop + 1, (stop - 1 + half) // self.hop + 1)

    def analyse(self, signal: Signal, frames: range) -> Complex64:
        half = self.size // 2
        samples = signal.read(frames.start * self.hop - half, (frames.stop - 1) * self.hop + half)
        cuts = np.lib.stride_tricks.sliding_window_view(samples, self.size, axis=-1)[:, :: self.hop]
        spectrum = np.asarray(scipy.fft.rfft(cuts * self.window, overwrite_x=True), np.complex64)
        spectrum[..., 1::2] *= -1
        return spectrum

    def synthesise(self, spectrum: Complex64) -> Float32:
        """Overlap and add, from half a window before the first frame to half a window after the last.

        The first and last `size - hop` samples are whole once the neighbouring frames' are added.
        """
        channels, frames, _ = spectrum.shape
        overlap = self.size // self.hop
        cuts = scipy.fft.irfft(spectrum, self.size).reshape(channels, frames, overlap, self.hop)
        samples = np.zeros((channels, frames + overlap - 1, self.hop), np.float32)
        for step, weights in enumerate(self._dual_window):
            # Half a turn moves each frame's time zero from its first sample back to its centre.
            cut = cuts[:, :, (step + overlap // 2) % overlap]
            cut *= weights
            samples[:, step : step + frames] += cut
        return samples.reshape(channels, -1)

    @cached_property
    def _dual_window(self) -> Float32:
        steps = self.window.reshape(-1, self.hop).astype(np.float64)
        return np.asarray(steps / np.sum(steps**2, axis=0), np.float32)
