"""Aligning a score with a recording: its key, tuning, route, chords and single notes.

docs/alignment.md describes the stages, which are in `insteq.score.sync`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from insteq.audio.recording import Recording
from insteq.errors import InputError
from insteq.progress import SILENT, Progress
from insteq.score.alignment import Alignment, Passage, Pin
from insteq.score.model import Curve, Score
from insteq.score.sync.chords import Chords, time_chords
from insteq.score.sync.confidence import judge
from insteq.score.sync.features import features_of_recording
from insteq.score.sync.legs import exact_passage, pins_in, rough_passages
from insteq.score.sync.listening import Heard, listen
from insteq.score.sync.notes import refine_notes
from insteq.score.sync.placing import placed_score, transposed
from insteq.score.sync.route import follow
from insteq.score.sync.written import Written, tabulate


@dataclass(frozen=True)
class AlignSettings:
    shortest_s: float = 0.5
    steady_s: float = 0.014
    longest_fermata: tuple[float, float] = (2.0, 2.0)
    shortest_note_s: float = 0.01


SETTINGS = AlignSettings()
DEBUG = {}


def align(
    recording: Recording, score: Score, *, pins: Sequence[Pin] = (), progress: Progress = SILENT
) -> Alignment:
    """Put `score`, as it was read, into the time, key and tuning of `recording`."""
    written, own_tuning = tabulate(score)
    heard = listen(recording.signal, progress.span(0.0, 0.15))
    if not heard.level or heard.signal.seconds < SETTINGS.shortest_s:
        return _unchanged(score)
    features = features_of_recording(heard, progress.span(0.15, 0.3))
    following = follow(features, written, heard, pins, progress.span(0.3, 0.6))
    written = written.transposed(following.semitones)
    roughs = rough_passages(following, written, heard.signal.seconds)
    roughs = [rough for rough in roughs if len(_starting_in(rough, written))]
    DEBUG.update(following=following, features=features)
    if not roughs:
        return _unchanged(score)
    score = transposed(score, following.semitones)
    if written.pitched.any():
        score = replace(score, a4_hz=score.a4_hz * 2 ** ((heard.tuning - own_tuning) / 12))
    passages, played = [], []
    for number, rough in enumerate(roughs):
        share = progress.span(0.6, 1.0).span(number / len(roughs), (number + 1) / len(roughs))
        notes, own_pins = _starting_in(rough, written), pins_in(rough, pins)
        chords = time_chords(rough, notes, heard, own_pins, share.span(0.0, 0.5))
        DEBUG.update(chords=chords)
        if len(roughs) == 1 and not pins and chords.are_as_written():
            return replace(_unchanged(score), semitones=following.semitones, in_step=True)
        passages.append(exact_passage(rough, chords, own_pins, following.pace))
        notes = _held_over(passages[-1], written, notes) if number == 0 else notes
        played.append(_played(notes, passages[-1], chords, following.pace, heard, share.span(0.5, 1.0)))
    verdict = judge(following, features, written, passages)
    placed, origins = placed_score(score, passages, Written.joined(played))
    return Alignment(
        placed,
        tuple(passages),
        origins,
        following.semitones,
        verdict.confidence,
        verdict.doubtful,
        verdict.warnings,
    )


def _unchanged(score: Score) -> Alignment:
    whole = np.array([0.0, score.seconds])
    origins = tuple(np.arange(len(part.notes)) for part in score.parts)
    return Alignment(score, (Passage(whole, whole),), origins, 0, Curve(0.0))


def _starting_in(passage: Passage, written: Written) -> Written:
    return written.select(slice(*np.searchsorted(written.onset_s, passage.score_s[[0, -1]])))


def _held_over(passage: Passage, written: Written, notes: Written) -> Written:
    """`notes`, after those that still sound where a recording begins in the middle of the score."""
    held = (written.onset_s < notes.onset_s[0]) & (written.end_s > passage.score_s[0] + 0.1) & written.pitched
    return Written.joined([written.select(held), notes])


def _played(
    notes: Written, passage: Passage, chords: Chords, pace: float, heard: Heard, progress: Progress
) -> Written:
    """The notes of a passage in the recording's time."""
    spreads_s = np.interp(notes.onset_s, chords.score_s, chords.unsteadiness_s())
    # A note keeps its distance from its chord, even if a pause follows the chord.
    chord_s = chords.score_s[np.searchsorted((chords.score_s[1:] + chords.score_s[:-1]) / 2, notes.onset_s)]
    onset_s = np.maximum(passage.to_recording(chord_s) + (notes.onset_s - chord_s) / pace, 0)
    factor, extra_s = SETTINGS.longest_fermata
    latest_s = onset_s + factor * (notes.end_s - notes.onset_s) / pace + extra_s
    end_s = np.clip(passage.to_recording(notes.end_s), onset_s + SETTINGS.shortest_note_s, latest_s)
    notes = replace(notes, onset_s=onset_s, end_s=end_s)
    return (
        refine_notes(notes, spreads_s, heard, progress)
        if np.percentile(spreads_s, 75) > SETTINGS.steady_s
        else notes
    )
