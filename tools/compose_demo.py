"""Compose "Six on the Terrace", the demo's bossa nova, and render it into resources/.

    python tools/compose_demo.py /usr/share/sounds/sf3/MuseScore_General_Lite.sf3

Needs FluidSynth and the MuseScore_General SoundFont (Debian: fluidsynth,
musescore-general-soundfont-small). That is not the timbre bank's SoundFont, so the demo is a
recording whose sounds the separation has to learn, like any other.
"""

import argparse
import random
import subprocess
import tempfile
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import NamedTuple

import mido
import numpy as np

from insteq.audio.read import read_recording
from insteq.audio.write import Encoding, write_audio
from insteq.demo import demo_paths

BEATS_A_MINUTE = 108
TICKS_AN_EIGHTH = 240
RATE = 44100
SECONDS = 30.0
FADE_S = 1.2
PEAK = 0.7
# All times are in eighths, eight to the bar. The band holds the last bar's chord.
LAST_BAR = 12
END = 8 * LAST_BAR

# The bass's root and fifth, and the guitar's voicing.
CHORDS = {
    "Fmaj7": ("F2 C2", "E3 A3 C4 G4"),
    "Dm7": ("D2 A1", "F3 A3 C4 E4"),
    "Gm7": ("G1 D2", "F3 Bb3 D4 A4"),
    "C7": ("C2 G1", "E3 Bb3 D4 G4"),
    "Am7": ("A1 E2", "G3 C4 E4 A4"),
    "D7": ("D2 A1", "F#3 C4 D4 A4"),
    "Bbm6": ("Bb1 F2", "G3 Db4 F4 Bb4"),
}
# One chord for each half bar.
CHANGES = """
    Fmaj7 Fmaj7 | Gm7 C7
    Fmaj7 Fmaj7 | Dm7 Dm7 | Gm7 Gm7 | C7 C7
    Am7 Am7     | D7 D7   | Gm7 Gm7 | Bbm6 Bbm6
    Am7 Dm7     | Gm7 C7  | Fmaj7 Fmaj7
"""
# Lines are written as pitch:eighths, with "-" for a rest and "+" between the notes of a chord.
FLUTE = """
    -:8 | -:6 E5:1 G5:1
    A5:3 G5:1 A5:1 C6:3 | -:1 A5:1 G5:1 F5:2 E5:1 D5:2
    Bb5:3 A5:1 Bb5:1 D6:3 | -:1 C6:1 Bb5:1 A5:2 G5:3
    -:8 | -:4 A5:2 C6:2 | Bb5:7 -:1 | -:2 Db6:2 C6:1 Bb5:3
    C6:3 A5:1 F5:1 A5:3 | Bb5:1 A5:1 G5:1 D5:1 E5:2 G5:2 | F5:8
"""
SAXOPHONE = """
    -:8 | -:8
    -:8 | -:4 A3:2 C4:2 | D4:4 F4:4 | E4:5 -:1 C4:1 D4:1
    E4:3 D4:1 E4:1 G4:3 | -:1 A4:1 G4:1 F#4:2 Eb4:1 D4:2
    -:1 D4:1 F4:1 A4:2 G4:1 F4:1 D4:1 | F4:3 Db4:1 F4:1 G4:3
    E4:3 C4:1 D4:1 F4:3 | D4:2 F4:2 G4:2 Bb4:2 | A4:8
"""
PIANO = """
    A4+C5:1 E5:1 G5:1 C5+E5+A5:3 G5:1 E5:1 | Bb4+D5+F5:3 D5:1 Bb4+E5:4
    A4+C5+E5:6 C5:1 A4:1 | F4+A4+C5:8 | Bb4+D5+F5:6 D5:1 Bb4:1 | G4+Bb4+D5:8
    C5+E5+G5:5 B5:1 G5:1 E5:1 | C5+F#5:8 | Bb4+D5+F5:5 A5:1 F5:1 D5:1 | Db5+F5+G5:8
    C5+E5+G5:4 A4+C5+E5:4 | Bb4+D5+F5:4 Bb4+D5:4 | F3+C4:1 G4:1 C5:1 E5:1 G5:1 A5+C6:5
"""
# Two bars of the bossa nova's comping as (start, length), and of its rim pattern.
COMPING = ((0, 1.8), (2, 1.5), (5, 1.8), (7, 0.9), (9, 1.8), (12, 1.5), (14, 1.6))
RIM = (0, 3, 6, 10, 13)
KICK, SIDE_STICK, HI_HAT, LOW_TOM, HIGH_TOM, CRASH, RIDE = 36, 37, 42, 45, 48, 49, 51


class Note(NamedTuple):
    start: float
    length: float
    pitch: int
    velocity: int


@dataclass(frozen=True)
class Player:
    name: str
    channel: int
    program: int
    volume: int
    pan: int
    notes: list[Note]


def words(text: str) -> list[str]:
    return text.replace("|", " ").split()


def pitches(names: str) -> list[int]:
    return [
        12 * (int(name[-1]) + 1) + "C D EF G A B".index(name[0]) + name.count("#") - name.count("b")
        for name in words(names)
    ]


