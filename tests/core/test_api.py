import numpy as np
import pytest

import insteq
from support.duet import duet_stems, read_samples, read_stems, write_duet
from support.media import cut, snr_db


@pytest.fixture(scope="module")
def song(tmp_path_factory):
    audio, midi = write_duet(tmp_path_factory.mktemp("duet"))
    return insteq.separate(str(audio), str(midi))


def test_the_public_names():
    assert insteq.__all__ == dir(insteq) == ["InsteqError", "SeparatedSong", "separate"]
    assert all(getattr(insteq, name).__doc__ for name in insteq.__all__)


def test_stems(song):
    assert (song.parts, song.rate) == (("Flute", "Bassoon"), 22050)
    assert snr_db(duet_stems()[0], song.stem("flute")) > 10
    assert snr_db(duet_stems().sum(axis=0), song.stem(1) + song.stem(2) + song.stem("rest")) > 80


def test_remixes(song):
    assert snr_db(song.stem("Flute"), song.remix(solo="Flute")) > 80
    remix = song.remix(gains={"Bassoon": -20}, mute=["rest"])
    assert snr_db(song.stem(1) + 0.1 * song.stem(2), remix) > 80


def test_files(song, tmp_path):
    song.save_remix(tmp_path / "remix.wav", mute=2)
    assert np.array_equal(read_samples(tmp_path / "remix.wav")[0], song.remix(mute=2))
    song.save_stems(str(tmp_path / "stems"), format="flac")
    assert snr_db(song.stem(2), read_stems(tmp_path / "stems")[0][1]) > 80


def test_errors_are_of_one_family(song, tmp_path):
    for mistake in (
        lambda: insteq.separate(tmp_path / "gone.wav"),
        lambda: song.stem("Tuba"),
        lambda: song.remix(gains={1: float("nan")}),
        lambda: song.save_remix(tmp_path / "remix.doc"),
        lambda: song.save_stems(tmp_path, format="doc"),
    ):
        with pytest.raises(insteq.InsteqError):
            mistake()


def test_progress_and_warnings(tmp_path, recwarn):
    audio, midi = write_duet(tmp_path)
    fractions = []
    insteq.separate(cut(audio, 0.9), midi, align=False, progress=lambda _, done: fractions.append(done))
    assert 0 <= min(fractions) < 0.1 and 0.8 < max(fractions) <= 1
    assert [warning.filename for warning in recwarn if "cut short" in str(warning.message)] == [__file__]
