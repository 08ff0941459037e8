import subprocess
import sys

from insteq.project.recovery import Recovery, abandoned_recoveries
from insteq.project.store import save_project

WINDOW = """
import pathlib, sys
from insteq.project.recovery import Recovery
from insteq.project.store import load_project

path, recovery = pathlib.Path(sys.argv[1]), Recovery()
recovery.save(load_project(path), path)
print(flush=True)
input()
"""


def test_work_is_offered_once_its_window_has_died(tmp_path, project):
    path = tmp_path / "a.insteq"
    save_project(project, path)
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", WINDOW, path], **pipes) as window:
        window.stdout.readline()
        assert abandoned_recoveries() == []
        window.kill()
    (recovery,) = abandoned_recoveries()
    recovered, own_path = recovery.load()
    assert (recovered.sources, recovered.mix, own_path) == (project.sources, project.mix, path)
    assert abandoned_recoveries() == []


def test_released_work_is_offered_again_and_discarded_work_is_gone(new_project):
    recovery = Recovery()
    recovery.save(new_project, None)
    recovery.release()
    (again,) = abandoned_recoveries()
    assert again.load()[1] is None
    again.discard()
    assert not list(recovery.path.parent.iterdir())
