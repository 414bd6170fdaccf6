"""Each test runs in a process of its own, whose work would never end if the test failed."""

import subprocess
import sys
import textwrap

import pytest

# A function that the program calls once shows that solving has begun. The thread that waits for
# that needs the GIL to go on, and the rest of the run makes no call that would hand it over.
PRELUDE = '''
import itertools, os, signal, threading
from dynalang import *

begun = threading.Semaphore(0)
program = Program(
    """
    size = begin(limit).
    goal += 1 whenever I in range(0,size), J in range(0,size), I * J == size + I - 7 * J.
    """,
    functions={"begin": lambda limit: begun.release() or limit},
)
ENDLESS = {"limit": 10**9}

def signal_once_begun(number=signal.SIGINT):
    def send():
        begun.acquire()
        os.kill(os.getpid(), number)
    threading.Thread(target=send, daemon=True).start()

signal.signal(signal.SIGINT, signal.default_int_handler)
'''
COUNT = str(sum(i * j == 14 + i - 7 * j for i in range(14) for j in range(14)))


def run(script):
    command = [sys.executable, "-c", PRELUDE + textwrap.dedent(script)]
    done = subprocess.run(command, capture_output=True, text=True, timeout=600, check=False)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


@pytest.mark.parametrize(
    "call",
    [
        "solver.solve(ENDLESS)",
        "solver.map([ENDLESS] * 9, return_errors=True)",
        "solver.map(itertools.repeat({'limit': 9}))",
        "solver.total([ENDLESS] * 9)",
        "chart['goal']",
        "chart.gradient()",
    ],
)
def test_ctrl_c_stops_a_call_and_leaves_all_usable(call):
    script = f"""
        solver, chart = Solver(program), Chart(program, ENDLESS)
        signal_once_begun()
        try:
            {call}
        except KeyboardInterrupt:
            print("interrupted")
        chart["limit"] = 14
        print(solver.solve(limit=14)["goal"], chart["goal"])
    """
    assert run(script) == ["interrupted", COUNT, COUNT]


def test_any_handler_can_stop_a_call():
    script = """
        def give_up(*_):
            raise TimeoutError
        signal.signal(signal.SIGUSR1, give_up)
        signal_once_begun(signal.SIGUSR1)
        try:
            Solver(program).solve(ENDLESS)
        except TimeoutError:
            print("gave up")
    """
    assert run(script) == ["gave", "up"]


def test_python_runs_and_exits_while_another_thread_solves():
    script = """
        solver = Solver(program)
        threading.Thread(target=solver.solve, args=[ENDLESS], daemon=True).start()
        begun.acquire()
        print(solver.solve(limit=14)["goal"])
    """
    assert run(script) == [COUNT]


def test_importing_needs_no_other_package():
    script = """
        import sys
        Chart(Program("goal += w(_)."), {"w": [(1, 2)]}).best()[0]._repr_html_()
        print(*{"numpy", "pandas", "torch", "dask"} & set(sys.modules))
    """
    assert run(script) == []
