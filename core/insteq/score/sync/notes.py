"""The third stage: each note's own onset and end, because players are not together.

A note is judged on the bands in which it outweighs the other notes around it. Its onset is where
those bands change from their level before to their level after, and those of the note that it
follows in its part do the same.
"""

from dataclasses import dataclass, replace

import numpy as np

from insteq.arrays import Float32, Float64, Ints
from insteq.parallel import ordered_map
from insteq.progress import Progress
from insteq.score.sync.chords import FRAME_S
from insteq.score.sync.listening import RATE, Bands, Heard
from insteq.score.sync.written import SOUNDS, Written, sound_powers

_BLOCK_S = 12.0


@dataclass(frozen=True)
class NoteSettings:
    window: int = 1024
    knee: float = 0.03
    reach: int = 25
    near: int = 6
    far: int = 24
    own: float = 1.0
    step: float = 1.0
    old: float = 0.5
    rise: float = 1.0
    dip: float = 1.0
    share: float = 0.5
    spread_s: float = 0.05
    tail: float = 2.0
    lead_s: float = 0.0
    floor: float = 0.3
    power: float = 0.5
    lag: int = 2
    mean: float = 1.0
    fall: float = 0.0
    soft: float = 0.5


SETTINGS = NoteSettings()


def refine_notes(notes: Written, heard: Heard, progress: Progress) -> Written:
    S = SETTINGS
    bands = Bands(heard, S.window, round(FRAME_S * RATE))
    powers = sound_powers(bands) ** S.power
    previous = _previous(notes)
    offsets = np.arange(-S.reach, S.reach + 1)

    def block(rows: Ints) -> Float64:
        centres = np.round(notes.onset_s[rows] / FRAME_S).astype(np.int64)
        first = centres[0] - 40
        levels = np.log1p(bands.read(range(first, centres[-1] + 41)) / S.knee)
        at = centres - first
        t = notes.onset_s[rows, None]
        around = np.flatnonzero((notes.onset_s < t[-1] + 0.2) & (notes.end_s > t[0] - 0.2))
        near = (notes.onset_s[around] < t + 0.15) & (notes.end_s[around] > t - 0.15)
        same = notes.part[around] == notes.part[rows, None]
        others = (near & ~same).astype(np.float32) @ powers[notes.sound[around]]
        new = powers[notes.sound[rows]]
        has = previous[rows] >= 0
        old = powers[notes.sound[previous[rows]]] * has[:, None]
        repeated = has & (notes.sound[previous[rows]] == notes.sound[rows])
        w_new = (new / (new + others + old * ~repeated[:, None] + 0.03)) ** S.own
        w_old = (old / (new + others + old + 0.03)) ** S.own * ~repeated[:, None]
        sums = np.cumsum(levels, axis=0)
        before = (sums[at - S.near] - sums[at - S.far]) / (S.far - S.near)
        after = (sums[at + S.far] - sums[at + S.near]) / (S.far - S.near)
        frames = at[:, None] + offsets
        index = np.arange(len(rows))[:, None]
        change = after - before
        direction = (w_new * np.maximum(change, 0) + S.old * w_old * np.minimum(change, 0)) * ~repeated[
            :, None
        ]
        size = np.sum(direction * change, axis=1, keepdims=True)
        arrived = (
            (direction @ levels.T)[index, frames] - np.sum(direction * before, axis=1, keepdims=True)
        ) / (size + 1e-6)
        wait = (S.share - np.clip(arrived, 0, 1)) * size / (size + S.soft)
        fit = S.step * (np.cumsum(wait, axis=1) - wait / 2)
        diff = np.roll(levels, -S.lag, axis=0) - np.roll(levels, S.lag, axis=0)
        unit = w_new / (w_new.sum(axis=1, keepdims=True) + S.floor)
        unit_old = w_old / (w_old.sum(axis=1, keepdims=True) + S.floor)
        fit += 5 * S.rise * (unit @ np.maximum(diff, 0).T)[index, frames]
        fit += 5 * S.fall * (unit_old @ np.maximum(-diff, 0).T)[index, frames]
        fit -= 5 * S.dip * repeated[:, None] * (unit @ levels.T)[index, frames]
        fit -= S.tail * np.log1p((offsets * FRAME_S / S.spread_s) ** 2 / S.tail / 2)
        odds = np.exp(S.mean * (fit - fit.max(axis=1, keepdims=True)))
        best = np.argmax(np.cumsum(odds, axis=1) >= odds.sum(axis=1, keepdims=True) / 2, axis=1)
        return (centres + offsets[best]) * FRAME_S + S.lead_s

    blocks = np.split(np.arange(len(notes)), np.flatnonzero(np.diff(notes.onset_s // _BLOCK_S)) + 1)
    onset_s = np.concatenate(list(ordered_map(block, blocks)))
    return replace(notes, onset_s=onset_s)


def _previous(notes: Written) -> Ints:
    order = np.lexsort((notes.onset_s, notes.part))
    previous = np.full(len(notes), -1)
    a, b = order[:-1], order[1:]
    joined = (notes.part[a] == notes.part[b]) & (abs(notes.end_s[a] - notes.onset_s[b]) < 0.15)
    previous[b[joined]] = a[joined]
    return previous
