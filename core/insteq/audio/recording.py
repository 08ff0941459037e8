"""The audio that the user brings."""

from dataclasses import dataclass
from pathlib import Path

from insteq.audio.signal import Signal


@dataclass(frozen=True)
class Recording:
    """A decoded file at its own rate and channel count, with what the reader had to repair."""

    signal: Signal
    path: Path | None = None
    warnings: tuple[str, ...] = ()
