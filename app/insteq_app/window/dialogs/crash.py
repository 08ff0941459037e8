"""An unexpected error: it is logged, the work is kept, and the user sees one dialog."""

import logging
import sys
import threading
import traceback
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from logging.handlers import RotatingFileHandler
from types import TracebackType

from PySide6.QtCore import QObject, Qt, Signal
from PySide6.QtWidgets import QApplication, QWidget

from insteq.folders import log_folder
from insteq_app.window.dialogs import prompts

_log = logging.getLogger(__name__)
_LOG_BYTES = 1_000_000


class _Reporter(QObject):
    """Takes errors on any thread. A fault that comes again, as in every repaint, is told once."""

    _caught = Signal(str)

    def __init__(self, window: QWidget, keep_work: Callable[[], None]) -> None:
        super().__init__(window)
        self.log_path = log_folder() / "window.log"
        self._window, self._keep_work = window, keep_work
        self._seen: set[str] = set()
        self._telling = False
        # Queued, since the error may come from inside a paint event.
        self._caught.connect(self._tell, Qt.ConnectionType.QueuedConnection)

    def catch(
        self, kind: type[BaseException], error: BaseException | None, trace: TracebackType | None
    ) -> None:
        place = f"{kind}{traceback.format_tb(trace)}"
        if place not in self._seen:
            self._seen.add(place)
            _log.error("Unexpected error", exc_info=error)
            self._caught.emit(
                "There is not enough memory." if kind is MemoryError else f"{kind.__name__}: {error}"
            )

    def _tell(self, summary: str) -> None:
        if self._telling:
            return
        self._telling = True
        try:
            self._keep_work()
        except Exception:
            _log.exception("The work could not be kept.")
        text = f"Your work is still here and can be saved.\n\n{summary}\n\nThe details are in {self.log_path}"
        prompts.tell(QApplication.activeModalWidget() or self._window, "Something went wrong", text)
        self._telling = False


@contextmanager
def reporting_errors(window: QWidget, keep_work: Callable[[], None]) -> Iterator[None]:
    reporter = _Reporter(window, keep_work)
    handler: logging.Handler = logging.StreamHandler()
    with suppress(OSError):
        reporter.log_path.parent.mkdir(parents=True, exist_ok=True)
        handler = RotatingFileHandler(
            reporter.log_path, maxBytes=_LOG_BYTES, backupCount=1, encoding="utf-8", errors="backslashreplace"
        )
    handler.setFormatter(logging.Formatter("%(asctime)s %(name)s: %(message)s"))
    logging.root.addHandler(handler)
    hooks = sys.excepthook, threading.excepthook
    sys.excepthook = reporter.catch
    threading.excepthook = lambda args: reporter.catch(args.exc_type, args.exc_value, args.exc_traceback)
    try:
        yield
    finally:
        sys.excepthook, threading.excepthook = hooks
        logging.root.removeHandler(handler)
        handler.close()
