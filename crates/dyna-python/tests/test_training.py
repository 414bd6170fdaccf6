"""Training in one process, against closed forms."""

import gc
import json
import math
import signal
import threading
import weakref
from collections.abc import Callable, Iterator
from pathlib import Path
from typing import Any

import numpy as np
import pytest
from numpy.typing import NDArray

import dynalang
from dynalang import Axioms, Corpus, Iteration, Objective, Program, Sentence, Settings, Trainer

Vector = NDArray[np.float64]

DIE = Program(
    """:- param p(D,_) given D.  p(d,a) = 0.5.  p(d,b) = 0.25.  p(d,c) = 0.25.
    goal *= p(d,W) whenever word(W,_,_)."""
)
LINES = ["a a b", "a c", "a", "b a"]
THROWS = [Sentence(line) for line in LINES]
FREQUENCIES = [0.625, 0.25, 0.125]


def weights(trainer: Trainer) -> Any:
    return pytest.approx(list(trainer.weights.values()), abs=1e-6)


class Tied:
    """The faces `b` and `c` are alike. The position is the log odds of `a`."""

    def start(self) -> list[float]:
        return [-1]

    def weights(self, position: Vector) -> list[float]:
        a = 1 / (1 + math.exp(-position[0]))
        return [a, (1 - a) / 2, (1 - a) / 2]

    def pull_back(self, position: Vector, by: Vector) -> list[float]:
        a = self.weights(position)[0]
        return [a * (1 - a) * (by[0] - (by[1] + by[2]) / 2)]


def ascend(objective: Objective, position: Vector) -> Vector:
    return position + 0.1 * objective.evaluate(position)[1]


def dirichlet(weights: Vector) -> tuple[float, Vector]:
    extra = np.array([1.0, 4.0, 2.0])
    return float(extra @ np.log(weights)), extra / weights


OPTIMISERS: list[Settings] = [
    {"method": "em"},
    {"method": "viterbi-em"},
    {"method": "lbfgs"},
    {"method": "cg"},
    {"method": "adam", "iterations": 400, "learning_rate": 0.05, "batch_size": 4},
    {"optimiser": ascend, "iterations": 300},
]


@pytest.mark.parametrize("settings", OPTIMISERS)
def test_every_optimiser_finds_the_closed_forms(settings: Settings) -> None:
    def train(more: Settings) -> Trainer:
        return dynalang.train(DIE, THROWS, **(settings | more))

    assert weights(train({})) == FREQUENCIES
    assert weights(train({"prior": dirichlet})) == [0.4, 0.4, 0.2]
    tied = train({"parameterisation": Tied(), "prior": lambda odds: (odds[0], [1])})
    assert weights(tied) == [0.75, 0.125, 0.125]
    assert tied.position == pytest.approx([math.log(3)], abs=1e-5)


def test_a_corpus_is_a_file_or_any_inputs(tmp_path: Path) -> None:
    (tmp_path / "throws.txt").write_text("\n".join(LINES))
    rows = ({"word": [(w, at, at + 1, 1) for at, w in enumerate(it.split())]} for it in LINES)
    for corpus in Corpus.sentences(tmp_path / "throws.txt"), rows:
        assert list(dynalang.train(DIE, corpus, iterations=1).weights.values()) == FREQUENCIES
    alone = Program(":- param w.  w = 0.  other += exp(w * (6 - w)).")
    assert weights(dynalang.train(alone, goal="other", engine="interp")) == [3]


def test_the_iterations_are_reported() -> None:
    seen: list[Iteration] = []
    trainer = dynalang.train(DIE, THROWS, tolerance=1e-9, progress=seen.append)
    assert [it.number for it in seen] == [0, 1, 2]
    assert seen[0].log_goal == pytest.approx(11 * math.log(0.5))
    assert str(seen[0]) == "iteration 0: log goal -7.624619"
    assert (trainer.history, trainer.kept, trainer.ending) == (seen, seen[2], "converged")
    assert trainer.curve().startswith("<svg")
    assert trainer.seconds["compile"] > 0
    assert trainer.position is None
    assert list(trainer) == []


