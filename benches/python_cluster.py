"""Times an iteration of EM in one process and on a local Dask cluster, and checks that they agree.

The first iteration, which loads and compiles, is left out. `dynalang` must be a release build.
"""

import argparse
import json
import math
import statistics
import sys
import time
from itertools import pairwise
from typing import Any

from distributed import Client, LocalCluster

import dynalang
import dynalang.dask

ITERATIONS = 5


def seconds_per_iteration(trainer: dynalang.Trainer) -> float:
    ends = [time.perf_counter() for _ in trainer]
    return statistics.median(end - start for start, end in pairwise(ends[1:]))


def local_cluster(workers: int) -> LocalCluster:
    return LocalCluster(
        n_workers=workers,
        threads_per_worker=1,
        host="127.0.0.1",
        dashboard_address=None,
        scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
    )


def race(axioms: dynalang.Axioms, lines: list[Any], workers: int, shard_counts: list[int]) -> None:
    settings: dynalang.Settings = {"method": "em", "iterations": ITERATIONS, "tolerance": 0}
    alone = dynalang.Trainer(axioms, lines, **(settings | {"threads": workers}))
    print(f"{workers} threads, one process: {seconds_per_iteration(alone):.3f} s")
    wanted = alone.history[-1].log_goal
    with local_cluster(workers) as cluster, Client(cluster) as client:
        for count in shard_counts:
            shards = [lines[at::count] for at in range(count)]
            spread = dynalang.dask.Trainer(axioms, shards, client=client, **settings)
            seconds = seconds_per_iteration(spread)
            found = spread.history[-1].log_goal
            if not math.isclose(found, wanted, rel_tol=1e-9):
                sys.exit(f"the log of the goals is {found}, and not {wanted}")
            print(f"{workers} workers, {count} shards: {seconds:.3f} s")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    for name in ("program", "axioms", "corpus"):
        parser.add_argument(name)
    parser.add_argument("--workers", type=int, nargs="+", default=[1, 2])
    parser.add_argument("--shards", type=int, nargs="+", default=[2, 64])
    parser.add_argument("--lines", type=int, help="how many of the corpus's to take")
    args = parser.parse_args()
    axioms = dynalang.Axioms(dynalang.Program.load(args.program), args.axioms)
    with open(args.corpus, encoding="utf-8") as corpus:
        lines = [json.loads(line) for line in corpus][: args.lines]
    print(f"{len(dynalang.parameters(axioms))} parameters, {len(lines)} lines")
    for workers in args.workers:
        race(axioms, lines, workers, args.shards)


if __name__ == "__main__":
    main()
