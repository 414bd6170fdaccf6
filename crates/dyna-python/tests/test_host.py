import math
from dataclasses import dataclass

import pytest

from dynalang import (
    Chart,
    Compound,
    DataError,
    EvaluationError,
    Function,
    Opaque,
    Program,
    Semiring,
    Solver,
    UsageError,
)


def calling(function):
    return Program("goal = f(x).", name="f.dyna", functions={"f/1": function})


def test_functions_take_and_give_any_term():
    solver = Solver(calling(lambda x: Compound("pair", x, [x])))
    for term in (1, 0.5, True, "a", (1, "b"), Opaque(None)):
        assert solver.solve({("x",): term})["goal"] == Compound("pair", term, (term,))


def test_arities_come_from_signatures():
    functions = {"two": lambda: 2, "add": lambda a, b, scale=1: a + b, "hypot/2": math.hypot}
    assert Chart(Program("goal = hypot(add(1,two), 4).", functions=functions))["goal"] == 5
    with pytest.raises(UsageError, match="any/N"):
        Program("", functions={"any": lambda *args: 1})
    with pytest.raises(TypeError, match="no option"):
        Program("", function={})


def test_derivatives():
    functions = {
        "sin": Function(math.sin, math.cos),
        "mul": Function(lambda a, b: a * b, lambda a, b: (b, a)),
    }
    chart = Chart(Program("goal = mul(sin(x), y). x = 0.5. y = 3.", functions=functions))
    assert dict(chart.gradient()) == pytest.approx({"x": 3 * math.cos(0.5), "y": math.sin(0.5)})
    with pytest.raises(EvaluationError, match="derivative"):
        Chart(calling(math.sin), {"x": 0.5}).gradient()


def test_an_exception_is_the_cause_and_the_solver_goes_on():
    solver = Solver(calling(lambda x: 1 / x))
    for call in (lambda: solver.solve(x=0), lambda: solver.map([{"x": 1}, {"x": 0}])):
        with pytest.raises(EvaluationError, match="ZeroDivisionError") as caught:
            call()
        assert isinstance(caught.value.__cause__, ZeroDivisionError)
        assert caught.value.__cause__.__traceback__ and caught.value.file == "f.dyna"
    assert solver.solve(x=4)["goal"] == 0.25


def test_an_exit_is_not_wrapped_or_returned():
    def leave(_):
        raise SystemExit(3)

    with pytest.raises(SystemExit):
        Solver(calling(leave)).solve(x=0)
    with pytest.raises(SystemExit):
        Solver(calling(leave)).map([{"x": 0}], return_errors=True)


@pytest.mark.parametrize(("returned", "cause"), [(None, TypeError), (math.nan, DataError)])
def test_a_result_that_is_no_term(returned, cause):
    with pytest.raises(EvaluationError) as caught:
        Solver(calling(lambda _: returned)).solve(x=0)
    assert isinstance(caught.value.__cause__, cause)


def test_a_function_is_not_handed_a_rounded_zero():
    program = Program(
        "x += 1e-300 * 1e-300. goal += f(x).", valtype="logreal", functions={"f": lambda x: x}
    )
    with pytest.raises(EvaluationError, match="beyond the range"):
        Solver(program).solve()


def test_a_function_that_uses_its_own_chart_fails_and_does_not_hang():
    chart = Chart(calling(lambda _: chart["x"]), {"x": 1})
    with pytest.raises(EvaluationError, match="being solved"):
        chart["goal"]


def test_a_function_may_run_another_program():
    inner = Solver(Program("goal = x * x."))
    outer = Solver(calling(lambda x: inner.solve(x=x)["goal"]))
    results = outer.map([{"x": x} for x in range(50)], threads=3)
    assert [it["goal"] for it in results] == [x * x for x in range(50)]


def test_a_priority_decides_what_is_found_first():
    def first(priority):
        text = "d(s) min= 0. d(V) min= d(U) + e(U,V). e(s,a) = 1. e(a,t) = 1. e(s,t) = 5."
        program = Program(text, priorities={"d": priority})
        return Solver(program, stop="first", goal="d(t)").solve()["d", "t"]

    assert first(lambda node, value: -value) == 2
    assert first(lambda node, value: node == "t") == 5


@dataclass(frozen=True)
class Colliding:
    name: str

    def __hash__(self):
        return 0


def test_equal_objects_are_one_term():
    solver = Solver(Program("both(X) += a(X) * b(X)."))

    def table(names):
        return [(Opaque(Colliding(name)), 2) for name in names]

    for result in solver.map([{"a": table("xy"), "b": table("yz")}] * 20, threads=3):
        assert dict(result) == {("both", Opaque(Colliding("y"))): 4}


class Expectation(Semiring):
    def one(self):
        return 1, 0

    def plus(self, a, b):
        return a[0] + b[0], a[1] + b[1]

    def times(self, a, b):
        return a[0] * b[0], a[0] * b[1] + a[1] * b[0]

    def read(self, term):
        return term if isinstance(term, tuple) else (term, 0)


def test_the_expectation_semiring_in_a_cycle():
    text = """
        :- valtype(term, expectation).
        tails += true.  tails += tails * 0.75 * [1,1].  game += tails * 0.25 * [1,1].
    """
    program = Program(text, semirings={"expectation": Expectation()})
    assert Solver(program).solve()["game"] == pytest.approx((1, 4))
    with pytest.raises(TypeError, match="instance"):
        Program(text, semirings={"expectation": Expectation})
