"""Every state that is pickled starts with its version, and a later release must still read it."""

from typing import Any

from ._errors import UsageError

VERSION = 1


def saved(*fields: object) -> tuple[Any, ...]:
    return (VERSION, *fields)


def restored(state: tuple[Any, ...]) -> tuple[Any, ...]:
    if state[0] != VERSION:
        raise UsageError("this pickle was written by a later release of dyna-lang")
    return state[1:]
