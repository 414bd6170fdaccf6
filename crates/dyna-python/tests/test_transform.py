import pickle

import pytest

from dynalang import Axioms, Chart, Program, ProgramError, Solver, transform

REACH = Program("reach(Q) += start(Q). reach(Q) += reach(P) * edge(P,Q). goal += reach(c).")
GRAPH = {"start": {"a": 1}, "edge": [("a", "b", 2), ("b", "c", 3), ("a", "c", 4), ("a", "d", 1)]}


def test_gradient():
    program = transform.gradient(REACH, goal=("reach", "b"), name="slope")
    assert Chart(program, GRAPH)["slope(start(a))"] == 2


def test_product():
    program = transform.product(REACH, REACH, lockstep=True, equate="reach_1_2(Q,Q)")
    sides = {f"{name}_{side}": table for name, table in GRAPH.items() for side in (1, 2)}
    assert Chart(program, sides)["reach_1_2", "c"] == 6**2 + 4**2


def test_magic_leaves_out_what_is_not_needed():
    chart = Chart(transform.magic(REACH), GRAPH)
    assert chart["goal"] == 10 and ("reach", "d") not in chart


def test_fold_and_unfold():
    program = Program("goal += edge(_,B) * edge(B,C) * edge(C,_).")
    cycle = {"edge": [(0, 1, 2), (1, 0, 3)]}
    for folded in (transform.fold(program), transform.fold(Axioms(program, cycle))):
        assert Chart(folded, cycle)["goal"] == 30
    folded = transform.fold(program)
    parts = [f"{name}/{arity}" for name, arity in set(folded.families) - set(program.families)]
    assert parts and len(transform.unfold(folded, parts).rules) == 1
    with pytest.raises(ProgramError, match="does not distribute"):
        transform.fold(Program("goal *= f(A,B) * f(B,C) * f(C,A) * f(C,_)."))


def test_specialise_keeps_the_value_type_even_through_a_pickle():
    program = transform.specialise(Axioms(Program(REACH.text, valtype="viterbi"), GRAPH))
    assert Solver(pickle.loads(pickle.dumps(program))).solve()["goal"] == 6


def test_bound():
    program = transform.bound(Program(REACH.text, valtype="viterbi"), "reach(Q)", map="region")
    assert "priority(reach(" in str(program)
    assert Solver(program, stop="first").solve(GRAPH, region=[])["goal"] == 6
