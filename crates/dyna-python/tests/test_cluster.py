"""Inference and training on a local cluster, against one process."""

import gc
import os
import random
import signal
from collections import Counter
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import dask.bag
import pytest
from dask.delayed import delayed
from distributed import Client, LocalCluster, Worker, WorkerPlugin

import dynalang
import dynalang.dask
from dynalang import Axioms, Compound, Corpus, Program, Sentence, Settings, Solver, Trainer

HMM = Axioms(
    Program(
        """:- param go(S,_) given S.  :- param emit(S,_) given S.
        at(x,0) += 1.
        at(T,J) += at(S,I) * go(S,T) * emit(T,W) * word(W,I,J).
        goal += at(_,N) * ends_at(N)."""
    ),
    go={("x", "x"): 0.6, ("x", "y"): 0.4, ("y", "x"): 0.3, ("y", "y"): 0.7},
    emit={("y", "b"): 0.8, ("y", "a"): 0.2, ("x", "a"): 0.7, ("x", "b"): 0.3},
)
_RANDOM = random.Random(1)
LINES = [" ".join(_RANDOM.choices("ab", k=4 + at % 3)) for at in range(36)]
SENTENCES = [Sentence(line) for line in LINES]


def cut(count: int) -> list[list[Sentence]]:
    size = len(SENTENCES) // count
    return [SENTENCES[at : at + size] for at in range(0, len(SENTENCES), size)]


def files(folder: Path, count: int) -> list[Corpus]:
    for number, shard in enumerate(cut(count)):
        lines = (" ".join(map(str, it.words)) + "\n" for it in shard)
        (folder / f"part{number}.txt").write_text("".join(lines))
    return [Corpus.sentences(folder / f"part{number}.txt") for number in range(count)]


@pytest.fixture(scope="module")
def cluster() -> Iterator[Client]:
    # The scheduler serves HTTP even without a dashboard. That gets any free port on loopback.
    with (
        LocalCluster(
            n_workers=2,
            threads_per_worker=1,
            host="127.0.0.1",
            dashboard_address=None,
            scheduler_kwargs={"dashboard_address": "127.0.0.1:0"},
        ) as local,
        Client(local) as client,
    ):
        yield client


@pytest.fixture
def client(cluster: Client) -> Client:
    """A killed worker is replaced."""
    cluster.wait_for_workers(2, timeout=300)
    return cluster


def assert_alike(remote: Trainer, local: Trainer) -> None:
    assert dict(remote.weights) == pytest.approx(dict(local.weights), abs=1e-9)
    assert [str(it) for it in remote.history] == [str(it) for it in local.history]
    assert remote.ending == local.ending


def models(dask_worker: Worker) -> list[str]:
    return [name for name in dask_worker.plugins if name.startswith("dyna-")]


@pytest.mark.parametrize(
    "settings",
    [
        {"method": "em", "noise": 0.5, "seed": 3, "anneal": 0.8},
        {"method": "viterbi-em", "smoothing": 0.5},
        {"method": "lbfgs", "l2": 0.1},
        {"method": "cg"},
        {"method": "adam", "batch_size": 16},
        {
            "prior": lambda w: (-(w @ w), -2 * w),
            "optimiser": lambda f, x: x + f.evaluate(x)[1] / 99,
        },
        {"agenda": "size", "stop": "first", "keep_order": True, "threads": 2},
    ],
)
def test_every_method_gets_the_weights_of_one_process(client: Client, settings: Settings) -> None:
    settings = settings | {"iterations": 3}
    remote = dynalang.dask.train(HMM, cut(3), **settings)
    assert_alike(remote, dynalang.train(HMM, SENTENCES, **settings))
    assert not any(client.run(models).values())


def test_held_out_shards_choose_as_in_one_process(client: Client, tmp_path: Path) -> None:
    settings: Settings = {"smoothing": [0.1, 50], "patience": 1, "iterations": 4}
    *shards, third, fourth = cut(4)
    out = tmp_path / "model.json"
    remote = dynalang.dask.train(HMM, shards, held_out=[third, fourth], out=out, **settings)
    local = dynalang.train(HMM, SENTENCES[:18], held_out=SENTENCES[18:], **settings)
    assert_alike(remote, local)
    assert dynalang.parameters(Axioms(HMM, out)) == remote.weights


