"""What the workers hold and do in training. Dask names each task after its function."""

import os
import pickle
import threading
from collections.abc import Sequence
from typing import Any

import cloudpickle
from distributed import Worker, WorkerPlugin, get_worker

from .. import _native
from .._axioms import Axioms
from .._data import Corpus
from .._options import Options
from ._shards import Inputs, Sealed, opened


class Model(WorkerPlugin):
    """The program and its axioms. Each worker gets a plugin once, late ones too."""

    def __init__(self, axioms: Axioms, options: Options, threads: int | None) -> None:
        # A plugin is unpickled on the worker's event loop, which must not be kept waiting.
        self._pickled: bytes = cloudpickle.dumps((axioms, options))
        self._threads = threads

    def setup(self, worker: Worker) -> None:
        self._lock, self._default_threads = threading.Lock(), worker.state.nthreads
        self._native: _native.Worker | None = None

    def teardown(self, worker: Worker) -> None:
        if self._native is not None:
            self._native.stop()

    def native(self) -> _native.Worker:
        with self._lock:
            if self._native is None:
                axioms, options = pickle.loads(self._pickled)
                threads = self._threads or self._default_threads
                self._native = _native.Worker(axioms._native, options, threads)
            return self._native


class Shard:
    """Lines in a worker's memory. If Dask moves them, they are read again from what it carries."""

    def __init__(self, number: int, inputs: Inputs) -> None:
        inputs = inputs if isinstance(inputs, Corpus) else list(inputs)
        self._native: _native.Shard | None = _native.Shard(number, inputs)
        self._number, self._pickled = number, cloudpickle.dumps(inputs)
        self._bytes = len(self._pickled)
        if isinstance(inputs, Corpus):
            self._bytes += os.path.getsize(inputs.file.path)

    def __sizeof__(self) -> int:
        return self._bytes

    def __getstate__(self) -> dict[str, Any]:
        return {**vars(self), "_native": None}

    def native(self) -> _native.Shard:
        if self._native is None:
            self._native = _native.Shard(self._number, pickle.loads(self._pickled))
        return self._native


def dyna_load(number: int, shard: Sealed | Inputs) -> Shard:
    return Shard(number, opened(shard))


def dyna_request(request: bytes) -> bytes:
    return request


def dyna_answer(plugin: str, request: bytes, shard: Shard) -> bytes:
    model = get_worker().plugins[plugin]
    assert isinstance(model, Model)
    return model.native().answer(request, shard.native())


def dyna_combine(replies: Sequence[bytes]) -> bytes:
    return _native.combine(replies)
