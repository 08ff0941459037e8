"""What the two decoders have in common."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Protocol

from insteq.arrays import Float32


class Undecodable(Exception):
    """This decoder can do nothing with the file."""


@dataclass
class Damage:
    """What a decoder found wrong; complete once its blocks have run out."""

    cut_short: bool = False
    lost_s: float = 0.0


class Decoder(Protocol):
    """An open audio file. `seconds` is the length that it states, or 0 where it states none."""

    rate: int
    channels: int
    seconds: float
    damage: Damage

    def blocks(self) -> Iterator[Float32]:
        """The sound from the start, as (channels, time) in WAV's order of speakers."""

    def close(self) -> None: ...
