"""Every command that takes a recording, on the oddest ones that are accepted."""

import numpy as np
import pytest

from insteq_app.cli.main import main
from support.duet import duet_stems, write_duet

COMMANDS = {
    "separate": "separate duet.wav duet.mid -o out --no-align --method paper --iterations 1",
    "separate alone": "separate duet.wav -o out --iterations 1",
    "remix": "remix duet.wav duet.mid -o out.flac --gain 1=6 --pan 2=-1 --speed 75 --iterations 1",
    "align": "align duet.wav duet.mid -o out.mid",
    "transcribe": "transcribe duet.wav -o out.mid",
    "identify": "identify duet.wav",
}
RECORDINGS = {
    "one sample": (np.full((1, 1), 0.5), 192000),
    "silence": (np.zeros((2, 8000)), 8000),
    "a constant": (np.ones((1, 11025)), 11025),
    "faint 5.1": (np.outer([1, -1, 0, 0, 1, -1], 1e-7 * duet_stems(8000).sum(axis=0)), 8000),
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("recording", RECORDINGS)
@pytest.mark.parametrize("command", COMMANDS)
def test_the_job_is_done_or_plainly_refused(tmp_path, monkeypatch, capsys, command, recording):
    samples, rate = RECORDINGS[recording]
    write_duet(tmp_path, samples=samples, rate=rate)
    monkeypatch.chdir(tmp_path)
    status, said = main(COMMANDS[command].split()), capsys.readouterr()
    if status == 0:
        assert said.out if command == "identify" else list(tmp_path.glob("out*"))
    else:
        assert said.err.splitlines()[-1].startswith("insteq: duet.wav: ")
        assert not list(tmp_path.glob("out*"))
