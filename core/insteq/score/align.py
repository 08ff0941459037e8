"""Aligning a score with a recording: its key, tuning, route, chords and single notes."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from insteq.audio.recording import Recording
from insteq.progress import SILENT, Progress
from insteq.score.alignment import Alignment, Passage, Pin
from insteq.score.model import Curve, Score
from insteq.score.sync.chords import time_chords
from insteq.score.sync.features import features_of_recording
from insteq.score.sync.legs import rough_passages
from insteq.score.sync.listening import listen
from insteq.score.sync.placing import placed_score, transposed
from insteq.score.sync.route import follow
from insteq.score.sync.written import tabulate


def align(
    recording: Recording, score: Score, *, pins: Sequence[Pin] = (), progress: Progress = SILENT
) -> Alignment:
    """Put `score`, as it was read, into the time, key and tuning of `recording`."""
    written, own_tuning = tabulate(score)
    heard = listen(recording.signal, progress.span(0.0, 0.15))
    whole = (Passage(*[np.array([0.0, score.seconds])] * 2),)
    kept = Alignment(score, whole, tuple(np.arange(len(p.notes)) for p in score.parts), 0, Curve(1.0))
    if not heard.level:
        return kept
    following = follow(
        features_of_recording(heard, progress.span(0.15, 0.3)), written, heard, pins, progress.span(0.3, 0.6)
    )
    passages = rough_passages(following, written, heard.signal.seconds)
    written = written.transposed(following.semitones)
    if not passages:
        return kept
    rough = passages[0]
    score_s, times_s = time_chords(rough, written, heard, pins, progress.span(0.6, 1.0))
    score = replace(
        transposed(score, following.semitones), a4_hz=440 * 2 ** ((heard.tuning - own_tuning) / 12)
    )
    if np.median(abs(times_s - score_s)) < 0.03:
        return replace(kept, score=score, in_step=True)
    passage = Passage(
        np.append(score_s, score.seconds),
        np.maximum(np.append(times_s, max(rough.recording_s[-1], times_s[-1])), 0),
    )
    onset_s = passage.to_recording(written.onset_s)
    played = replace(
        written, onset_s=onset_s, end_s=np.maximum(passage.to_recording(written.end_s), onset_s + 0.02)
    )
    placed, origins = placed_score(score, [passage], played)
    return Alignment(placed, (passage,), origins, following.semitones, Curve(1.0))
