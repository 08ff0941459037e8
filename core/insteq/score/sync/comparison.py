"""How well each frame of a recording goes with each frame of a score."""

from dataclasses import dataclass

import numpy as np

from insteq.arrays import Float32, Ints
from insteq.score.sync.features import Features
from insteq.score.sync.numerics import moving_mean


@dataclass(frozen=True)
class ComparisonSettings:
    # This share of the mean over this time to either side is taken out. With all of it gone, a
    # piece of one chord could not be told from a pause.
    centring: float = 0.8
    context_s: float = 15.0
    # Low enough that drums alone, which gain little between their hits, are not a pause.
    threshold: float = 0.3
    # The cost of notes that meet silence.
    unheard: float = 0.5


SETTINGS = ComparisonSettings()


class Comparison:
    """Gains in standard deviations above chance, less a threshold. A pause gains 0.

    Both sides lose most of their local mean first. Otherwise the tonic chord would go with every
    frame of a blues, and the best route would be to stay on it.
    """

    def __init__(self, recording: Features, score: Features, frame_s: float) -> None:
        reach = round(SETTINGS.context_s / frame_s)
        # With this term, the product of two onsets ranks as their squared distance does.
        unanswered = -0.5 * np.sum(score.onsets**2, axis=1, keepdims=True)
        heard = np.hstack(
            [_centred(recording.stacked(), recording.silent, reach), np.ones_like(recording.silent)]
        )
        written = _centred(np.hstack([score.stacked(), unanswered]), score.silent, reach)
        pairs = float(np.sum(1 - recording.silent) + 1) * float(np.sum(1 - score.silent) + 1)
        written /= np.sqrt(np.sum((heard.T @ heard) * (written.T @ written)) / pairs + 1e-4)
        written[:, -1] -= SETTINGS.threshold
        self._heard = np.hstack([heard, recording.silent])
        self._written = np.hstack([written, -SETTINGS.unheard * (1 - score.silent)])
        self.frame_s = frame_s
        self.times, self.frames = len(heard), len(written)

    def between(self, times: Ints, frames: Ints | slice) -> Float32:
        """The gains of shape (times, frames)."""
        return np.asarray(self._heard[times] @ self._written[frames].T)

    def along(self, frames: Ints) -> Float32:
        """The gain of each frame of the recording at the given frame of the score."""
        return np.asarray(np.sum(self._heard * self._written[frames], axis=1))


def _centred(values: Float32, silent: Float32, reach: int) -> Float32:
    sounding = 1 - silent
    mean = moving_mean(values * sounding, reach) / (moving_mean(sounding, reach) + 1e-3)
    return np.asarray(values - SETTINGS.centring * sounding * mean, np.float32)
