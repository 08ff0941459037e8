"""The options that several commands share."""

from __future__ import annotations

import argparse
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias

if TYPE_CHECKING:
    from insteq.audio.write import Encoding, Format
    from insteq.pipeline import Options
    from insteq.score.model import Score

Subparsers: TypeAlias = "argparse._SubParsersAction[argparse.ArgumentParser]"

# Far past the point where the result stops changing.
_MOST_ITERATIONS = 1000


def add_separation_options(parser: argparse.ArgumentParser) -> None:
    group = parser.add_argument_group("separation")
    group.add_argument(
        "--method",
        choices=("default", "paper"),
        default="default",
        help="'paper' uses the settings of Itoyama 2007; the default separates better",
    )
    group.add_argument(
        "--iterations",
        type=whole_number(0, _MOST_ITERATIONS),
        metavar="N",
        help="rounds of adapting the template sounds to the recording; 0 uses them as they are",
    )
    group.add_argument("--no-align", action="store_true", help="trust the MIDI file's times, key and tuning")
    group.add_argument("--no-overlap", action="store_true", help="do not split shared partials by phase")
    group.add_argument("--no-recognise", action="store_true", help="trust the MIDI file's instruments")
    group.add_argument(
        "--instrument",
        action="append",
        default=[],
        type=_assignment,
        metavar="PART=NAME",
        help="what a part really is: a General MIDI name, a program from 0 to 127, or 'drums'",
    )
    group.add_argument("--bank", type=Path, metavar="FILE", help="a timbre bank made by 'insteq bank'")


def separation_options(args: argparse.Namespace, score: Score | None) -> Options:
    """The flags of `add_separation_options`. `score` is the file as read, whose parts they may name."""
    from insteq.lookup import find_instruments
    from insteq.pipeline import Options

    return Options(
        method=args.method,
        iterations=args.iterations,
        align=not args.no_align,
        overlap=not args.no_overlap,
        recognise=not args.no_recognise,
        bank=args.bank,
        instruments=find_instruments(dict(args.instrument), score),
    )


def add_encoding_options(parser: argparse.ArgumentParser) -> argparse._ArgumentGroup:
    """Depth, dither and rate. The group is returned for the command's other options about its files."""
    group = parser.add_argument_group("audio files")
    group.add_argument(
        "--bit-depth",
        type=int,
        choices=(16, 24, 32),
        help="32 is float (default: 32 for WAV, 24 for FLAC)",
    )
    group.add_argument("--no-dither", action="store_true", help="round to 16 or 24 bits without dither")
    group.add_argument("--rate", type=int, metavar="HZ", help="sample rate (default: the recording's)")
    return group


def encoding(args: argparse.Namespace, format: Format) -> Encoding:
    """The flags of `add_encoding_options`."""
    from insteq.audio.write import Encoding

    return Encoding(format, args.bit_depth, not args.no_dither, args.rate)


def whole_number(lowest: int, highest: int) -> Callable[[str], int]:
    def parse(text: str) -> int:
        if not (text.isdecimal() and lowest <= int(text) <= highest):
            raise argparse.ArgumentTypeError(f"'{text}' is not a whole number from {lowest} to {highest}")
        return int(text)

    return parse


def _assignment(text: str) -> tuple[str, str]:
    part, _, instrument = text.rpartition("=")
    if not (part and instrument):
        raise argparse.ArgumentTypeError(f"'{text}' is not PART=NAME, as in 2=Viola")
    return part, instrument
