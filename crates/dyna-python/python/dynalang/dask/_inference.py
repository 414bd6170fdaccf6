"""Runs and their sums, shard by shard."""

import hashlib
import pickle
import threading
from collections.abc import Sequence
from typing import Any

import cloudpickle
from dask.bag import Bag, from_delayed
from dask.delayed import Delayed, delayed
from distributed import Client

from .. import _native
from .._solver import Result, Solver, Total
from .._values import Values
from ._shards import Inputs, Sealed, Shards, listed, opened, reduced

_MOST_KEPT = 2
_solvers: dict[bytes, Solver] = {}
"""Those that this process has used last, with their compiled code."""
_lock = threading.Lock()


class Shipped:
    """A solver that each process unpickles once, however often Dask moves this."""

    def __init__(self, solver: Solver) -> None:
        self._pickled: bytes = cloudpickle.dumps(solver)
        self._digest = hashlib.sha256(self._pickled).digest()

    def __sizeof__(self) -> int:
        return len(self._pickled)

    def solver(self) -> Solver:
        with _lock:
            solver = _solvers.pop(self._digest, None) or pickle.loads(self._pickled)
            _solvers[self._digest] = solver
            if len(_solvers) > _MOST_KEPT:
                del _solvers[next(iter(_solvers))]
        return solver


def _each(task: Any, solver: Solver, shards: Shards, *args: object) -> list[Delayed]:
    shipped = delayed(Shipped(solver))
    return [delayed(task)(shipped, shard, *args) for shard in listed(shards) or [Sealed([])]]


def dyna_map(
    shipped: Shipped, shard: Sealed | Inputs, threads: int, return_errors: bool
) -> Sequence[Result | Exception]:
    return shipped.solver().map(opened(shard), threads=threads, return_errors=return_errors)


def dyna_total(shipped: Shipped, shard: Sealed | Inputs, threads: int) -> Total:
    return shipped.solver().total(opened(shard), threads=threads)


def dyna_add(totals: Sequence[Total]) -> Total:
    return Total(
        (
            sum(it.runs for it in totals),
            sum(it.without_goal for it in totals),
            sum(it.log_goal for it in totals),
            _added([it._gradient for it in totals]),
            _added([it._counts for it in totals]),
        )
    )


def _added(parts: list[Values | None]) -> _native.Values | None:
    if parts[0] is None:
        return None
    return _native.add_values([it._native for it in parts if it is not None])


def map(solver: Solver, shards: Shards, *, threads: int = 1, return_errors: bool = False) -> Bag:
    """`Solver.map` as a lazy bag of `Result`s, in order, with one partition for each shard.

    Each shard is one task, which runs on so many `threads`.
    """
    results: Bag = from_delayed(_each(dyna_map, solver, shards, threads, return_errors))
    return results


def total(
    solver: Solver, shards: Shards, *, threads: int = 1, client: Client | None = None
) -> Total:
    """`Solver.total`, summed on the workers of `client`, or else of Dask's current scheduler."""
    whole = reduced(_each(dyna_total, solver, shards, threads), delayed(dyna_add))
    summed: Total = whole.compute(scheduler=client)
    return summed
