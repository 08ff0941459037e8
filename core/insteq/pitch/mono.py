"""A stretch of a signal as one channel at a low rate, for the methods that work on waveforms."""

import math

import numpy as np
import scipy.fft

from insteq.arrays import Complex128, Float32
from insteq.audio.signal import Signal

# Read on each side of a stretch and then dropped, since the FFT joins the stretch's two ends.
_MARGIN_S = 0.1
# The share of the band over which its upper edge fades out.
_FADE = 0.05


def analytic(signal: Signal, start_s: float, seconds: float, rate: int) -> Complex128:
    """Complex samples at `rate`, which then hold 0 to `rate` Hz."""
    return _resampled(signal, start_s, seconds, rate, rate)


def mono(signal: Signal, start_s: float, seconds: float, rate: int) -> Float32:
    return _resampled(signal, start_s, seconds, rate, rate // 2).real.astype(np.float32)


def _resampled(signal: Signal, start_s: float, seconds: float, rate: int, band_hz: int) -> Complex128:
    """The channels are added along their main direction, so that opposite phases do not cancel."""
    whole_s = math.ceil(seconds + 2 * _MARGIN_S)
    start = round((start_s - _MARGIN_S) * signal.rate)
    samples = signal.read(start, start + whole_s * signal.rate)
    direction = np.linalg.eigh(samples @ samples.T)[1][:, -1] / math.sqrt(signal.channels)
    spectrum = scipy.fft.rfft(direction @ samples, norm="forward")[: whole_s * band_hz]
    fade = np.minimum(np.linspace(1 / _FADE, 0, len(spectrum), dtype=np.float32), 1)
    sound = scipy.fft.ifft(2 * spectrum * fade, whole_s * rate, norm="forward")
    return np.asarray(sound[round(_MARGIN_S * rate) :][: round(seconds * rate)], np.complex128)
