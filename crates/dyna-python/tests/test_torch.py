import copy
import math

import pytest
import torch
from torch.autograd import gradcheck

from dynalang import (
    Axioms,
    Columns,
    DataError,
    Dense,
    DynaWarning,
    EvaluationError,
    Program,
    Sentence,
    Solver,
)
from dynalang.torch import Goal

CHAIN = """
    alpha(0,T) += emit(0,T).
    alpha(I+1,T) += alpha(I,S) * trans(S,T) * emit(I+1,T).
    goal += alpha(N-1,_) whenever length(N).
"""
SUM = Program("goal += w(X) * w(X).")


def weights(*shape):
    generator = torch.Generator().manual_seed(sum(shape))
    return (torch.rand(shape, dtype=torch.float64, generator=generator) + 0.1).requires_grad_()


def run_of(emit):
    return {"emit": emit, "length": [(len(emit),)]}


@pytest.mark.parametrize("log", [False, True])
@pytest.mark.parametrize("valtype", ["real", "logreal", "viterbi", "tropical"])
def test_gradcheck_of_a_batch_with_shared_and_own_tensors(valtype, log):
    goal = Goal(Program(CHAIN, valtype=valtype), log=log)

    def batch(trans, *emits):
        return goal.batch(map(run_of, emits), trans=trans)

    assert gradcheck(batch, (weights(3, 3), weights(4, 3), weights(1, 3), weights(2, 3)))


def test_gradcheck_of_each_place_for_a_tensor_in_a_cyclic_program():
    text = (
        "reach(Q) += start(Q). reach(Q) += reach(P) * edge(P,Q). f(1) += scale * reach(Q) * end(Q)."
    )
    goal = Goal(Program(text), goal=("f", 1))

    def call(edges, start, scale, end):
        return goal(
            {("end", "b"): end, ("end", "a"): 0.5},
            edge=Columns(["a", "b", "b"], ["b", "a", "b"], edges / 4),
            start=Dense(start, ["b", "a"]),
            scale=scale,
        )

    assert gradcheck(call, (weights(3), weights(2), weights(), weights()))


def test_gradcheck_at_weights_of_zero_and_in_a_transposed_tensor():
    goal, trans = Goal(Program(CHAIN)), torch.tensor([[0.0, 2], [0, -1]], dtype=torch.float64)
    emit = weights(3, 2)
    assert gradcheck(lambda it: goal(run_of(emit), trans=it.T), trans.requires_grad_())


def test_a_long_chain_agrees_with_torch_where_its_goal_underflows():
    trans, emit = weights(3, 3), weights(400, 3)
    ours = Goal(Program(CHAIN, valtype="logreal"), log=True)(run_of(emit / 100), trans=trans)
    alpha = (emit[0] / 100).log()
    for row in emit[1:] / 100:
        alpha = (alpha[:, None] + trans.log()).logsumexp(0) + row.log()
    theirs = alpha.logsumexp(0)
    assert ours < -1000
    torch.testing.assert_close(ours, theirs)
    torch.testing.assert_close(*(torch.autograd.grad(it, (trans, emit)) for it in (ours, theirs)))


@pytest.mark.parametrize("dtype", [torch.float32, torch.bfloat16])
def test_types_follow_the_tensors(dtype):
    w = torch.tensor([1, 2], dtype=dtype, requires_grad=True)
    goal = Goal(Axioms(SUM, w={"fixed": 1}))
    value = goal(w=w)
    value.backward()
    assert (value.dtype, value.item(), w.grad.tolist()) == (dtype, 6, [2, 4])
    with torch.no_grad():
        assert copy.deepcopy(goal)(w=w).item() == 6
    assert goal.batch([], w=w).shape == (0,)


def test_a_goal_without_a_value():
    w = weights(2)
    with pytest.raises(EvaluationError, match="index 1"):
        Goal(SUM).batch([{"w": w.detach()}, {}])
    with pytest.warns(DynaWarning, match="no value"):
        logs = Goal(SUM, log=True, default=-math.inf).batch([{"w": w}, {}])
    assert logs[1] == -math.inf
    logs[0].backward()
    torch.testing.assert_close(w.grad, 2 * w / (w * w).sum())


@pytest.mark.parametrize(
    "data",
    [
        lambda w: [{"w": w}, {("w", 0): 1}],
        lambda w: [{("w", 0): 1, "w/1": w}],
        lambda w: [{("w", 0): w[0]}, {"w(0)": w[1]}],
        lambda w: [{"w": w}, "file.json"],
        lambda w: [{"word": w}, Sentence("a")],
        lambda w: [{"w": Columns([0, 0], w)}],
        lambda w: [{"w": Dense(w, "aa")}],
    ],
)
def test_a_cell_whose_gradient_could_be_anothers_is_refused(data):
    with pytest.raises(DataError):
        Goal(SUM)(*data(weights(2)))


def test_a_gradient_is_never_silently_lost():
    w = weights(2)
    for call in (lambda: Solver(SUM).solve(w=w), lambda: Goal(SUM)(w=[(0, w[0])])):
        with pytest.raises(TypeError, match="would be lost"):
            call()
    [first] = torch.autograd.grad(Goal(SUM)(w=w) + (w * w).sum(), w, create_graph=True)
    with pytest.raises(NotImplementedError, match="second"):
        first.sum().backward()
