"""Notes for the rest: what is heard, and is not in the score.

A singer's partials lie on those of the band, where free spectra cannot claim them. As notes,
with tone models and phases of their own, they can.
"""

from dataclasses import replace

import numpy as np

from insteq.arrays import Float64
from insteq.audio.recording import Recording
from insteq.audio.signal import Signal
from insteq.progress import Progress
from insteq.score.model import Notes, Part, Score
from insteq.separation.survey import Survey

# The viola's template: sustained, with every partial. Adaptation makes of it what is there.
_PROGRAM = 41
# Notes are looked for where the survey is this sure that something is missing.
_SURE = 0.5
# A heard note is the score's if one of that pitch sounds for this share of it.
_COVERED = 0.5
_TICK_S = 0.02
_EARLY_S, _LATE_S = 0.05, 0.15


def unscored_part(signal: Signal, score: Score, survey: Survey, progress: Progress) -> Part | None:
    """None where nothing is missing, and for drums alone, which share no partials with anyone."""
    pitched = [part for part in score.parts if not part.drums and len(part.notes)]
    if not pitched or survey.presence is None or survey.presence.max() < _SURE:
        return None
    # Imported here, since a complete score should not wait for it.
    from insteq.pitch.transcribe import transcribe

    heard = transcribe(Recording(signal), progress=progress).parts[0].notes
    missing = np.interp(heard.onset_s, survey.times_s, survey.presence) >= _SURE
    notes = heard.select(missing & (_covered(heard, pitched, signal.seconds) < _COVERED))
    notes = replace(notes, program=np.full(len(notes), _PROGRAM))
    return Part("Unscored", 0, 1, _PROGRAM, False, notes) if len(notes) else None


def _covered(heard: Notes, parts: list[Part], seconds: float) -> Float64:
    """The share of each heard note during which the score has its pitch."""
    ticks_s = np.arange(0, seconds + _TICK_S, _TICK_S)
    onsets_s = np.concatenate([part.notes.onset_s for part in parts]) - _EARLY_S
    ends_s = np.concatenate([part.notes.end_s for part in parts]) + _LATE_S
    pitches = np.rint(np.concatenate([part.notes.pitch + part.bend.at(part.notes.onset_s) for part in parts]))
    covered = np.zeros(len(heard))
    for pitch in np.unique(heard.pitch):
        same, own = pitches == pitch, heard.pitch == pitch
        sounding = np.searchsorted(np.sort(onsets_s[same]), ticks_s) > np.searchsorted(
            np.sort(ends_s[same]), ticks_s
        )
        so_far_s = np.cumsum(sounding) * _TICK_S
        covered[own] = np.interp(heard.end_s[own], ticks_s, so_far_s) - np.interp(
            heard.onset_s[own], ticks_s, so_far_s
        )
    return covered / (heard.end_s - heard.onset_s)
