"""How far an alignment can be trusted, where not, and how to tell the user."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from insteq.arrays import Bools, Float64
from insteq.score.alignment import Passage
from insteq.score.model import Curve
from insteq.score.sync.features import FRAME_S, Features, moving_mean
from insteq.score.sync.route import Following
from insteq.score.sync.written import Written

Span = tuple[float, float]

_STEP_FRAMES = 10
_MOST_NAMED = 4


@dataclass(frozen=True)
class ConfidenceSettings:
    context_s: float = 2.0
    chance: float = 0.3
    certain: float = 1.0
    drums_scale: float = 0.4
    doubtful: float = 0.35
    shortest_doubt_s: float = 1.5
    around_jump_s: float = 1.0
    shortest_gap_s: float = 3.0


SETTINGS = ConfidenceSettings()


@dataclass(frozen=True)
class Verdict:
    confidence: Curve
    doubtful: tuple[Span, ...]
    warnings: tuple[str, ...]


def judge(
    following: Following, recording: Features, written: Written, passages: Sequence[Passage]
) -> Verdict:
    return Verdict(Curve(1.0), (), ())
