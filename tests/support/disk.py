"""A disk that fills up."""

from contextlib import contextmanager

import pytest


@contextmanager
def files_up_to(n_bytes):
    """The system really refuses to let any file of this process, or of its children, grow further."""
    resource = pytest.importorskip("resource")
    before = resource.getrlimit(resource.RLIMIT_FSIZE)
    resource.setrlimit(resource.RLIMIT_FSIZE, (n_bytes, before[1]))
    try:
        yield
    finally:
        resource.setrlimit(resource.RLIMIT_FSIZE, before)
