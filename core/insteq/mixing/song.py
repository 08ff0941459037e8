"""What the engine plays."""

from dataclasses import dataclass, field

import numpy as np

from insteq.arrays import Float64
from insteq.audio.signal import Signal
from insteq.score.model import Score

# Onsets closer than this are heard as one, so they get one click.
_ONE_ONSET_S = 0.025


@dataclass(frozen=True, eq=False)
class Marks:
    """The times in the recording at which clicks can sound."""

    beats_s: Float64 = field(default_factory=lambda: np.zeros(0))
    bars_s: Float64 = field(default_factory=lambda: np.zeros(0))
    onsets_s: Float64 = field(default_factory=lambda: np.zeros(0))

    @classmethod
    def of(cls, score: Score) -> "Marks":
        """The marks of a score that is aligned with the recording."""
        onsets_s: list[float] = []
        for onset_s in np.unique(np.concatenate([[], *(part.notes.onset_s for part in score.parts)])):
            if not onsets_s or onset_s - onsets_s[-1] >= _ONE_ONSET_S:
                onsets_s.append(onset_s)
        return cls(score.beats_s, score.bars_s, np.array(onsets_s))


@dataclass(frozen=True, eq=False)
class Song:
    """A recording and, once they are separated, its stems: one for each strip of the mix."""

    recording: Signal
    stems: tuple[Signal, ...] = ()
    marks: Marks = field(default_factory=Marks)

    @property
    def channels(self) -> int:
        """The channels of the engine's output. Mono gets two, so that it can be panned."""
        return max(self.recording.channels, 2)


@dataclass(frozen=True)
class Listening:
    """What is heard besides the mix: the `original` in its place, and clicks on the score's onsets."""

    original: bool = False
    onset_clicks: bool = False