def test_shards_may_be_files_a_bag_futures_or_delayed(client: Client, tmp_path: Path) -> None:
    on_disk = files(tmp_path, 12)
    here = os.getpid()

    def read(number: int) -> list[Sentence]:
        assert os.getpid() != here
        return [Sentence(it) for it in (tmp_path / f"part{number}.txt").read_text().splitlines()]

    kinds: list[dynalang.dask.Shards] = [
        on_disk,
        dask.bag.read_text([str(it.file.path) for it in on_disk]).map(Sentence),
        client.map(read, range(12)),
        [delayed(read)(number) for number in range(12)],
        [delayed(Corpus.sentences)(it.file.path) for it in on_disk],
    ]
    trained = [dynalang.dask.train(HMM, it, client=client, iterations=2) for it in kinds]
    assert_alike(trained[0], dynalang.train(HMM, SENTENCES, iterations=2))
    assert all(it.weights == trained[0].weights for it in trained)


def test_workers_compile_once_and_keep_their_shards(client: Client, tmp_path: Path) -> None:
    def compiled(dask_worker: Worker) -> Any:
        [name] = models(dask_worker)
        return id(vars(dask_worker.plugins[name])["_native"])

    shards = files(tmp_path, 2)
    with dynalang.dask.Trainer(HMM, shards, iterations=4) as trainer:
        assert trainer.seconds["compile"] == 0
        next(trainer)
        first, workers = trainer.seconds, client.run(compiled)
        for shard in shards:
            os.remove(shard.file.path)
        for _ in trainer:
            assert client.run(compiled) == workers
    assert id(None) not in workers.values()
    assert trainer.seconds["compile"] == first["compile"] > 0
    assert trainer.seconds["solve"] > first["solve"]
    assert_alike(trainer, dynalang.train(HMM, SENTENCES, iterations=4))


def killer(task: str, state: str, marker: Path) -> WorkerPlugin:
    """It kills the first worker on which a `task` reaches `state`, and no other."""

    class Killer(WorkerPlugin):
        def transition(self, key: Any, start: str, finish: str, **_: Any) -> None:
            if str(key).startswith(task) and finish == state:
                try:
                    marker.touch(exist_ok=False)
                except FileExistsError:
                    return
                os.kill(os.getpid(), signal.SIGKILL)

    return Killer()


@pytest.mark.parametrize(
    ("task", "state", "settings"),
    [
        ("dyna_answer", "memory", {"method": "em"}),
        ("dyna_request", "memory", {"method": "adam", "batch_size": 18}),
        ("dyna_combine", "executing", {"method": "lbfgs"}),
        ("dyna_answer", "executing", {"agenda": "size", "stop": "first", "keep_order": True}),
    ],
)
def test_a_worker_may_be_killed_in_mid_iteration(
    client: Client, tmp_path: Path, task: str, state: str, settings: Settings
) -> None:
    settings, marker = settings | {"iterations": 4}, tmp_path / "killed"
    before, shards = set(client.nthreads()), files(tmp_path, 4)
    trainer = dynalang.dask.Trainer(HMM, shards, **settings)
    next(trainer), next(trainer)
    client.register_plugin(killer(task, state, marker), name="killer")
    try:
        assert next(trainer).number == 2
        assert marker.exists()
        assert len(before & set(client.nthreads())) == 1
    finally:
        client.unregister_worker_plugin("killer")
    assert len(list(trainer)) == 2
    assert_alike(trainer, dynalang.train(HMM, SENTENCES, **settings))
    assert trainer.weights == dynalang.dask.train(HMM, shards, **settings).weights


def test_all_workers_may_be_lost_at_once(client: Client) -> None:
    trainer = dynalang.dask.Trainer(HMM, cut(4), held_out=cut(2), iterations=3)
    next(trainer), next(trainer)
    client.restart_workers(list(client.nthreads()), timeout=300)
    assert len(list(trainer)) == 2
    assert_alike(trainer, dynalang.train(HMM, SENTENCES, held_out=SENTENCES, iterations=3))


def test_a_shard_that_cannot_be_made_again_is_an_error(client: Client, tmp_path: Path) -> None:
    [scattered] = client.scatter([tuple(SENTENCES)])
    changing = files(tmp_path, 1)
    trainers = [dynalang.dask.Trainer(HMM, it) for it in ([scattered], changing)]
    kept = [(next(it), next(it), it.weights)[2] for it in trainers]
    Path(changing[0].file.path).write_text("a b\n")
    client.restart_workers(list(client.nthreads()), timeout=300)
    for trainer, good, message in zip(trainers, kept, ["scattered", "have changed"], strict=True):
        with pytest.raises(dynalang.Error, match=message):
            next(trainer)
        assert trainer.weights == good


