"""The forms that a corpus may take on a cluster."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any, TypeAlias, TypeVar

from dask.bag import Bag
from dask.delayed import Delayed
from distributed import Future

from .._data import Corpus, Data, File, Sentence

T = TypeVar("T")

Inputs: TypeAlias = Corpus | Iterable[Data]
Shards: TypeAlias = "Bag | Iterable[Inputs | Future[Any] | Delayed]"

FAN = 8
"""The most that one task sums, and that one worker passes a request on to."""


class Sealed:
    """Inputs that Dask does not look into, for keys or for tasks."""

    def __init__(self, inputs: Inputs) -> None:
        self.inputs = inputs


def opened(shard: Sealed | Inputs) -> Inputs:
    return shard.inputs if isinstance(shard, Sealed) else shard


def listed(shards: Shards) -> "list[Sealed | Future[Any] | Delayed]":
    """Each shard in a form that a task may take as its argument."""
    if isinstance(shards, Bag):
        return list(shards.to_delayed())
    if isinstance(shards, Corpus | str | os.PathLike | Future | Delayed):
        raise TypeError("give a bag or a list of shards, and not one shard")
    return [it if isinstance(it, Future | Delayed) else _sealed(it) for it in shards]


def _sealed(shard: Inputs) -> Sealed:
    if isinstance(shard, Corpus):
        # A worker has a working directory of its own.
        file = replace(shard.file, path=os.path.abspath(shard.file.path))
        return Sealed(replace(shard, file=file))
    if isinstance(shard, str | os.PathLike | File):
        raise TypeError("a file of inputs is Corpus.json_lines(path) or Corpus.sentences(path)")
    if isinstance(shard, Mapping | Sentence):
        raise TypeError("a shard is a list of inputs, and not one: give a list of such lists")
    return Sealed(list(shard))


def reduced(parts: Sequence[T], add: Callable[[Sequence[T]], T]) -> T:
    """Sums by a tree that depends only on the number of parts, so that it always rounds alike."""
    while len(parts) > 1:
        groups = (parts[at : at + FAN] for at in range(0, len(parts), FAN))
        parts = [add(group) if len(group) > 1 else group[0] for group in groups]
    return parts[0]
