"""Exceptions and warnings."""

import inspect
import os
import warnings

from ._wording import reworded


class Error(Exception):
    """Any failure of Dyna's. It prints with the text at fault and a way to mend it."""

    __module__ = "dynalang"

    message: str
    """The cause, without its place."""
    file: str | None
    line: int | None
    """Counted from 1."""
    help: str | None

    def __init__(
        self,
        text: str,
        message: str | None = None,
        file: str | None = None,
        line: int | None = None,
        help: str | None = None,
    ) -> None:
        super().__init__(reworded(text))
        self.message = reworded(message or text)
        self.file, self.line, self.help = file, line, help and reworded(help)


class ProgramError(Error):
    """The program is faulty."""

    __module__ = "dynalang"


class DataError(Error, ValueError):
    """Axioms are faulty or ambiguous."""

    __module__ = "dynalang"


class FileError(Error, OSError):
    """A file could not be read."""

    __module__ = "dynalang"


class UsageError(Error, ValueError):
    """An option or a query is faulty."""

    __module__ = "dynalang"


class EvaluationError(Error):
    """Evaluation failed, as when a cycle does not settle."""

    __module__ = "dynalang"


class LimitError(Error):
    """The work is past a limit on items, memory, time or nesting."""

    __module__ = "dynalang"


class InterruptError(Error):
    """Another thread's call on the same solver was interrupted, and this one stopped with it."""

    __module__ = "dynalang"


class DynaWarning(UserWarning):
    """The work was done, but is probably not what was meant."""

    __module__ = "dynalang"


def warn(text: str) -> None:
    """Blames the nearest caller outside the package."""
    package, level = os.path.dirname(__file__) + os.sep, 1
    frame = inspect.currentframe()
    while frame and frame.f_code.co_filename.startswith((package, "<frozen ")):
        frame, level = frame.f_back, level + 1
    warnings.warn(reworded(text.removeprefix("warning: ")), DynaWarning, stacklevel=level)
