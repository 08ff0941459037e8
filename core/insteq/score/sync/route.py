"""The first stage: the key, and the route that the players take through the score, to about 0.1 s."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np

from insteq.arrays import Bools, Float32, Float64, Ints
from insteq.parallel import ordered_map
from insteq.progress import Progress
from insteq.score.alignment import Pin
from insteq.score.sync.comparison import Comparison
from insteq.score.sync.features import FRAME_S, Features, features_of_score
from insteq.score.sync.listening import Heard
from insteq.score.sync.viterbi import BARRED, Costs, Route, best_route
from insteq.score.sync.written import Written

_KEYS = range(-6, 6)
_BLOCK_CELLS = 1 << 18
_CHUNK_FRAMES = 1000
_STAGE = "Following the score"


@dataclass(frozen=True)
class RouteSettings:
    """Costs that end in `_s` are in seconds of a gain of 1."""

    step: float = 0.6
    pause_s: float = 0.2
    jump_s: float = 4.0
    skip: float = 0.5
    longest_skip_s: float = 2.5
    survey_cells: int = 500_000
    survey_frames: tuple[int, int] = (4, 30)
    route_cells: int = 20_000_000
    near_pin_s: float = 4.0
    close_key: float = 0.8
    other_key_s: float = 0.5


SETTINGS = RouteSettings()


@dataclass(frozen=True, eq=False)
class Following:
    """For each frame of the recording: the time in the score, and how well the two go together.

    `pace` is the usual number of the score's seconds in one of the recording.
    """

    semitones: int
    pace: float
    score_s: Float64
    playing: Bools
    jumped: Bools
    gains: Float32
    keys: Float64


@dataclass(frozen=True)
class _Guess:
    semitones: int
    pace: float


def follow(
    recording: Features, written: Written, heard: Heard, pins: Sequence[Pin], progress: Progress
) -> Following:
    return _Follower(recording, written, heard, pins, progress).follow()


class _Follower:
    def __init__(
        self, recording: Features, written: Written, heard: Heard, pins: Sequence[Pin], progress: Progress
    ) -> None:
        self._recording = recording
        self._written = written
        self._heard = heard
        self._pins = pins
        self._progress = progress
        self._start_s = float(written.onset_s[0])
        self._score_frames = (float(written.end_s.max()) - self._start_s) / FRAME_S + 1
        self._keys = np.zeros(12)

    def follow(self) -> Following:
        guesses = self._guesses()
        self._progress.report(_STAGE, 0.4)
        pool = self._pool(SETTINGS.route_cells * min(guess.pace for guess in guesses))

        def attempt(guess: _Guess) -> tuple[_Guess, Features, Route]:
            score = features_of_score(
                self._written.transposed(guess.semitones), self._heard, FRAME_S * guess.pace
            )
            return (
                guess,
                score,
                self._search(self._recording.pooled(pool), score.pooled(pool), pool, guess.pace),
            )

        handicap = SETTINGS.other_key_s / (pool * FRAME_S)
        guess, score, route = max(
            ordered_map(attempt, guesses),
            key=lambda tried: tried[2].gain - handicap * bool(tried[0].semitones),
        )
        comparison = Comparison(self._recording, score, FRAME_S)
        if pool > 1:
            route = self._retraced(route, pool, comparison, guess.pace)
        score_s = self._start_s + route.frames * guess.pace * FRAME_S
        return Following(
            guess.semitones,
            guess.pace,
            score_s,
            route.playing,
            route.jumped,
            comparison.along(route.frames),
            self._keys,
        )

    def _pool(self, cells: float) -> int:
        """How many frames to take as one, so that a search stays within so many cells."""
        return math.ceil(math.sqrt(len(self._recording) * self._score_frames / cells))

    def _guesses(self) -> list[_Guess]:
        """The keys and paces that deserve a full search, from a rough one in every key."""
        whole = self._score_frames / max(float(np.sum(1 - self._recording.silent)), 1.0)
        paces = [whole] if 0.4 < whole < 2.5 else []
        if not self._written.pitched.any():
            guesses = [_Guess(0, pace) for pace in (*paces, 1.0, 0.8, 1.25, 0.64, 1.56)]
        else:
            pool = int(np.clip(self._pool(SETTINGS.survey_cells), *SETTINGS.survey_frames))
            recording = self._recording.pooled(pool)
            score = features_of_score(self._written, self._heard, FRAME_S).pooled(pool)
            routes = list(
                ordered_map(lambda key: self._search(recording, score.transposed(key), pool, 1.0), _KEYS)
            )
            self._keys = np.array([r.gain for r in routes]) / len(recording)
            ranked = sorted(zip(_KEYS, routes, strict=True), key=lambda pair: -pair[1].gain)
            enough = ranked[0][1].gain - (1 - SETTINGS.close_key) * abs(ranked[0][1].gain)
            close = [
                (key, route)
                for rank, (key, route) in enumerate(ranked)
                if route.gain >= enough and (rank < 2 or key == 0)
            ]
            guesses = [_Guess(key, pace) for key, route in close for pace in (_pace(route, pool), *paces)]
        return [
            guess
            for place, guess in enumerate(guesses)
            if not any(
                guess.semitones == other.semitones and abs(math.log(guess.pace / other.pace)) < 0.12
                for other in guesses[:place]
            )
        ]

    def _search(self, recording: Features, score: Features, pool: int, pace: float) -> Route:
        frame_s = pool * FRAME_S
        comparison = Comparison(recording, score, frame_s)
        pinned = self._pinned(comparison, frame_s, pace)
        frames = np.arange(comparison.frames)
        jumps = np.full(comparison.times, SETTINGS.jump_s / frame_s)
        near = round(SETTINGS.near_pin_s / frame_s)
        for time in np.flatnonzero(pinned >= 0):
            jumps[max(time - near, 0) : time + near] = -BARRED / 4

        def blocks() -> Iterator[Float32]:
            for times in np.array_split(
                np.arange(comparison.times), comparison.times * len(frames) // _BLOCK_CELLS + 1
            ):
                self._progress.check()
                yield _barred(comparison.between(times, slice(None)), pinned[times], frames)

        skips = np.minimum(SETTINGS.skip * frames, SETTINGS.longest_skip_s / frame_s)
        return best_route(
            blocks(), skips, skips[::-1], jumps, Costs(SETTINGS.step, SETTINGS.pause_s / frame_s)
        )

    def _pinned(self, comparison: Comparison, frame_s: float, pace: float) -> Ints:
        """For each frame of the recording, the frame of the score that it is pinned to, or -1."""
        pinned = np.full(comparison.times, -1)
        for pin in self._pins:
            frame = round((pin.score_s - self._start_s) / pace / frame_s)
            pinned[min(round(pin.recording_s / frame_s), comparison.times - 1)] = min(
                max(frame, 0), comparison.frames - 1
            )
        return pinned

    def _retraced(self, rough: Route, pool: int, comparison: Comparison, pace: float) -> Route:
        """The route at full detail, searched piece by piece in a corridor around the rough one."""
        times = np.arange(comparison.times)
        centres = rough.frames[times // pool] * pool + times % pool
        width = 3 * pool + round(1 / FRAME_S)
        near_jump = np.convolve(rough.jumped[times // pool], np.ones(2 * width + 1))[width:-width] > 0
        pinned = self._pinned(comparison, FRAME_S, pace)

        def piece(start: int) -> tuple[Ints, Bools, Bools]:
            self._progress.report(_STAGE, 0.7 + 0.3 * start / len(times))
            span = times[max(start - 3 * width, 0) : start + _CHUNK_FRAMES + 3 * width]
            corridor = np.unique(centres[span])[:, None] + np.arange(-width, width + 1)
            frames = np.unique(np.clip(corridor, 0, comparison.frames - 1))
            gains = comparison.between(span, frames)
            gains[(abs(frames - centres[span, None]) > width) & ~near_jump[span, None]] = BARRED
            jumps = np.where(near_jump[span], SETTINGS.jump_s / FRAME_S / 4, -BARRED / 4)
            opening = SETTINGS.skip * np.minimum(frames, 2 * width) * (span[0] == 0)
            closing = (
                SETTINGS.skip * np.minimum(comparison.frames - frames, 2 * width) * (span[-1] == times[-1])
            )
            costs = Costs(SETTINGS.step, SETTINGS.pause_s / FRAME_S)
            route = best_route([_barred(gains, pinned[span], frames)], opening, closing, jumps, costs)
            found = frames[route.frames]
            own = slice(start - span[0], start - span[0] + _CHUNK_FRAMES)
            return (
                found[own],
                route.playing[own],
                (route.jumped | (np.diff(found, prepend=found[0]) > 3))[own],
            )

        pieces = ordered_map(piece, range(0, len(times), _CHUNK_FRAMES))
        frames, playing, jumped = (np.concatenate(column) for column in zip(*pieces, strict=True))
        return Route(frames, playing, jumped, rough.gain)


def _barred(gains: Float32, pinned: Ints, frames: Ints) -> Float32:
    for row in np.flatnonzero(pinned >= 0):
        gains[row, frames != pinned[row]] = BARRED
    return gains


def _pace(route: Route, pool: int) -> float:
    lag = max(round(3.0 / (pool * FRAME_S)), 4)
    breaks = np.cumsum(route.jumped | ~route.playing)
    steps = (route.frames[lag:] - route.frames[:-lag])[breaks[lag:] == breaks[:-lag]] / lag
    return float(np.clip(np.median(steps), 0.4, 2.5)) if len(steps) else 1.0
