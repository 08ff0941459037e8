import numpy as np
import pytest
import soundfile

from insteq.audio import wav
from insteq.audio.read import read_recording
from insteq.audio.write import FORMATS, Encoding, format_of, write_audio
from insteq.errors import InputError, OutputError
from support.disk import files_up_to
from support.media import snr_db, strongest_hz, tone_hz, tones


def round_trip(folder, samples, rate, encoding):
    path = folder / f"歌.{encoding.format}"
    write_audio(path, np.array_split(samples, 3, axis=1), rate, len(samples), encoding)
    recording = read_recording(path)
    assert not any("cut short" in warning for warning in recording.warnings)
    return recording.signal


@pytest.mark.parametrize("channels", [1, 2, 6])
def test_float_wav_keeps_every_bit_even_past_full_scale(tmp_path, channels):
    samples = 5 * tones(0.1, channels=channels)
    assert np.array_equal(round_trip(tmp_path, samples, 44100, Encoding()).read(), samples)


@pytest.mark.parametrize("format", ["wav", "flac"])
@pytest.mark.parametrize("bits", [16, 24])
def test_samples_that_fit_the_depth_are_not_dithered(tmp_path, format, bits):
    full = 2 ** (bits - 1)
    samples = np.array([[-full, full - 1, 0, 1, -1, 12345, full - 2]], "f4") / full
    assert np.array_equal(round_trip(tmp_path, samples, 44100, Encoding(format, bits)).read(), samples)


@pytest.mark.parametrize("format", ["wav", "flac"])
def test_integers_clip_and_do_not_wrap(tmp_path, format):
    samples = round_trip(tmp_path, np.array([[1.0, 7.0, -7.0]], "f4"), 8000, Encoding(format, 24)).read()
    assert samples[0] == pytest.approx([1, 1, -1], abs=1e-6)


def test_dither_keeps_a_tone_below_the_last_bit_and_is_repeatable(tmp_path):
    faint = tones(2, channels=1) / 32768
    assert not round_trip(tmp_path, faint, 44100, Encoding("wav", 16, dither=False)).read().any()
    first, second = (round_trip(tmp_path, faint, 44100, Encoding("wav", 16)).read() for _ in range(2))
    assert np.sum(first * faint) / np.sum(faint**2) == pytest.approx(1, abs=0.03)
    assert np.std(first - faint) * 32768 == pytest.approx(0.5, abs=0.02)
    assert np.array_equal(first, second)


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("rate", [8000, 37800, 44100, 192000])
def test_every_format_takes_every_rate_and_keeps_the_length(tmp_path, format, rate):
    signal = round_trip(tmp_path, tones(1, rate), rate, Encoding(format))
    assert signal.rate == ({37800: 44100, 192000: 48000}.get(rate, rate) if format == "mp3" else rate)
    assert signal.length == signal.rate
    assert snr_db(tones(1, signal.rate), signal.read()) > 25


@pytest.mark.parametrize("format", ["wav", "flac", "ogg"])
@pytest.mark.parametrize("channels", [3, 4, 5, 6, 7, 8])
def test_surround_channels_keep_their_speakers(tmp_path, format, channels):
    signal = round_trip(tmp_path, tones(0.5, 48000, channels), 48000, Encoding(format))
    assert strongest_hz(signal.read(), 48000) == [tone_hz(channel) for channel in range(channels)]


def test_a_new_rate_has_no_delay(tmp_path):
    signal = round_trip(tmp_path, tones(1), 44100, Encoding(rate=96000))
    assert snr_db(tones(1, 96000)[:, 500:-500], signal.read()[:, 500:-500]) > 80


def test_a_minute_of_ogg_in_one_block(tmp_path):
    write_audio(tmp_path / "a.ogg", [np.zeros((1, 60 * 44100), "f4")], 44100, 1, Encoding("ogg"))
    assert soundfile.info(tmp_path / "a.ogg").duration == 60


def test_a_wav_file_too_large_for_riff_becomes_rf64(tmp_path, monkeypatch):
    monkeypatch.setattr(wav, "_MOST_RIFF_BYTES", 1000)
    assert np.array_equal(round_trip(tmp_path, tones(0.1), 44100, Encoding()).read(), tones(0.1))
    assert soundfile.info(tmp_path / "歌.wav").format == "RF64"


@pytest.mark.parametrize("format", FORMATS)
@pytest.mark.parametrize("room", [0.01, 0.5, 0.999])
def test_running_out_of_room_at_any_point_keeps_the_earlier_file(tmp_path, format, room):
    path = tmp_path / f"song.{format}"
    write_audio(path, [tones()], 44100, 2, Encoding(format))
    earlier = path.read_bytes()
    with files_up_to(int(len(earlier) * room)), pytest.raises(OutputError, match=r"song\..*too large"):
        write_audio(path, [tones()], 44100, 2, Encoding(format))
    assert list(tmp_path.iterdir()) == [path]
    assert path.read_bytes() == earlier


@pytest.mark.parametrize(
    "arguments",
    [("aiff",), ("flac", 32), ("ogg", 16), ("mp3", None, True, 96000), ("wav", None, True, 0)],
)
def test_what_a_format_cannot_hold_is_refused(arguments):
    with pytest.raises(InputError):
        Encoding(*arguments)


def test_surround_mp3_is_refused_before_any_work():
    with pytest.raises(InputError, match="two channels"):
        Encoding("mp3").file_bytes(1.0, 48000, 6)


def test_the_format_follows_the_name(tmp_path):
    assert format_of(tmp_path / "a.b.FLAC") == "flac"
    with pytest.raises(InputError, match=r"must end in \.wav"):
        format_of(tmp_path / "a.m4a")