def test_the_held_out_corpus_chooses(tmp_path: Path) -> None:
    out, held_out = tmp_path / "best.json", [Sentence("a b c")]
    trainer = dynalang.train(
        DIE, THROWS, held_out=held_out, smoothing=[100, 0.1], patience=1, out=out
    )
    assert trainer.kept is not None
    assert (trainer.kept.smoothing, trainer.ending) == (100, "held-out")
    expected = [105 / 308, 102 / 308, 101 / 308]
    assert weights(trainer) == expected
    assert trainer.kept.held_out_log_goal == pytest.approx(np.log(expected).sum())
    assert list(json.loads(out.read_text()).values()) == pytest.approx(expected)


def test_noise_and_annealing_reach_the_library() -> None:
    def start(seed: int) -> list[float]:
        return list(dynalang.train(DIE, THROWS, iterations=0, noise=1, seed=seed).weights.values())

    assert start(1) == start(1) != start(2)
    mixture = Program(":- param p(D,_) given D.  p(d,a) = 0.8.  p(d,b) = 0.2.  goal += p(d,_).")
    annealed = dynalang.train(mixture, anneal=0.5, anneal_rate=1.5, iterations=2)
    odds = 4 ** (0.5 * 0.75)
    assert weights(annealed) == [odds / (1 + odds), 1 / (1 + odds)]


@pytest.mark.parametrize("name", ["model.json", "model.dyna"])
def test_weights_come_back_as_axioms_and_files(tmp_path: Path, name: str) -> None:
    axioms = Axioms(DIE)
    trainer = dynalang.train(axioms, THROWS, iterations=1, out=tmp_path / name)
    assert [it.name for it in tmp_path.iterdir()] == [name]
    for trained in trainer.axioms, Axioms(DIE, trainer.weights), Axioms(DIE, tmp_path / name):
        assert dynalang.parameters(trained) == trainer.weights
    assert dict(dynalang.parameters(axioms)) == {
        ("p", "d", "a"): 0.5,
        ("p", "d", "b"): 0.25,
        ("p", "d", "c"): 0.25,
    }


def test_warnings_and_errors_name_their_inputs() -> None:
    program = Program(":- param w.  w = 1.  goal += w * x.")
    with pytest.warns(dynalang.DynaWarning, match="<inputs>:2"):
        trainer = dynalang.train(program, [{"x": 1}, {}], l2=1)
    assert trainer.history[0].without_goal == 1
    with pytest.raises(dynalang.EvaluationError, match=r"(?s)goal is -1.*<inputs>:2"):
        dynalang.train(program, [{"x": 1}, {"x": -1}])


@pytest.mark.parametrize(
    ("settings", "message"),
    [
        ({"method": "newton"}, "`method` is one of"),
        ({"iterations": -1}, "`iterations` must be at least 0"),
        ({"learning_rate": 0.1}, "`learning_rate` needs `method` adam"),
        ({"smoothing": [1, 2]}, "needs `held_out`"),
        ({"method": "em", "optimiser": ascend}, "not both"),
        ({"prior": lambda _: 0.0}, "a prior gives its log and its gradient"),
        ({"prior": lambda _: (0.0, [1])}, "has length 1, and not 3"),
        ({"optimiser": lambda _, at: [at]}, "must be a vector of numbers"),
        ({"optimiser": lambda it, at: it.evaluate(at, [4])}, "line 4 of 4"),
        ({"optimiser": lambda it, at: it.evaluate(at, [True, False])}, "not a mask"),
        ({"optimiser": lambda it, at: it.evaluate(at, at > 0)}, "not a mask"),
    ],
)
def test_faulty_settings_are_refused(settings: Settings, message: str) -> None:
    with pytest.raises(dynalang.UsageError, match=message):
        dynalang.train(DIE, THROWS, **settings)


def test_an_unknown_setting_is_refused() -> None:
    with pytest.raises(TypeError, match="optimizer"):
        dynalang.train(DIE, THROWS, optimizer=ascend)  # type: ignore[call-arg]


