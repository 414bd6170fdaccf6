"""Run as a script, this prints a new stored pickle. Those in `pickles/` must never change."""

import math
import multiprocessing
import pickle
import sys
from pathlib import Path

import pytest

from dynalang import (
    Axioms,
    Brackets,
    Chart,
    Compound,
    Function,
    Opaque,
    Program,
    ProgramError,
    Solver,
    UsageError,
)

TEXT = """
    :- item w(term) +=.
    goal += w(_) * scale.  rare += 1e-300 * 1e-300.  wave = sin(scale).
    scale = 1.  w(kept) += 1.  unused(gone) = 1.  unused(kept) = [1].
"""
ROWS = [(True, 2), (1, 3), (1, 4), (Compound("f", ("é", 2**62)), 0.5), (Opaque(None), 0.25)]


def samples():
    functions = {"sin": Function(math.sin, math.cos)}
    program = Program(TEXT, name="kept.dyna", valtype="logreal", functions=functions)
    axioms = Axioms(program, w=ROWS, scale=2)
    del axioms["unused", "gone"]
    solver = Solver(
        axioms, query=["goal", "rare"], gradient=True, best=1, brackets=Brackets("w(X)"), timeout=99
    )
    with pytest.raises(ProgramError) as caught:
        Program("(", name="bad.dyna")
    return axioms, Chart(axioms), solver, solver.solve(), solver.total([{}]), caught.value


def check(axioms, chart, solver, result, total, error):
    assert (axioms.program.name, axioms.program.text) == ("kept.dyna", TEXT)
    assert repr([(it[1], value) for it, value in axioms.items() if it[0] == "w"]) == repr(ROWS)
    assert ("unused", "gone") not in chart and chart["unused", "kept"] == (1,)
    assert chart["goal"] == pytest.approx(21.5)
    assert chart.gradient("wave")["scale"] == pytest.approx(math.cos(2))
    for each in (result, solver.solve()):
        assert each.log("rare") == pytest.approx(600 * math.log(0.1))
        assert each.gradient["scale"] == pytest.approx(10.75)
        assert [(it.value, it.brackets) for it in each.derivations] == [(8, "(1)")]
    assert total.log_goal == pytest.approx(math.log(21.5))
    assert (type(error), error.file, error.line) == (ProgramError, "bad.dyna", 1)


@pytest.mark.parametrize("protocol", range(pickle.HIGHEST_PROTOCOL + 1))
def test_everything_survives_a_pickle(protocol):
    check(*pickle.loads(pickle.dumps(samples(), protocol)))


def test_the_pickles_of_earlier_releases_still_open():
    stored = sorted((Path(__file__).parent / "pickles").iterdir())
    assert stored
    for file in stored:
        check(*pickle.loads(file.read_bytes()))


def test_a_pickle_from_a_later_release_is_refused():
    _, *fields = Program("").__getstate__()
    with pytest.raises(UsageError, match="later release"):
        Program.__new__(Program).__setstate__((2, *fields))


@pytest.mark.parametrize("method", ["spawn", "fork"])
@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_other_processes_can_solve(method):
    solver = Solver(Program("goal = x * x."))
    assert solver.solve(x=2)["goal"] == 4
    with multiprocessing.get_context(method).Pool(1) as pool:
        assert pool.apply(solver.solve, [{"x": 3}])["goal"] == 9


if __name__ == "__main__":
    sys.stdout.buffer.write(pickle.dumps(samples(), 0))
