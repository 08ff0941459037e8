import os
import shutil
from dataclasses import fields, replace
from pathlib import Path

import numpy as np
import pytest

from insteq.errors import InputError
from insteq.resources import resource_path
from insteq.score.model import pitch_to_hz
from insteq.separation.engine import separate
from insteq.timbre import builder
from insteq.timbre.bank import DRUMS, default_bank, load_bank
from insteq.timbre.measure import HELD_S, measure
from insteq_app.cli.main import main
from support.ensemble import REED, SNARE, Band, snr_db, tone

VERSION_1 = Path(__file__).parent / "version-1" / "bank.npz"
FLUID = Path("/usr/share/sounds/sf2/FluidR3_GM.sf2")


@pytest.fixture
def soundfont():
    if not (FLUID.exists() and shutil.which("fluidsynth")):
        (pytest.fail if os.environ.get("CI") else pytest.skip)("needs fluidsynth and fluid-soundfont-gm")
    return FLUID


def test_the_shipped_bank_has_every_program_and_drum():
    bank = default_bank()
    assert set(bank.program) == set(range(DRUMS + 1))
    assert set(bank.pitch[bank.program == DRUMS]) >= set(range(35, 82))
    assert resource_path("timbres.npz").stat().st_size < 8e6


def test_a_version_1_bank_opens_whole_and_separates():
    bank = load_bank(VERSION_1)
    assert list(bank.program) == [0, 40, 71, DRUMS, DRUMS]
    assert list(bank.pitch) == [60, 60, 60, 38, 60]
    assert bank.inharmonicity[0] == pytest.approx(2.89e-4, rel=0.01)
    assert bank.release_s[0] == pytest.approx(0.07, abs=0.01)
    band = Band.of(replace(REED, program=68), SNARE)
    assert snr_db(band.stems[0], separate(band.signal, band.score, bank=bank).parts[0].read()) > 15


def test_a_missing_sound_gets_the_nearest():
    assert list(load_bank(VERSION_1).nearest(np.array([41, 70, DRUMS]), np.array([90, 20, 40]))) == [1, 2, 3]


@pytest.mark.parametrize(
    ("changes", "complaint"),
    [
        ({"format_version": 2}, "newer version"),
        ({"release_s": np.zeros(5)}, "damaged"),
        ({"pitch": np.arange(3)}, "damaged"),
        ({"ages_s": np.array(["a"] * 13)}, "damaged"),
        ({"program": np.array([{}] * 5)}, "damaged"),
    ],
)
def test_an_unusable_bank_is_named(tmp_path, changes, complaint):
    with np.load(VERSION_1) as arrays:
        np.savez(tmp_path / "odd.npz", **{**arrays, **changes})
    with pytest.raises(InputError, match=rf"odd\.npz.*{complaint}"):
        load_bank(tmp_path / "odd.npz")


@pytest.mark.parametrize("content", [None, b"", b"RIFF", VERSION_1.read_bytes()[:2000]], ids=range(4))
def test_what_is_no_bank_is_named(tmp_path, content):
    if content is not None:
        (tmp_path / "odd.npz").write_bytes(content)
    with pytest.raises(InputError, match=r"odd\.npz"):
        load_bank(tmp_path / "odd.npz")


def test_a_known_tone_is_measured():
    times, partials = np.arange(3 * 44100) / 44100, 0.2 / np.arange(1, 13)
    sound = tone(times, 57, 3, partials, stiffness=5e-4, rng=np.random.default_rng(0))
    sound *= np.exp(-np.maximum(times - HELD_S, 0) / 0.1)
    found = measure(sound.astype(np.float32), 44100, float(pitch_to_hz(57)))
    assert found.partials[6, :12] == pytest.approx(partials, rel=0.02)
    assert found.inharmonicity == pytest.approx(5e-4, rel=0.1)
    assert found.release_s == pytest.approx(0.1, rel=0.15)


def test_the_builder_gives_the_shipped_bank(soundfont, tmp_path, monkeypatch):
    build = builder.build_bank
    monkeypatch.setattr(builder, "build_bank", lambda *files, progress: build(*files, programs=range(71, 72)))
    assert main(["bank", str(soundfont), "-o", str(tmp_path / "mine")]) == 0
    mine, shipped = load_bank(tmp_path / "mine"), default_bank()
    for field in fields(mine)[2:]:
        wanted = getattr(shipped, field.name)[shipped.program == 71].astype(float)
        assert abs(getattr(mine, field.name) - wanted).mean() <= 0.02 * wanted.mean(), field.name


@pytest.mark.parametrize("content", [b"MThd", b"RIFF\x04\0\0\0sfbk"])
def test_a_bad_soundfont_is_named(soundfont, tmp_path, capsys, content):
    (tmp_path / "bad.sf2").write_bytes(content)
    assert main(["bank", str(tmp_path / "bad.sf2"), "-o", str(tmp_path / "bank.npz")]) == 1
    assert "bad.sf2" in capsys.readouterr().err
    assert not (tmp_path / "bank.npz").exists()
