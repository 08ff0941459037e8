"""From a route, frame by frame, to the passages that are played straight through."""

from collections.abc import Sequence

import numpy as np

from insteq.score.alignment import Passage, Pin
from insteq.score.sync.chords import Chords
from insteq.score.sync.features import FRAME_S
from insteq.score.sync.route import Following
from insteq.score.sync.written import Written

_SOFT_EDGE_S = 2.0
_NEAR_S = 0.1


def rough_passages(following: Following, written: Written, seconds: float) -> list[Passage]:
    """In the recording's order; none if nothing was played."""
    passages: list[Passage] = []
    for times in np.split(np.arange(len(following.score_s)), np.flatnonzero(following.jumped)):
        times = times[following.playing[times]]
        if not len(times):
            continue
        # Each frame spans half a frame to either side, so that a pause falls between two points.
        half = np.array([-0.49, 0.49]) * FRAME_S
        score_s = np.maximum.accumulate((following.score_s[times, None] + half * following.pace).ravel())
        passage = Passage(score_s, (times[:, None] * FRAME_S + half).ravel())
        if passages and _goes_on(passages[-1], passage, following.pace):
            passage = _joined(passages.pop(), passage)
        passages.append(passage)
    if passages:
        passages[0] = _extended(passages[0], written.onset_s[0] - 0.01, following.pace, seconds)
        passages[-1] = _extended(passages[-1], written.end_s.max(), following.pace, seconds)
    return passages


def _goes_on(before: Passage, after: Passage, pace: float) -> bool:
    """Whether a jump only crosses a stretch that could not be heard, in about the time that it lasts."""
    skipped_s = (after.score_s[0] - before.score_s[-1]) / pace
    waited_s = after.recording_s[0] - before.recording_s[-1]
    return bool(skipped_s >= 0 and abs(skipped_s - waited_s) < 0.3 * skipped_s + 0.2)


def _joined(before: Passage, after: Passage) -> Passage:
    return Passage(np.append(before.score_s, after.score_s), np.append(before.recording_s, after.recording_s))


def _extended(passage: Passage, edge_s: float, pace: float, seconds: float) -> Passage:
    """Carry on to the score's first or last note if it is near, as far as the recording goes."""
    early = edge_s < passage.score_s[0]
    end = 0 if early else -1
    missing_s = (edge_s - passage.score_s[end]) / pace
    if not (early or missing_s > 0) or abs(missing_s) > _SOFT_EDGE_S:
        return passage
    recording_s = np.clip(passage.recording_s[end] + missing_s, -0.2, seconds + 0.1)
    edge = Passage(
        passage.score_s[[end]] + (recording_s - passage.recording_s[end]) * pace, np.array([recording_s])
    )
    return _joined(edge, passage) if early else _joined(passage, edge)


def pins_in(passage: Passage, pins: Sequence[Pin]) -> list[Pin]:
    start_s, stop_s = passage.recording_s[[0, -1]]
    return [
        pin
        for pin in pins
        if start_s - _NEAR_S <= pin.recording_s <= stop_s + _NEAR_S
        and passage.score_s[0] - _NEAR_S <= pin.score_s <= passage.score_s[-1] + _NEAR_S
    ]


def exact_passage(rough: Passage, chords: Chords, pins: Sequence[Pin], pace: float) -> Passage:
    """The passage through its chords and pins. Far from them, as in a pause, the rough one stands."""
    score_s = np.append([pin.score_s for pin in pins], chords.score_s)
    recording_s = np.append([pin.recording_s for pin in pins], chords.recording_s)
    score_s, first = np.unique(score_s, return_index=True)
    recording_s = np.maximum.accumulate(recording_s[first])
    # The ends move with their chords, so that the first chord's notes stay together.
    start_s = min(rough.score_s[0], score_s[0] - 1e-3)
    stop_s = max(rough.score_s[-1], score_s[-1] + 1e-3)
    first_s = recording_s[0] - (score_s[0] - start_s) / pace
    last_s = max(rough.recording_s[-1], recording_s[-1] + min((stop_s - score_s[-1]) / pace, _NEAR_S))
    score_s = np.concatenate([[start_s], score_s, [stop_s]])
    recording_s = np.concatenate([[first_s], recording_s, [last_s]])
    return Passage(score_s, np.maximum(recording_s, 0))
