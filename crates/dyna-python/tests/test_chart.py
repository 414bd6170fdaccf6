import copy
import math
import random
from collections import Counter

import pytest

from dynalang import (
    Axioms,
    Brackets,
    Chart,
    Compound,
    DataError,
    DynaWarning,
    EvaluationError,
    LimitError,
    Program,
    ProgramError,
    Solver,
    UsageError,
)

PATHS = Program("path(0) min= 0. path(V) min= path(U) + edge(U,V). edge(0,1) = 4. edge(1,2) = 4.")


def test_a_chart_is_a_mapping():
    chart = Chart(Program("goal += w(_). w(a) = 1."))
    chart["w", "b"] = 2
    assert dict(chart) == {"goal": 3, ("w", "a"): 1, ("w", "b"): 2}
    assert (len(chart), list(chart.values()), chart["w(b)"]) == (3, [3, 1, 2], 2)
    assert chart.get(("w", "c")) is None and "nothing" not in chart
    with pytest.raises(KeyError) as caught:
        chart["w", "c"]
    assert caught.value.args == (("w", "c"),)
    for item in ("goal", ("w", "c")):
        with pytest.raises(KeyError):
            del chart[item]
    with pytest.raises(TypeError, match="an item is"):
        chart[0]
    with pytest.raises(DataError, match="never uses"):
        chart["w", 1, 2] = 3
    with pytest.warns(DynaWarning, match="never uses"):
        assert not chart.query("v(_)")
    with pytest.raises(UsageError):
        chart.query("w(")


@pytest.mark.parametrize("seed", range(3))
def test_random_edits_agree_with_bellman_ford(seed):
    rng, chart, edges = random.Random(seed), Chart(PATHS), {(0, 1): 4, (1, 2): 4}
    for step in range(2500):
        edge, choice = (rng.randrange(4), rng.randrange(4)), rng.random()
        if choice < 0.5 and edge in edges:
            del chart["edge", *edge], edges[edge]
        elif choice < 0.995:
            chart["edge", *edge] = edges[edge] = rng.randrange(9)
        else:
            edges[edge] = 1
            chart.update(edge=[(*edge, 1)])
        if step % 23 == 0:
            best = {0: 0}
            for (u, v), length in list(edges.items()) * 4:
                if u in best:
                    best[v] = min(best.get(v, math.inf), best[u] + length)
            assert dict(chart.query("path(_)").to_rows("path")) == best
            assert {item[1:]: value for item, value in chart.axioms().items()} == edges
    assert dict(Solver(chart.axioms()).solve().to_rows("path")) == dict(
        chart.query("path(_)").to_rows("path")
    )


def test_a_fact_that_is_deleted_stays_so():
    chart = Chart(PATHS)
    del chart["edge", 1, 2]
    assert ("path", 2) not in chart
    chart.update(edge=[(5, 6, 1)])
    assert ("path", 2) not in chart and ("path", 2) not in Solver(chart.axioms()).solve()


def test_copies_change_apart():
    axioms = Axioms(PATHS)
    chart, solver = Chart(axioms), Solver(axioms)
    other = copy.copy(chart)
    axioms["edge", 0, 1], chart["edge", 0, 1] = 1, 2
    assert (axioms["edge", 0, 1], chart["path", 1], other["path", 1]) == (1, 2, 4)
    assert solver.solve()["path", 1] == 4


def test_a_change_that_fails_can_be_mended():
    chart = Chart(Program("x += 1. x += rate * x. rate = 0.5."))
    assert chart["x"] == pytest.approx(2)
    chart["rate"] = -1
    for _ in range(2):
        with pytest.raises(EvaluationError):
            chart["x"]
    chart["rate"] = 0.75
    assert chart["x"] == pytest.approx(4)


def test_transient_items_and_keys():
    chart = Chart(
        Program("""
            :- transient fib/1.
            fib(0) = 0. fib(1) = 1. fib(N) = fib(N-1) + fib(N-2) for N > 1.
            best(g) max= w(K) with_key K. w(a) = 1. w(b) = 2.
        """)
    )
    assert chart["fib", 90] == 2880067194370816120
    assert chart.explain(("fib", 5)).aggregands[0].value == 5
    key = ("$key", Compound("best", "g"))
    assert chart[key] == chart["$key(best(g))"] == chart.query("$key(best(_))")[key] == "b"


