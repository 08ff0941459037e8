"""What separation gives."""

from dataclasses import dataclass

from insteq.audio.signal import Signal


@dataclass(frozen=True)
class Stems:
    """One signal for each part of the score, and the rest. They add up to the recording."""

    parts: tuple[Signal, ...]
    rest: Signal

    @property
    def signals(self) -> tuple[Signal, ...]:
        """One for each fader: the parts, then the rest."""
        return (*self.parts, self.rest)
