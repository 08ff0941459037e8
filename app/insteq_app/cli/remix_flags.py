"""The flags that reach the desk's settings, and the mix that they ask for."""

import argparse
from collections.abc import Callable
from dataclasses import replace
from typing import Any, TypeVar

from insteq.errors import InputError
from insteq.mixing.mix import MAX_EQ_DB, MAX_GAIN_DB, MAX_SEMITONES, MAX_SPEED, MIN_SPEED, Mix

Value = TypeVar("Value")


def add_mix_options(parser: argparse.ArgumentParser) -> None:
    parts = parser.add_argument_group(
        "parts",
        "PART is a number, a name, a unique piece of a name, 'rest', or a group. Each flag may repeat.",
    )

    def each(flag: str, metavar: str, parse: Callable[[str], object], text: str) -> None:
        parts.add_argument(flag, action="append", default=[], type=parse, metavar=metavar, help=text)

    gain_db = number(-float("inf"), MAX_GAIN_DB, "dB")
    each("--gain", "PART=DB", _assigned(gain_db, "Violin=-6"), "up to +12; -60 or less is silence")
    each("--mute", "PART", str, "leave it out")
    each("--solo", "PART", str, "leave out all that is not soloed")
    each("--pan", "PART=SIDE", _assigned(number(-1, 1), "Violin=-0.5"), "from -1 (left) to 1 (right)")
    each("--eq", "PART=LOW,MID,HIGH", _assigned(_bands, "Bass=3,0,-6"), "three gains in dB, within 12")
    each("--reverb", "PART=SEND", _assigned(number(0, 1), "Sax=0.3"), "from 0 to 1")
    each(
        "--name",
        "PART=NAME",
        _assigned(str, "2=Viola"),
        "rename it, for the files of --stems and --minus-one",
    )
    each("--group", "NAME=PART,PART", _assigned(str, "Strings=1,2"), "put parts under one fader")
    each("--everything-but", "PART", str, "mute it, and set all other faders to 0 dB")
    each("--others-soft", "PART", str, "set it to 0 dB, and all other faders to -15 dB")

    whole = parser.add_argument_group("the whole mix")
    whole.add_argument("--master", type=gain_db, metavar="DB", help="the fader before the limiter")
    speed = number(100 * MIN_SPEED, 100 * MAX_SPEED, "%")
    whole.add_argument("--speed", type=speed, metavar="PERCENT", help="from 50 to 150, at the same pitch")
    whole.add_argument(
        "--key", type=_semitones, metavar="SEMITONES", help="from -12 to 12, at the same speed"
    )
    switch = argparse.BooleanOptionalAction
    whole.add_argument("--click", action=switch, help="a click on the performance's own beats")
    whole.add_argument("--count-in", action=switch, help="a bar of clicks before the music")
    whole.add_argument("--flat", action="store_true", help="start from a flat mix, not from the project's")


def apply_mix_options(args: argparse.Namespace, mix: Mix) -> Mix:
    """`mix` with the flags applied: groups and presets first, and new names last."""
    if args.flat:
        mix = Mix.flat(strip.name for strip in mix.strips[:-1])
    for name, parts in args.group:
        mix = mix.grouped(_strips(mix, *parts.split(",")), name)
    if args.everything_but and args.others_soft:
        raise InputError("--everything-but and --others-soft both set every fader. Choose one.")
    if args.everything_but:
        mix = mix.everything_but(_strips(mix, *args.everything_but))
    if args.others_soft:
        mix = mix.others_soft(_strips(mix, *args.others_soft))

    faders: list[tuple[str, dict[str, Any]]] = [(part, {"gain_db": db}) for part, db in args.gain]
    faders += [(part, {"mute": True}) for part in args.mute] + [(part, {"solo": True}) for part in args.solo]
    for part, changes in faders:
        group = _group(mix, part)
        mix = mix.with_group(group, **changes) if group else mix.with_strip(_strips(mix, part)[0], **changes)

    edits: list[tuple[str, dict[str, Any]]] = [*args.eq, *((part, {"pan": side}) for part, side in args.pan)]
    edits += [(part, {"reverb": send}) for part, send in args.reverb]
    edits += [(part, {"name": name}) for part, name in args.name]
    for index, changes in [(index, changes) for part, changes in edits for index in _strips(mix, part)]:
        mix = mix.with_strip(index, **changes)

    speed = args.speed and args.speed / 100
    whole = {"master_db": args.master, "speed": speed, "semitones": args.key}
    whole |= {"click": args.click, "count_in": args.count_in}
    return replace(mix, **{field: value for field, value in whole.items() if value is not None})


def _group(mix: Mix, text: str) -> str | None:
    return next(
        (group.name for group in mix.groups if group.name.casefold() == text.strip().casefold()), None
    )


def _strips(mix: Mix, *parts: str) -> list[int]:
    from insteq.lookup import find_part

    indices = []
    for part in parts:
        if group := _group(mix, part):
            indices += [index for index, strip in enumerate(mix.strips) if strip.group == group]
        else:
            indices.append(find_part(part, [strip.name for strip in mix.strips]))
    return indices


def number(lowest: float, highest: float, unit: str = "") -> Callable[[str], float]:
    """A parser for numbers within a range. The unit may follow."""

    def parse(text: str) -> float:
        try:
            value = float(text.casefold().replace("−", "-").strip().removesuffix(unit.casefold()))
        except ValueError:
            value = float("nan")
        if not lowest <= value <= highest:
            span = f"from {lowest:g} to" if lowest > -float("inf") else "up to"
            raise argparse.ArgumentTypeError(f"'{text}' is not a number {span} {highest:g} {unit}".strip())
        return value

    return parse


def _assigned(parse: Callable[[str], Value], example: str) -> Callable[[str], tuple[str, Value]]:
    def parse_pair(text: str) -> tuple[str, Value]:
        name, _, value = (piece.strip() for piece in text.rpartition("="))
        if not (name and value):
            raise argparse.ArgumentTypeError(f"'{text}' needs a name and a value, as in {example}")
        return name, parse(value)

    return parse_pair


def _bands(text: str) -> dict[str, float]:
    gains_db = [number(-MAX_EQ_DB, MAX_EQ_DB, "dB")(piece) for piece in text.split(",")]
    if len(gains_db) != 3:
        raise argparse.ArgumentTypeError(f"'{text}' is not three gains, as in 3,0,-6")
    return dict(zip(("low_db", "mid_db", "high_db"), gains_db, strict=True))


def _semitones(text: str) -> int:
    semitones = number(-MAX_SEMITONES, MAX_SEMITONES)(text)
    if not semitones.is_integer():
        raise argparse.ArgumentTypeError(f"'{text}' is not a whole number of semitones")
    return int(semitones)