def chord_at(time: int) -> tuple[list[int], list[int]]:
    bass_notes, voicing = CHORDS[words(CHANGES)[time // 4]]
    return pitches(bass_notes), pitches(voicing)


def line(text: str, velocity: int) -> Iterator[Note]:
    """Long notes are leant on, and short ones pass lightly."""
    time = 0
    for word in words(text):
        names, length = word.split(":")[0], int(word.split(":")[1])
        for pitch in pitches(names.replace("+", " ").strip("-")):
            yield Note(time, length - 0.12, pitch, velocity + 4 * min(length, 3))
        time += length


def guitar() -> Iterator[Note]:
    strokes = [(bar + start, length, 0.02) for bar in range(0, END, 16) for start, length in COMPING]
    for start, length, strum in [*strokes, (END, 10, 0.12)]:
        for string, pitch in enumerate(chord_at(start)[1]):
            yield Note(start + strum * string, length, pitch, 70 if start % 2 else 64)


def bass() -> Iterator[Note]:
    for time in range(0, END, 4):
        root, fifth = chord_at(time)[0]
        pitch = fifth if time % 8 and chord_at(time) == chord_at(time - 4) else root
        yield Note(time, 2.8, pitch, 96)
        yield Note(time + 3, 0.8, pitch, 74)
    yield Note(END, 9, pitches("F1")[0], 100)


def drums() -> Iterator[Note]:
    for time in range(END):
        yield Note(time, 0.5, RIDE if time >= 48 and time % 2 == 0 else HI_HAT, 56 if time % 2 else 72)
        if time % 4 in (0, 3):
            yield Note(time, 0.5, KICK, 60 if time % 4 else 78)
        if time % 16 in RIM:
            yield Note(time, 0.5, SIDE_STICK, 88)
    for bar_line in (16, 48, END):
        for before, drum in ((1.5, HIGH_TOM), (1, HIGH_TOM), (0.5, LOW_TOM)):
            yield Note(bar_line - before, 0.4, drum, 62)
        yield Note(bar_line, 4, CRASH, 64)
    yield Note(END, 0.5, KICK, 82)


def track(player: Player) -> mido.MidiTrack:
    """The player's notes, each a little off in time and touch."""
    hand = random.Random(player.name)
    events = []
    for note in player.notes:
        start = max(note.start + hand.uniform(-0.025, 0.025), 0.0)
        events.append((round(start * TICKS_AN_EIGHTH), note.pitch, note.velocity + hand.randint(-4, 4)))
        events.append((round((start + note.length) * TICKS_AN_EIGHTH), note.pitch, 0))
    channel = player.channel - 1
    messages = [
        mido.MetaMessage("track_name", name=player.name),
        mido.Message("program_change", channel=channel, program=player.program),
        mido.Message("control_change", channel=channel, control=7, value=player.volume),
        mido.Message("control_change", channel=channel, control=10, value=player.pan),
        mido.Message(
            "control_change", channel=channel, control=91, value=15 if player.name == "Bass" else 45
        ),
    ]
    now = 0
    for tick, pitch, velocity in sorted(events):
        messages.append(
            mido.Message("note_on", channel=channel, note=pitch, velocity=velocity, time=tick - now)
        )
        now = tick
    return mido.MidiTrack(messages)


def compose() -> mido.MidiFile:
    band = [
        Player("Flute", 1, 73, 96, 42, list(line(FLUTE, 72))),
        Player("Saxophone", 2, 65, 106, 86, list(line(SAXOPHONE, 66))),
        Player("Piano", 3, 0, 110, 104, list(line(PIANO, 56))),
        Player("Guitar", 4, 24, 100, 22, list(guitar())),
        Player("Bass", 5, 32, 100, 64, list(bass())),
        Player("Drums", 10, 0, 118, 64, list(drums())),
    ]
    conductor = [
        mido.MetaMessage("track_name", name="Six on the Terrace"),
        mido.MetaMessage("time_signature", numerator=4, denominator=4),
        mido.MetaMessage("key_signature", key="F"),
        mido.MetaMessage("set_tempo", tempo=mido.bpm2tempo(BEATS_A_MINUTE)),
    ]
    tracks = [mido.MidiTrack(conductor), *map(track, band)]
    return mido.MidiFile(ticks_per_beat=2 * TICKS_AN_EIGHTH, tracks=tracks)


def render(midi: Path, soundfont: Path, audio: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        rendered = Path(folder, "demo.wav")
        options = ["-niq", "-C0", "-o", "synth.reverb.room-size=0.55", "-O", "float", "-r", str(RATE)]
        subprocess.run(["fluidsynth", *options, "-F", rendered, soundfont, midi], check=True)
        samples = read_recording(rendered).signal.read(0, round(SECONDS * RATE))
    fade = np.linspace(1.0, 0.0, round(FADE_S * RATE)) ** 2
    samples[:, -len(fade) :] *= fade
    write_audio(audio, [samples * (PEAK / np.abs(samples).max())], RATE, 2, Encoding("ogg"))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawTextHelpFormatter)
    parser.add_argument("soundfont", type=Path)
    soundfont = parser.parse_args().soundfont
    audio, midi = demo_paths()
    midi.parent.mkdir(exist_ok=True)
    compose().save(midi)
    render(midi, soundfont, audio)


if __name__ == "__main__":
    main()