def test_each_worker_gets_the_weights_once_and_returns_one_vector(client: Client) -> None:
    faces = 5000
    die = Program(":- param p(D,_) given D.  goal *= p(d,W) whenever word(W,_,_).")
    axioms = Axioms(die, p={("d", face): 1 / faces for face in range(faces)})

    def received(dask_worker: Worker) -> list[tuple[str, int]]:
        log = list(dask_worker.transfer_incoming_log)
        dask_worker.transfer_incoming_log.clear()
        return [(key.split("-")[0], size) for it in log for key, size in it["keys"].items()]

    shards = [[Sentence([at % faces]) for at in range(lines)] for lines in (10, 1000)]
    with dynalang.dask.Trainer(axioms, shards, smoothing=1) as trainer:
        next(trainer)
        client.run(received)
        next(trainer), next(trainer)
        moved = [it for all_of_one in client.run(received).values() for it in all_of_one]
    assert Counter(task for task, _ in moved) == {"dyna_request": 2, "dyna_answer": 2}
    assert all(8 * faces < size < 8 * faces + 200 for _, size in moved)


def test_faults_on_workers_reach_the_client(client: Client, tmp_path: Path) -> None:
    (tmp_path / "odd.txt").write_text("a b\na z\n")
    shards: list[Any] = [SENTENCES, Corpus.sentences(tmp_path / "odd.txt")]
    with pytest.warns(dynalang.DynaWarning, match=r"odd\.txt:2"):
        assert dynalang.dask.train(HMM, shards, iterations=1).history[1].without_goal == 1
    (tmp_path / "bad.jsonl").write_text("{}\n{oops\n")
    with pytest.raises(dynalang.DataError, match=r"bad\.jsonl:2"):
        dynalang.dask.train(HMM, [SENTENCES, Corpus.json_lines(tmp_path / "bad.jsonl")])
    with pytest.raises(dynalang.FileError, match="missing"):
        dynalang.dask.train(HMM, [SENTENCES, Corpus.sentences(tmp_path / "missing")])
    with pytest.raises(dynalang.DataError, match="no lines"):
        dynalang.dask.train(HMM, [])
    for faulty in SENTENCES, ["part.txt"], Corpus.sentences("part.txt"):
        with pytest.raises(TypeError, match=r"shard|Corpus"):
            dynalang.dask.train(HMM, faulty)  # type: ignore[arg-type]
    assert not any(client.run(models).values())


def test_a_forgotten_trainer_frees_the_workers(client: Client) -> None:
    next(dynalang.dask.Trainer(HMM, cut(2)))
    gc.collect()
    while any(client.run(models).values()) or any(client.has_what().values()):
        pass


def test_inference_agrees_with_one_process(client: Client, tmp_path: Path) -> None:
    solver = Solver(HMM, counts=True, log_gradient=True, best=1)
    results, whole = solver.map(SENTENCES), solver.total(SENTENCES)
    bag = dask.bag.from_sequence(LINES, npartitions=3).map(Sentence)
    kinds: list[dynalang.dask.Shards] = [files(tmp_path, 12), bag, client.map(list, cut(2))]
    for shards in kinds:
        found = dynalang.dask.map(solver, shards).compute()
        assert found == results
        assert [it.counts for it in found] == [it.counts for it in results]
        total = dynalang.dask.total(solver, shards, client=client)
        assert (total.runs, total.without_goal) == (36, 0)
        assert total.log_goal == pytest.approx(whole.log_goal)
        assert dict(total.counts) == pytest.approx(dict(whole.counts))
        assert dict(total.log_gradient) == pytest.approx(dict(whole.log_gradient))
    assert dynalang.dask.total(solver, []).runs == 0

    def solvers() -> int:
        gc.collect()
        return sum(type(it) is Solver for it in gc.get_objects())

    assert set(client.run(solvers).values()) == {1}


def test_summed_counts_are_in_term_order(client: Client) -> None:
    terms: list[object] = [True, -1, 2.5, 3, 1e300, "a", "b", (), (1,), (1, 2), (2,)]
    terms += [Compound("z", 1), Compound("a", 1, 2), Compound("cons", 1, 2), Compound("z", 1, 2)]
    random.Random(2).shuffle(terms)
    solver = Solver(Program("goal *= x(_)."), counts=True)
    inputs = [{("x", term): 2} for term in terms]
    total = dynalang.dask.total(solver, [[it] for it in inputs])
    assert list(total.counts.items()) == list(solver.total(inputs).counts.items())


def test_inference_may_return_its_errors(client: Client) -> None:
    solver, shards = Solver(Program("goal = log(x).")), [[{"x": 1}], [{"x": -1}]]
    good, bad = dynalang.dask.map(solver, shards, return_errors=True).compute()
    assert good["goal"] == 0
    assert isinstance(bad, dynalang.EvaluationError)
    with pytest.raises(dynalang.EvaluationError):
        dynalang.dask.map(solver, shards).compute()
