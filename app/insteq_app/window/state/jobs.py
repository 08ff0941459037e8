"""Long work off the window's thread.

A job is a function of frozen input. Its result reaches the window's thread only while the job is
still wanted, so a superseded job can never overwrite what a newer one made.
"""

import threading
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import partial
from typing import TypeVar

from PySide6.QtCore import QObject, Signal

from insteq.errors import Cancelled, InsteqError
from insteq.progress import Progress

Result = TypeVar("Result")


@dataclass(eq=False)
class Job:
    """What a running function holds. Its methods are for the job's own threads."""

    _send: Callable[["Job", Callable[[], None]], None]
    cancelled: threading.Event = field(default_factory=threading.Event)
    stage: str = ""
    fraction: float = 0.0

    @property
    def progress(self) -> Progress:
        return Progress(self.note, self.cancelled.is_set)

    def post(self, receiver: Callable[[Result], None], value: Result) -> None:
        """Call `receiver(value)` on the window's thread, unless the job is cancelled by then."""
        self._send(self, partial(receiver, value))

    def note(self, stage: str, fraction: float) -> None:
        self.stage, self.fraction = stage, fraction


class Worker(QObject):
    """Runs one job at a time: starting another cancels the last. Call it from the window's thread.

    A failure that users can understand goes to `failed`; any other is raised again on the window's
    thread. With `synchronous`, as in tests, a job is over when `start` returns.
    """

    busy_changed = Signal()
    failed = Signal(object)
    _posted = Signal(object, object)

    def __init__(self, parent: QObject, *, synchronous: bool) -> None:
        super().__init__(parent)
        self.job: Job | None = None
        self._synchronous = synchronous
        self._threads: list[threading.Thread] = []
        self._posted.connect(self._deliver)

    @property
    def busy(self) -> bool:
        return self.job is not None

    def start(self, stage: str, work: Callable[[Job], Result], on_done: Callable[[Result], None]) -> None:
        if self.job is not None:
            self.job.cancelled.set()
        job = self.job = Job(self._posted.emit, stage=stage)
        self.busy_changed.emit()
        run = partial(self._run, job, work, on_done)
        if self._synchronous:
            run()
            return
        thread = threading.Thread(target=run, name=f"insteq job: {stage}")
        self._threads = [*(other for other in self._threads if other.is_alive()), thread]
        thread.start()

    def cancel(self) -> None:
        """Returns at once. The job's thread ends by itself at its next check."""
        if self.job is not None:
            self.job.cancelled.set()
            self.job = None
            self.busy_changed.emit()

    def shut_down(self) -> None:
        """Cancel, and wait until every job has tidied up after itself."""
        self.cancel()
        self.wait()

    def wait(self) -> None:
        for thread in self._threads:
            thread.join()

    def _run(self, job: Job, work: Callable[[Job], Result], on_done: Callable[[Result], None]) -> None:
        try:
            ending = partial(on_done, work(job))
        except InsteqError as error:
            # Its traceback would keep the job's threads, arrays and temporary files alive.
            ending = partial(self._fail, error.with_traceback(None))
        except Exception as error:
            ending = partial(self._fail, error)
        job.post(self._finish, ending)

    def _deliver(self, job: Job, call: Callable[[], None]) -> None:
        if job is self.job:
            call()

    def _finish(self, ending: Callable[[], None]) -> None:
        self.job = None
        try:
            ending()
        finally:
            self.busy_changed.emit()

    def _fail(self, error: Exception) -> None:
        if not isinstance(error, InsteqError):
            raise error
        if not isinstance(error, Cancelled):
            self.failed.emit(error)
