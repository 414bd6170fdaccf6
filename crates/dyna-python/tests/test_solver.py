import math
from concurrent.futures import ThreadPoolExecutor

import pytest

from dynalang import (
    Axioms,
    Corpus,
    DataError,
    DynaWarning,
    EvaluationError,
    LimitError,
    Program,
    Result,
    Sentence,
    Solver,
    UsageError,
)

SQUARE = Program("goal += scale * x * x. scale = 2.")
COIN = Axioms(Program("goal *= p(W) whenever word(W,_,_)."), p={"h": 0.25, "t": 0.75})
ENDLESS = Program("n(0) :- go. n(I+1) :- n(I).")


@pytest.mark.parametrize("threads", [None, 1, 5])
def test_results_keep_the_order_of_the_inputs(threads):
    results = Solver(SQUARE).map(({"x": x} for x in range(3000)), threads=threads)
    assert [result["goal"] for result in results] == [2 * x * x for x in range(3000)]


def test_an_input_lies_over_the_shared_axioms_for_its_run_alone():
    inputs = [{"x": 1, "scale": 5}, {"x": 1}, [{"x": 1}, {"x": 2}], {}]
    assert [it.get("goal") for it in Solver(SQUARE).map(inputs)] == [5, 2, 8, None]
    assert Solver(SQUARE).map([]) == []


def test_corpus_files_agree_with_objects(tmp_path):
    (tmp_path / "text").write_text("h t\nt\n")
    (tmp_path / "json").write_text('{"word": [["h",0,1],["t",1,2]]}\n{"word": [["t",0,1]]}\n')
    solver = Solver(COIN, counts=True, log_gradient=True)
    for inputs in (
        Corpus.sentences(tmp_path / "text"),
        Corpus.json_lines(tmp_path / "json"),
        [Sentence("h t"), Sentence("t")],
    ):
        assert [it["goal"] for it in solver.map(inputs)] == [0.1875, 0.75]
        total = solver.total(inputs)
        assert (total.runs, total.log_goal) == (2, pytest.approx(math.log(0.1875 * 0.75)))
        assert dict(total.counts) == pytest.approx({("p", "h"): 1, ("p", "t"): 2})
        assert dict(total.log_gradient) == pytest.approx({("p", "h"): 4, ("p", "t"): 2 / 0.75})


def test_a_total_says_what_it_leaves_out():
    with pytest.warns(DynaWarning, match="(?s)left out.*index 1"):
        total = Solver(COIN).total([Sentence("h"), Sentence("x"), Sentence("y")])
    assert (total.runs, total.without_goal) == (3, 2)


def test_a_failing_run_is_named_and_ends_an_endless_input():
    def inputs():
        yield from ({"x": 1}, {"x": "a"})
        while True:
            yield {"x": 1}

    solver = Solver(SQUARE)
    for call in (solver.map, solver.total):
        with pytest.raises(EvaluationError) as caught:
            call(inputs())
        assert caught.value.__notes__ == ["in the input at index 1"]
    assert solver.solve(x=1)["goal"] == 2


def test_errors_can_take_the_place_of_results(tmp_path):
    (tmp_path / "lines").write_text('{"x": 1}\n\n{"x": \n{"x": 2}\n')
    first, error, last = Solver(SQUARE).map(
        Corpus.json_lines(tmp_path / "lines"), return_errors=True
    )
    assert (first["goal"], type(error), error.line, last["goal"]) == (2, DataError, 3, 8)
    inputs = [{"x": math.nan}, {"y": 1}, {"x": 1}, {"x": None}, {"x": "a"}, None]
    results = Solver(SQUARE).map(inputs, return_errors=True)
    kinds = [DataError, DataError, Result, TypeError, EvaluationError, TypeError]
    assert [type(it) for it in results] == kinds
    for at in (0, 1, 3, 4, 5):
        assert results[at].__notes__[-1] == f"in the input at index {at}"


def test_an_exception_from_the_inputs_comes_back_as_itself():
    solver = Solver(SQUARE)
    with pytest.raises(ZeroDivisionError):
        solver.map({"x": 1 / (500 - at)} for at in range(1000))
    assert solver.map([{"x": 1}])[0]["goal"] == 2


@pytest.mark.parametrize("inputs", ["corpus.jsonl", {"x": 1}])
def test_one_input_is_not_taken_for_many(inputs):
    with pytest.raises(TypeError):
        Solver(SQUARE).map(inputs)


def test_extras_are_there_only_if_asked_for():
    result = Solver(SQUARE, query=["goal", "x"], gradient=True, best=2).solve(x=3)
    assert (dict(result), dict(result.gradient)) == ({"goal": 18, "x": 3}, {"scale": 9, "x": 12})
    assert [it.value for it in result.derivations] == [18]
    for extra in ("counts", "log_gradient"):
        with pytest.raises(UsageError, match=extra):
            getattr(result, extra)
    assert len(Solver(SQUARE, samples=3).solve(x=3).derivations) == 3


def test_the_gradient_of_a_log_survives_underflow():
    program = Program(
        "f(0) += 1. f(I+1) += f(I) * p for I < 500. goal += f(500).", valtype="logreal"
    )
    result = Solver(program, log_gradient=True).solve(p=1e-3)
    assert result.log_gradient["p"] == pytest.approx(500 / 1e-3, rel=1e-12)


@pytest.mark.parametrize("limit", [{"max_items": 1000}, {"max_memory": 1 << 20}, {"timeout": 0.01}])
def test_limits(limit):
    with pytest.raises(LimitError, match=f"`{next(iter(limit))}`"):
        Solver(ENDLESS, **limit).solve(go=True)


def test_early_stopping_on_the_interpreter():
    steps = Program("d(0) min= 0. d(N+1) min= d(N) + 3.")
    solver = Solver(steps, agenda="size", stop="first", goal=("d", 5), engine="interp")
    assert solver.solve()["d", 5] == 15


@pytest.mark.parametrize(
    ("options", "error"),
    [
        ({"engine": "gpu"}, UsageError),
        ({"stop": "soon"}, UsageError),
        ({"timeout": -1}, UsageError),
        ({"goal": "absent"}, UsageError),
        ({"best": 1, "samples": 1}, UsageError),
        ({"max_items": "many"}, TypeError),
        ({"time_out": 1}, TypeError),
        ({"time_out": None}, TypeError),
    ],
)
def test_faulty_options(options, error):
    with pytest.raises(error):
        Solver(SQUARE, **options)


def test_a_family_that_is_never_given_draws_one_warning():
    solver = Solver(SQUARE)
    with pytest.warns(DynaWarning, match="`x/0` has neither"):
        solver.solve()
    assert not solver.solve()


def test_no_inputs_draw_no_warning():
    solver = Solver(SQUARE)
    assert (solver.map([]), solver.total([]).runs) == ([], 0)
    with pytest.warns(DynaWarning, match="`x/0` has neither"):
        solver.map([{}])


def test_messages_name_keywords_and_leave_the_source_alone():
    with pytest.warns(DynaWarning, match="give it axioms, or check") as caught:
        Solver(Program('goal += w("--goal").')).solve()
    assert 'w("--goal")' in str(caught[0].message)


def test_threads_share_a_solver():
    solver = Solver(SQUARE)
    with ThreadPoolExecutor(4) as pool:
        goals = list(pool.map(lambda x: solver.solve(x=x)["goal"], range(200)))
    assert goals == [2 * x * x for x in range(200)]
