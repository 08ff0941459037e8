"""News of the one wait that no progress bar can measure: kernels being compiled on their first use."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, cast

from numba.core import event

NOTICE = "Preparing for this computer. This happens once and can take a minute."


class _Listener(event.Listener):
    def __init__(self, callback: Callable[[], None]) -> None:
        self._callback = callback

    def on_start(self, event: object) -> None:
        self._callback()

    def on_end(self, event: object) -> None:
        pass


@contextmanager
def on_compile(callback: Callable[[], None]) -> Iterator[None]:
    """Call back, on the compiling thread, for each function whose machine code is not yet on disk."""
    with cast(Any, event).install_listener("numba:compile", _Listener(callback)):
        yield