def test_derivatives_of_any_item():
    chart = Chart(Program("f(1) += a * a * b. f(1) += a * b. a = 3. b = 2."), goal=("f", 1))
    assert dict(chart.gradient()) == {"a": 14, "b": 12}
    assert dict(chart.log_gradient(("f", 1))) == pytest.approx({"a": 14 / 24, "b": 0.5})
    assert dict(chart.counts("f(1)")) == pytest.approx({"a": 1.75, "b": 1})


def test_best_derivations():
    chart = Chart(PATHS, {("edge", 0, 2): 9})
    best, second = chart.best(5, ("path", 2))
    assert (best.value, second.value, second.log()) == (8, 9, math.log(9))
    assert best.rule == "path(V) min= path(U) + edge(U,V)."
    assert [(it.item, it.origin) for it in best.children] == [
        (("path", 1), "rule"),
        (("edge", 1, 2), "axiom"),
    ]
    assert str(best.children[0]) == "path(1) = 4\n  path(0) = 0\n  edge(0,1) = 4"
    assert chart.best(1, ("path", 7)) == []


def test_a_deep_derivation_needs_no_recursion():
    [best] = Chart(PATHS, {"edge": [(at, at + 1, 1) for at in range(3000)]}).best(1, "path(3000)")
    assert len(str(best).splitlines()) == 6001
    html = best._repr_html_()
    assert html.count("<details") == html.count("</details>") and "more items" in html


def test_a_derivation_too_large_to_list_is_an_error():
    chart = Chart(Program("t(0) += 1. t(I+1) += t(I) * t(I) for I < 60."))
    with pytest.raises(LimitError):
        chart.best(1, ("t", 60))


def test_samples_follow_the_shares_and_the_seed():
    chart = Chart(Program("goal += w(_). w(a) = 1. w(b) = 3."))

    def draws(seed):
        return [it.children[0].item[1] for it in chart.sample(2000, seed=seed)]

    assert draws(1) == draws(1) != draws(2)
    assert Counter(draws(1))["b"] == pytest.approx(1500, abs=80)


def test_brackets():
    program = Program("c(X,I,K) += r(X,W) * word(W,I,K). goal += c(_,0,1) * c(_,1,2).")
    rules = {"r": [("n^s", "dogs", 1), ("v", "bark", 1)], "word": [("dogs", 0, 1), ("bark", 1, 2)]}
    [best] = Chart(program, rules).best(brackets=Brackets("c(X,_,_)", "word(W,_,_)", trim="^"))
    assert best.brackets == "( (n dogs) (v bark))"


def test_explanations():
    chart = Chart(Program("goal += n(X) * price(X)."), {"n": {"a": 1, "b": 3}})
    assert chart.explain().missing[-1].startswith("price(")
    chart.update(price={"a": 2, "b": 2})
    explanation = chart.explain(limit=1)
    [part] = explanation.aggregands
    assert (part.value, part.share, part.rule) == (6, 0.75, "goal += n(X) * price(X).")
    assert dict(part.antecedents) == {("n", "b"): 3, ("price", "b"): 2}
    assert str(explanation).startswith("goal = 8") and "1 more" in explanation._repr_html_()


def test_notebooks_show_text_as_text():
    tag = '<script>"&'
    program = Program('goal += w(_) whenever 1 < 2. other += v("<script>").')
    chart = Chart(program, {("w", tag): 1})
    shown = [program, chart.query(), chart.best(), chart.explain(), chart.explain("other")]
    for html in (it._repr_html_() for it in shown):
        assert "&lt;script&gt;" in html and "<script" not in html and "1 < 2" not in html


def test_a_drawn_tree_rounds_its_fractions():
    chart = Chart(Program("goal += x * 1e-300 * 1e-300. x = 0.123456789.", valtype="logreal"))
    html = chart.best()[0]._repr_html_()
    assert "= 1.23457e-601<" in html and "= 0.123457<" in html


def test_a_faulty_program_says_where():
    with pytest.raises(ProgramError) as caught:
        Program("a += 1.\nb += (.", name="bad.dyna")
    assert (caught.value.file, caught.value.line) == ("bad.dyna", 2)
    assert "b += (." in str(caught.value) and caught.value.message in str(caught.value)


def test_a_warning_points_at_the_caller():
    with pytest.warns(DynaWarning, match="only once") as caught:
        Program("goal += w(Loose).")
    assert caught[0].filename == __file__


def test_a_key_that_underflow_decided_draws_a_warning():
    program = Program("v(X) *= w(X) for _ in range(0,400). m max= v(X) with_key X. goal = $key(m).")
    chart = Chart(program, {"w": {"a": 0.1, "b": 0.11}})
    with pytest.warns(DynaWarning, match="logreal"):
        chart["goal"]
