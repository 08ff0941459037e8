"""Two seconds of flute and bassoon, as the files that a user brings, at any rate."""

import json

import mido
import numpy as np
import soundfile

SECONDS = 2.0
NOTE_S = 0.5
# Program, pitches, and the amplitudes of the partials.
PLAYERS = ((73, (76, 74, 72, 79), (1.0, 0.4, 0.15)), (70, (49, 51, 54, 46), (0.6, 1.0, 0.7, 0.4, 0.2)))


def duet_stems(rate=22050):
    """Shape (2 parts, time)."""
    time = np.arange(round(SECONDS * rate)) / rate
    envelope = np.clip(np.minimum(time % NOTE_S, NOTE_S - time % NOTE_S) / 0.03, 0, 1)
    stems = []
    for _, pitches, partials in PLAYERS:
        hz = 440 * 2 ** ((np.array(pitches)[(time / NOTE_S).astype(int)] - 69) / 12)
        stems.append(sum(a * np.sin(2 * np.pi * n * hz * time) for n, a in enumerate(partials, 1)))
    return (0.1 * envelope * np.array(stems)).astype("f4")


def write_duet(folder, *, samples=None, rate=22050, names=("Flute", "Bassoon")):
    """The recording and its MIDI file. `samples` of shape (channels, time) replace the duet's own sound."""
    folder.mkdir(parents=True, exist_ok=True)
    audio, midi = folder / "duet.wav", folder / "duet.mid"
    with audio.open("wb") as file:
        sound = duet_stems(rate).sum(axis=0) if samples is None else samples.T
        soundfile.write(file, sound, rate, "FLOAT", format="WAV")
    tracks = []
    for channel, (name, (program, pitches, _)) in enumerate(zip(names, PLAYERS, strict=True)):
        track = [mido.MetaMessage("track_name", name=name)]
        track.append(mido.Message("program_change", channel=channel, program=program))
        for pitch in pitches:
            track.append(mido.Message("note_on", channel=channel, note=pitch))
            track.append(mido.Message("note_off", channel=channel, note=pitch, time=480))
        tracks.append(mido.MidiTrack(track))
    mido.MidiFile(tracks=tracks, charset="utf-8").save(midi)
    return audio, midi


def read_samples(path):
    """The samples as (channels, time), and their rate."""
    with path.open("rb") as file:
        samples, rate = soundfile.read(file, dtype="float32", always_2d=True)
    return samples.T, rate


def read_stems(folder):
    """The parts and then the rest as (stems, channels, time), and their rate."""
    manifest = json.loads((folder / "stems.json").read_text(encoding="utf-8"))
    names = [*(part["file"] for part in manifest["parts"]), manifest["rest"]]
    stems, rates = zip(*(read_samples(folder / name) for name in names), strict=True)
    (rate,) = set(rates)
    return np.array(stems), rate
