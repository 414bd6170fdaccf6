"""The client's side of training: it carries the native trainer's requests, and sees no line."""

import uuid
import weakref
from collections.abc import Callable
from concurrent.futures import CancelledError
from contextlib import suppress
from typing import Any, Unpack, cast

import dask.config
from dask.delayed import Delayed
from distributed import Client, Future, get_client, wait

from .. import _native, _train
from .._axioms import Axioms
from .._data import Path
from .._errors import Error
from .._options import Options
from .._own import Hooks
from .._program import Program
from .._settings import Settings, naming_keywords
from ._shards import FAN, Sealed, Shards, listed, reduced
from ._worker import Model, dyna_answer, dyna_combine, dyna_load, dyna_request

_ANY_SIZE = {"distributed.admin.large-graph-warning-threshold": "1 PB"}
_SECONDS_BETWEEN_LOOKS = 2


class _AllReplaced(Exception):
    """Every worker is new."""


class Cluster:
    """The model and the shards of one training, on the workers.

    Every task only prefers its worker. So when one dies, Dask makes what it held elsewhere.
    """

    def __init__(self, client: Client) -> None:
        self._client, self._plugin = client, f"dyna-model-{uuid.uuid4().hex}"
        self._workers: list[str] = []
        self._own: list[dict[int, Sealed]] = []
        self._shards: list[dict[int, Future[Any]]] = []
        self._forget: weakref.finalize[Any, Any] | None = None

    def open(self, model: Model, corpora: "list[list[Sealed | Future[Any] | Delayed]]") -> None:
        client = self._client
        # The collector may run on the client's own thread, where nothing can be waited for.
        self._forget = weakref.finalize(self, _unregister_soon, client, self._plugin)
        client.register_plugin(model, name=self._plugin)
        self._workers = sorted(client.nthreads())
        self._own = [
            {number: it for number, it in enumerate(shards) if isinstance(it, Sealed)}
            for shards in corpora
        ]
        self._shards = [self._load(shards) for shards in corpora]
        self._deal()

    def close(self) -> None:
        self._own, self._shards = [], []
        if self._forget is not None and self._forget.detach() and self._client.status == "running":
            self._client.unregister_worker_plugin(self._plugin)

    def _submit(self, task: Callable[..., Any], *args: object, at: str | None) -> "Future[Any]":
        where = {} if at is None else {"workers": [at], "allow_other_workers": True}
        future: Future[Any] = self._client.submit(task, *args, pure=False, **where)
        return future

    def _load(self, shards: "list[Sealed | Future[Any] | Delayed]") -> "dict[int, Future[Any]]":
        """Those that the cluster has or makes, each where it is."""
        computed = iter(self._client.compute([it for it in shards if isinstance(it, Delayed)]))
        return {
            number: self._submit(
                dyna_load, number, next(computed) if isinstance(it, Delayed) else it, at=None
            )
            for number, it in enumerate(shards)
            if not isinstance(it, Sealed)
        }

    def _deal(self) -> None:
        """Gives each worker a run of the shards that came from here."""
        for own, loaded in zip(self._own, self._shards, strict=True):
            for place, (number, shard) in enumerate(own.items()):
                at = (
                    self._workers[place * len(self._workers) // len(own)] if self._workers else None
                )
                loaded[number] = self._submit(dyna_load, number, shard, at=at)

    def _wait(self, futures: "list[Future[Any]]") -> None:
        """A task whose turn comes when there is no worker at all waits for the one that it prefers,
        and so for ever. That can only have happened if none of the workers seen before is left."""
        while True:
            with self._client.as_current(), suppress(TimeoutError):
                wait(futures, timeout=_SECONDS_BETWEEN_LOOKS)
                return
            before, self._workers = self._workers, sorted(self._client.nthreads())
            if self._workers and set(before).isdisjoint(self._workers):
                raise _AllReplaced

    def _spread(self, request: bytes, homes: list[str | None]) -> "dict[str | None, Future[Any]]":
        """One copy for each worker, by a tree, so that no link carries them all."""
        workers, copies = list(dict.fromkeys(homes)), []
        with dask.config.set(_ANY_SIZE):
            copies.append(self._submit(dyna_request, request, at=workers[0]))
        for number, worker in enumerate(workers[1:]):
            copies.append(self._submit(dyna_request, copies[number // FAN], at=worker))
        return dict(zip(workers, copies, strict=True))

    def ask(self, is_held_out: bool, request: bytes, numbers: list[int]) -> bytes:
        while True:
            try:
                return self._pass(request, [self._shards[is_held_out][it] for it in numbers])
            except _AllReplaced:
                self._deal()
            except CancelledError as error:
                raise Error(
                    "a shard was cancelled, or lost with no way to make it again; data that was "
                    "scattered lasts only as long as its worker"
                ) from error

    def _pass(self, request: bytes, shards: "list[Future[Any]]") -> bytes:
        self._wait(shards)
        holders = self._client.who_has(shards)
        homes = [min(holders.get(it.key) or [], default=None) for it in shards]
        copies = self._spread(request, homes)
        replies = [
            self._submit(dyna_answer, self._plugin, copies[home], shard, at=home)
            for shard, home in zip(shards, homes, strict=True)
        ]
        whole = reduced(replies, lambda some: self._submit(dyna_combine, some, at=None))
        # Dask frees each part once it has been used.
        del copies, replies
        try:
            self._wait([whole])
            reply: bytes = whole.result()
        finally:
            whole.release()
        return reply


def _unregister_soon(client: Client, plugin: str) -> None:
    if client.status == "running" and client.loop is not None:
        client.loop.add_callback(client.unregister_worker_plugin, plugin)


class Trainer(_train.Trainer):
    """A `dynalang.Trainer` whose passes run on the workers of `client`, or else of the current one.

    Each worker compiles the program once, keeps its shards in memory, and returns their sums. The
    weights are updated here, and your own prior, parameterisation and optimiser also run only here.
    `threads` is for each worker, and by default is as many as Dask gives it.

    The workers' memory is freed when training ends or the trainer is closed.
    """

    __module__ = "dynalang.dask"

    def __init__(
        self,
        axioms: Axioms | Program,
        shards: Shards,
        *,
        held_out: "Shards | None" = None,
        client: Client | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        corpora = [listed(it) for it in ([shards] if held_out is None else [shards, held_out])]
        self._cluster = Cluster(client or get_client())
        self._start, self._hooks = Axioms(axioms), Hooks(settings, self._cluster.ask)
        counts = len(corpora[0]), None if held_out is None else len(corpora[1])
        with naming_keywords():
            self._native = _native.Trainer.remote(
                self._start._native, *counts, settings, self._hooks
            )
        options = {key: it for key, it in settings.items() if key in Options.__annotations__}
        model = Model(self._start, cast(Options, options), settings.get("threads"))
        self._cluster.open(model, corpora)

    def close(self) -> None:
        super().close()
        self._cluster.close()


def train(
    axioms: Axioms | Program,
    shards: Shards,
    *,
    held_out: "Shards | None" = None,
    client: Client | None = None,
    out: Path | None = None,
    progress: Callable[[_train.Iteration], object] | None = None,
    **settings: Unpack[Settings],
) -> Trainer:
    """`dynalang.train` on a cluster: it runs a `Trainer` to its end, and gives it."""
    trainer = Trainer(axioms, shards, held_out=held_out, client=client, **settings)
    return trainer._finish(out, progress)
