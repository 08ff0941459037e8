"""Separate a whole recording: a first pass that the pieces share, then piece after piece to disk."""

import tempfile
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from insteq.arrays import Float32, Float64
from insteq.audio.signal import DiskSignal, Signal
from insteq.audio.stft import Stft
from insteq.files import check_space
from insteq.parallel import ordered_map, single_threaded_blas
from insteq.progress import SILENT, Progress
from insteq.score.model import Score
from insteq.separation.fit import Hints, fit
from insteq.separation.grid import Grid
from insteq.separation.notes import NoteTable
from insteq.separation.piece import Piece, Splitter, cut_pieces
from insteq.separation.rest import presence_of
from insteq.separation.settings import DEFAULT, Settings
from insteq.separation.stems import Stems
from insteq.separation.tables import Evidence, pooled
from insteq.timbre.bank import TimbreBank, default_bank

# Two pieces at a time hide each other's single-threaded steps; more would only cost memory.
_PIECES_AT_ONCE = 2
_SURVEY_SHARE = 0.2


@dataclass(frozen=True, eq=False)
class Plan:
    """A recording and its notes, cut into pieces."""

    signal: Signal
    table: NoteTable
    stft: Stft
    pieces: list[range]
    settings: Settings

    @classmethod
    def of(cls, signal: Signal, score: Score, settings: Settings, bank: TimbreBank) -> "Plan":
        stft = Stft.lasting(
            settings.window_s, signal.rate, overlap=settings.frames_per_window, shape=settings.window_shape
        )
        table = NoteTable.of(score, bank, settings.templates)
        return cls(signal, table, stft, cut_pieces(signal, table, stft, settings), settings)

    def read(self, core: range) -> Piece:
        return Piece.read(self.signal, self.table, self.stft, core, self.settings.margin_s)

    def splitter(self, core: range, hints_for: Callable[[Grid], Hints], progress: Progress) -> Splitter:
        piece, settings = self.read(core), self.settings
        if piece.is_empty:
            return Splitter(piece, None, settings, progress)
        hints = hints_for(piece.layout.grid)
        fitted = fit(piece.observed(settings.exponent), piece.layout, hints, settings, progress)
        return Splitter(piece, fitted, settings, progress)

    def first_sample(self, core: range) -> int:
        """Where the sound of a piece's first frame begins."""
        return core.start * self.stft.hop - self.stft.size // 2


@dataclass(frozen=True, eq=False)
class Survey:
    """What a quick fit of the whole recording found. `presence` is given at `times_s`."""

    evidence: Evidence
    pieces: int
    times_s: Float64
    presence: Float64 | None

    def hints_for(self, grid: Grid) -> Hints:
        presence = None if self.presence is None else np.interp(grid.times_s, self.times_s, self.presence)
        return Hints(self.evidence, 1 - 1 / self.pieces, presence)


def separate(
    signal: Signal,
    score: Score,
    settings: Settings = DEFAULT,
    *,
    bank: TimbreBank | None = None,
    progress: Progress = SILENT,
) -> Stems:
    """One stem for each part of an aligned score, and the rest. The same input gives the same stems."""
    bank = bank or default_bank()
    check_space(Path(tempfile.gettempdir()), (len(score.parts) + 1) * signal.length * signal.channels * 4)
    with single_threaded_blas():
        survey = _survey(signal, score, settings, bank, progress.span(0, _SURVEY_SHARE))
        plan = Plan.of(signal, score, settings, bank)
        tasks = zip(plan.pieces, progress.span(_SURVEY_SHARE, 1).tasks(len(plan.pieces)), strict=True)

        def prepare(task: tuple[range, Progress]) -> tuple[Splitter, Progress]:
            core, own = task
            return plan.splitter(core, survey.hints_for, own.span(0, 0.8)), own

        def blocks() -> Iterator[Float32]:
            for splitter, own in ordered_map(prepare, tasks, threads=_PIECES_AT_ONCE):
                for block in splitter.blocks():
                    own.check()
                    yield block
                own.report("Separating", 1)

        return _write(plan, blocks())


def _survey(signal: Signal, score: Score, settings: Settings, bank: TimbreBank, progress: Progress) -> Survey:
    iterations = min(settings.timbres.survey_iterations, settings.fit.iterations) if settings.timbres else 0
    if not iterations:
        return Survey({}, 1, np.zeros(0), None)
    settings = replace(settings, frames_per_window=2, fit=replace(settings.fit, iterations=iterations))
    plan = Plan.of(signal, score, settings, bank)
    unexplained = np.zeros((2, plan.pieces[-1].stop - plan.pieces[0].start))

    def visit(task: tuple[range, Progress]) -> Evidence:
        core, own = task
        piece = plan.read(core)
        if piece.is_empty:
            return {}
        observed = piece.observed(settings.exponent)
        fitted = fit(observed, piece.layout, Hints(), settings, own)
        first = core.start - plan.pieces[0].start
        powers = fitted.rest.unexplained(observed) * piece.unit**2
        unexplained[:, first : first + len(core)] = powers[:, piece.inside]
        return fitted.evidence

    tasks = zip(plan.pieces, progress.tasks(len(plan.pieces)), strict=True)
    evidence = pooled(ordered_map(visit, tasks, threads=_PIECES_AT_ONCE))
    times_s = np.arange(plan.pieces[0].start, plan.pieces[-1].stop) * plan.stft.hop_s
    presence = settings.rest and presence_of(unexplained, plan.stft.hop_s, settings.rest)
    DEBUG[:] = [unexplained[0].sum() / unexplained[1].sum(), presence.mean() if presence is not None else 0]
    if not settings.timbres.warm:
        evidence = {}
    return Survey(evidence, len(plan.pieces), times_s, presence)


DEBUG = []


def _write(plan: Plan, blocks: Iterator[Float32]) -> Stems:
    """Add the blocks where they overlap, which also joins the pieces. The rest is what the parts leave."""
    signal, overlap = plan.signal, plan.stft.size - plan.stft.hop
    stems = [DiskSignal(signal.rate, signal.channels) for _ in range(len(plan.table.score.parts) + 1)]
    start, tail = plan.first_sample(plan.pieces[0]), None
    for block in blocks:
        if tail is not None:
            block[..., :overlap] += tail
        whole, tail = block[..., :-overlap], block[..., -overlap:]
        parts = whole[..., max(-start, 0) : max(signal.length - start, 0)]
        written = stems[0].length
        rest = signal.read(written, written + parts.shape[2]) - parts.sum(axis=0)
        for stem, samples in zip(stems, [*parts, rest], strict=True):
            stem.append(samples)
        start += whole.shape[2]
    return Stems(tuple(stems[:-1]), stems[-1])
