import sys

import pytest

from insteq.audio.read import read_recording
from insteq.demo import demo_paths
from insteq_app.cli import desktop
from insteq_app.cli.main import main
from support.duet import read_samples, read_stems
from support.media import snr_db

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="other systems always have a display")


@pytest.fixture
def no_display(monkeypatch):
    for name in ("DISPLAY", "WAYLAND_DISPLAY", "QT_QPA_PLATFORM"):
        monkeypatch.delenv(name, raising=False)


def test_with_no_display_the_demo_goes_to_files(tmp_path, monkeypatch, capsys, no_display):
    monkeypatch.chdir(tmp_path)
    assert main(["--demo"]) == 0
    folder, shown = tmp_path / "insteq-demo", capsys.readouterr()
    assert str(folder / "remix.wav") in shown.out
    assert "warning" not in shown.err
    stems, _ = read_stems(folder / "stems")
    assert snr_db(read_recording(demo_paths()[0]).signal.read(), stems.sum(axis=0)) > 80
    gains = [0, 1, 1, 10 ** (4 / 20), 10 ** (-6 / 20), 1, 1]
    expected = sum(gain * stem for gain, stem in zip(gains, stems, strict=True))
    assert snr_db(expected, read_samples(folder / "remix.wav")[0]) > 40


def test_with_no_display_the_window_says_so(capsys, no_display):
    assert main([]) == 1
    assert "no display" in capsys.readouterr().err


def test_a_missing_library_is_named_with_its_package(tmp_path, monkeypatch, capsys):
    missing = ["libEGL.so.1", "libxcb-cursor.so.0", "libxkbcommon-x11.so.0", "libglib-2.0.so.0"]
    ldd = tmp_path / "ldd"
    lines = ["libc.so.6 => /lib/libc.so.6 (0x1)", *(f"{name} => not found" for name in missing)]
    ldd.write_text("#!/bin/sh\n" + "".join(f"echo '\t{line}'\n" for line in lines))
    ldd.chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    monkeypatch.setenv("QT_QPA_PLATFORM", "offscreen")
    monkeypatch.setattr(desktop, "_qt_libraries", lambda: [tmp_path / "libqxcb.so"])
    assert main(["--demo"]) == 1
    assert "apt install libegl1 libglib2.0-0 libxcb-cursor0 libxkbcommon-x11-0" in capsys.readouterr().err
