"""The keywords that charts and solvers share."""

from typing import Literal, TypedDict

from ._terms import Item


class Options(TypedDict, total=False):
    """How a program is run. `None` stands for the default."""

    goal: Item | None
    """The item that stopping, gradients and derivations are about; by default, `goal`."""
    engine: Literal["jit", "interp"] | None
    agenda: Literal["auto", "size", "fifo", "lifo"] | None
    stop: str | None
    """`"first"`, `"updates=N"` or `"tolerance=T"`."""
    max_items: int | None
    max_memory: int | None
    """In bytes; by default, half of the machine's."""
    timeout: float | None
    """In seconds, for each run."""
