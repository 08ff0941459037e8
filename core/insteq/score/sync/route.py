"""The first stage: the key, and the route that the players take through the score, to about 0.1 s."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from insteq.arrays import Bools, Float32, Float64
from insteq.parallel import ordered_map
from insteq.progress import Progress
from insteq.score.alignment import Pin
from insteq.score.sync.comparison import Comparison
from insteq.score.sync.features import FRAME_S, Features, features_of_score
from insteq.score.sync.guesses import Guess, guess_from_survey, guess_in_step
from insteq.score.sync.listening import Heard
from insteq.score.sync.search import Search
from insteq.score.sync.viterbi import Route
from insteq.score.sync.written import Written

_STAGE = "Following the score"


@dataclass(frozen=True)
class RouteSettings:
    # A search keeps a byte for each pair of frames. Above this many, frames are pooled.
    cells: int = 20_000_000
    # Another key must gain this much more than the written one, in seconds of a gain of 1.
    other_key_s: float = 0.5
    # A score is in step if this share of the route is within this time of its own.
    in_step_share: float = 0.95
    in_step_s: float = 0.12


SETTINGS = RouteSettings()


@dataclass(frozen=True, eq=False)
class Following:
    """The route, with an entry in each array for each frame of the recording.

    `gains` says how well the frame goes with the score, `tonal` and `resting` what the score has there.
    """

    guess: Guess
    in_step: bool
    score_s: Float64
    playing: Bools
    jumped: Bools
    gains: Float32
    tonal: Bools
    resting: Bools


def follow(
    recording: Features, written: Written, heard: Heard, pins: Sequence[Pin], progress: Progress
) -> Following:
    progress.report(_STAGE, 0.0)
    search = Search(float(written.onset_s[0]), pins, progress)
    score = features_of_score(written, heard, FRAME_S)

    def best_of(guesses: list[Guess], in_step: bool) -> Following:
        frames = len(score) / min(guess.pace for guess in guesses)
        pool = math.ceil(math.sqrt(len(recording) * frames / SETTINGS.cells))
        pooled = recording.pooled(pool)

        def attempt(guess: Guess) -> tuple[float, Guess, Features, Route]:
            paced = features_of_score(written.transposed(guess.semitones), heard, FRAME_S * guess.pace)
            comparison = Comparison(pooled, paced.pooled(pool), pool * FRAME_S)
            route = search.everywhere(comparison, guess.pace, in_step=in_step)
            return (
                route.gain * pool * FRAME_S - SETTINGS.other_key_s * bool(guess.semitones),
                guess,
                paced,
                route,
            )

        _, guess, paced, route = max(ordered_map(attempt, guesses), key=lambda tried: tried[0])
        comparison = Comparison(recording, paced, FRAME_S)
        if pool > 1:
            route = search.along(route, pool, comparison, guess.pace)
        score_s = search.start_s + route.frames * guess.pace * FRAME_S
        on_time = abs(score_s - np.arange(len(score_s)) * FRAME_S) < SETTINGS.in_step_s
        in_step = in_step and np.sum(on_time & route.playing) > SETTINGS.in_step_share * route.playing.sum()
        tonal = np.linalg.norm(paced.chroma, axis=1)[route.frames] > 0.5
        resting = paced.silent[route.frames, 0] > 0.5
        return Following(
            guess,
            bool(in_step),
            score_s,
            route.playing,
            route.jumped,
            comparison.along(route.frames),
            tonal,
            resting,
        )

    as_written = None if pins else guess_in_step(recording, score, search.start_s)
    if as_written and (following := best_of([as_written], True)).in_step:
        return following
    guesses = guess_from_survey(recording, score, search)
    progress.report(_STAGE, 0.5)
    return best_of(guesses, False)
