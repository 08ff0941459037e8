"""`insteq bank`: measure a timbre bank from the user's own SoundFont."""

import argparse
from pathlib import Path

from insteq_app.cli import console, options


def add_parser(subparsers: options.Subparsers) -> None:
    parser = subparsers.add_parser(
        "bank",
        help="build a timbre bank from a SoundFont",
        description="Play every General MIDI instrument of a SoundFont and measure it, for --bank. "
        "It needs the program fluidsynth and takes about a minute.",
        epilog="example: insteq bank Orchestra.sf2 -o orchestra.npz",
    )
    parser.add_argument("soundfont", type=Path, metavar="SOUNDFONT", help="an .sf2 or .sf3 file")
    parser.add_argument("-o", "--output", type=Path, required=True, metavar="FILE", help="the bank to write")
    parser.set_defaults(run=run)


def run(args: argparse.Namespace) -> None:
    from insteq.files import refuse_overwrite
    from insteq.timbre.builder import build_bank

    refuse_overwrite(args.output, [args.soundfont])
    with console.progress_bar() as progress:
        bank = build_bank(args.soundfont, progress=progress)
    bank.save(args.output)
    console.note(f"Wrote {len(bank.pitch)} sounds to {args.output}")