def rigged(part: str, act: Callable[[], object]) -> Settings:
    """Settings under which `part` first calls `act`."""

    def first(function: Callable[..., Any]) -> Callable[..., Any]:
        return lambda *args: (act(), function(*args))[1]

    tied = Tied()
    if part in ("weights", "pull_back"):
        setattr(tied, part, first(getattr(Tied(), part)))
        return {"parameterisation": tied}
    if part == "optimiser":
        return {"optimiser": first(ascend)}
    return {"prior": first(dirichlet), "optimiser": ascend if part == "nested prior" else None}


PARTS = ["prior", "nested prior", "weights", "pull_back", "optimiser"]


@pytest.mark.parametrize("part", PARTS)
@pytest.mark.parametrize("error", [ZeroDivisionError(), KeyboardInterrupt()])
def test_an_exception_comes_back_and_leaves_the_last_weights(
    part: str, error: BaseException
) -> None:
    threads, is_armed = set(), False

    def act() -> None:
        threads.add(threading.get_ident())
        if is_armed:
            raise error

    trainer = Trainer(DIE, THROWS, **rigged(part, act))
    _, last = next(trainer), next(trainer)
    good, is_armed = trainer.weights, True
    with pytest.raises(type(error)) as caught:
        next(trainer)
    assert caught.value is error
    assert (trainer.weights, trainer.kept, trainer.ending) == (good, last, None)
    assert threads == {threading.get_ident()}


@pytest.fixture
def ctrl_c() -> Iterator[None]:
    """A shell's background job starts with the signal ignored, and Python leaves it so."""
    before = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    signal.signal(signal.SIGINT, before)


@pytest.mark.usefixtures("ctrl_c")
def test_ctrl_c_cuts_a_pass_short_while_other_threads_run() -> None:
    # Once `w` is not 0, the run never ends. Only a thread that gets the GIL can stop it.
    endless = Program(
        """:- param w.  w = 0.  n(0) :- w > 0.  n(N+1) :- n(N).
        goal += exp(w).  goal += 0 whenever n(-1)."""
    )
    main, is_under_way = threading.get_ident(), threading.Event()

    def interrupt() -> None:
        is_under_way.wait()
        signal.pthread_kill(main, signal.SIGINT)

    def leap(objective: Objective, position: Vector) -> Vector:
        is_under_way.set()
        return position + 1

    trainer = Trainer(endless, optimiser=leap)
    next(trainer)
    other = threading.Timer(0.2, interrupt)
    other.start()
    with pytest.raises(KeyboardInterrupt):
        next(trainer)
    other.join()
    assert dict(trainer.weights) == {"w": 0}


def test_an_optimiser_may_catch_an_objective_without_a_value() -> None:
    def careful(objective: Objective, position: Vector) -> list[float] | None:
        with pytest.raises(dynalang.EvaluationError, match="no finite logarithm"):
            objective.evaluate([-1])
        assert objective.evaluate([4]) == (pytest.approx(math.log(4)), pytest.approx([0.25]))
        return [4] if objective.iteration == 1 else None

    trainer = dynalang.train(Program(":- param w.  w = 1.  goal += w."), optimiser=careful)
    assert (dict(trainer.weights), trainer.ending) == ({"w": 4}, "converged")


def test_misuse_from_within_an_iteration_is_an_error_and_no_deadlock() -> None:
    objectives: list[Objective] = []

    def meddle(objective: Objective, position: Vector) -> Vector:
        with pytest.raises(dynalang.UsageError, match="midst of an iteration"):
            next(trainer)
        assert len(trainer.history) == objective.iteration
        assert len(trainer.weights) == len(position)
        for stale in objectives:
            with pytest.raises(dynalang.UsageError, match="is over"):
                stale.evaluate(position)
        objectives.append(objective)
        return ascend(objective, position)

    trainer = Trainer(DIE, THROWS, optimiser=meddle, iterations=2)
    assert len(list(trainer)) == 3


def test_a_trainer_in_a_cycle_is_collected() -> None:
    class Owner:
        def __init__(self) -> None:
            self.trainer: Iterator[Iteration] = Trainer(DIE, THROWS, prior=self.prior)

        def prior(self, weights: Vector) -> tuple[float, Vector]:
            return dirichlet(weights)

    owner = weakref.ref(Owner())
    gc.collect()
    assert owner() is None
