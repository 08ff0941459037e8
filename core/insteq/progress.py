"""How a long job reports its progress and learns that it is cancelled."""

import threading
from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import partial

from insteq.errors import Cancelled


@dataclass(frozen=True)
class Progress:
    """Handed to a long job. Both callbacks may be called from any of the job's threads.

    `on_report` gets the stage in words and the fraction of the whole job that is done.
    """

    on_report: Callable[[str, float], None] | None = None
    is_cancelled: Callable[[], bool] | None = None
    start: float = 0.0
    stop: float = 1.0

    def check(self) -> None:
        """Raise `Cancelled` if the job should stop. Jobs call this several times a second."""
        if self.is_cancelled is not None and self.is_cancelled():
            raise Cancelled

    def report(self, stage: str, fraction: float) -> None:
        """Say how much of this span is done, then `check`."""
        if self.on_report is not None:
            self.on_report(stage, self._overall(fraction))
        self.check()

    def span(self, start: float, stop: float) -> "Progress":
        """The progress of a step that fills `start` to `stop` of this span."""
        return replace(self, start=self._overall(start), stop=self._overall(stop))

    def tasks(self, count: int) -> list["Progress"]:
        """The progress of each of several equal tasks that may run at the same time."""
        done, lock = [0.0] * count, threading.Lock()

        def report(task: int, stage: str, fraction: float) -> None:
            with lock:
                done[task] = fraction
                self.report(stage, sum(done) / count)

        return [Progress(partial(report, task), self.is_cancelled) for task in range(count)]

    def _overall(self, fraction: float) -> float:
        return self.start + (self.stop - self.start) * min(max(fraction, 0.0), 1.0)


SILENT = Progress()
