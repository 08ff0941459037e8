"""The exceptions whose messages are meant for users: what is wrong, in which file, what to do."""


class InsteqError(Exception):
    """A failure that the user can understand from one line."""


class InputError(InsteqError):
    """A file or a value that cannot be used."""


class LimitError(InputError):
    """An input beyond the stated limits."""


class OutputError(InsteqError):
    """A file that cannot be written."""


class Cancelled(InsteqError):
    """A long job stopped because it was asked to."""

    def __init__(self, message: str = "Cancelled.") -> None:
        super().__init__(message)
