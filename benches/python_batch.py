"""Times `Solver.map` against `dyna run --each`, turn about, and checks that they agree.

Both sides compile the program, load the axioms, solve each line and give the goal's log. They are
held to as many cores as they have threads. `dynalang` must be a release build.

  file      the corpus is read by Dyna; the time is from before `Program.load`
  objects   the corpus is a list of dicts, which are made before the clock starts
  process   `file`, with Python's start, imports and exit
"""

import argparse
import gc
import json
import math
import os
import resource
import statistics
import subprocess
import sys
import tempfile
import time
from typing import Any, NamedTuple


class Timing(NamedTuple):
    wall: float
    cpu: float


def run_in_python(mode: str, program: str, axioms: str, corpus: str, threads: int) -> None:
    import dynalang

    inputs: Any = dynalang.Corpus.json_lines(corpus)
    if mode == "objects":
        with open(corpus, encoding="utf-8") as lines:
            inputs = [json.loads(line) for line in lines]
        # Making them leaves a full collection due, which would fall inside the call.
        gc.collect()
    wall, cpu = time.perf_counter(), time.process_time()
    solver = dynalang.Solver(dynalang.Axioms(dynalang.Program.load(program), axioms))
    logs = [result.log(default=0.0) for result in solver.map(inputs, threads=threads)]
    print(json.dumps([time.perf_counter() - wall, time.process_time() - cpu, sum(logs)]))


def timed(command: list[str]) -> tuple[Timing, list[Any]]:
    def cpu() -> float:
        usage = resource.getrusage(resource.RUSAGE_CHILDREN)
        return usage.ru_utime + usage.ru_stime

    with tempfile.TemporaryFile() as out:
        start = Timing(time.perf_counter(), cpu())
        subprocess.run(command, stdout=out, check=True)
        timing = Timing(time.perf_counter() - start.wall, cpu() - start.cpu)
        out.seek(0)
        return timing, [json.loads(line) for line in out]


def race(args: argparse.Namespace) -> None:
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[-args.threads :])
    command = [args.dyna, "run", args.program, "--axioms", args.axioms, "--each", args.corpus]
    command += ["--log", "--format", "json", "--threads", str(args.threads)]
    pairs: dict[str, list[tuple[Timing, Timing]]] = {"file": [], "objects": [], "process": []}
    for _ in range(args.pairs):
        for mode in ("file", "objects"):
            base, results = timed(command)
            whole, [[wall, cpu, answer]] = timed([sys.executable, *sys.argv, "--as", mode])
            wanted = sum(result["values"]["goal"] or 0 for result in results)
            if not math.isclose(answer, wanted, rel_tol=1e-9):
                sys.exit(f"{mode}: the sum of the logs is {answer}, and not {wanted}")
            pairs[mode].append((Timing(wall, cpu), base))
            if mode == "file":
                pairs["process"].append((whole, base))
    for mode, timings in pairs.items():
        wall = statistics.median(ours.wall / base.wall for ours, base in timings)
        cpu = statistics.median(ours.cpu / base.cpu for ours, base in timings)
        seconds = statistics.median(base.wall for _, base in timings)
        print(f"{mode:8} {wall:.2f}x the command's {seconds:.2f} s, {cpu:.2f}x its CPU time")


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    for name in ("dyna", "program", "axioms", "corpus"):
        parser.add_argument(name)
    parser.add_argument("--threads", type=int, default=1)
    parser.add_argument("--pairs", type=int, default=5)
    parser.add_argument("--as", dest="mode", help=argparse.SUPPRESS)
    args = parser.parse_args()
    if args.mode:
        run_in_python(args.mode, args.program, args.axioms, args.corpus, args.threads)
    else:
        race(args)


if __name__ == "__main__":
    main()
