"""Many runs of one program."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from typing import Any, Literal, TypeVar, Unpack, overload

from . import _native
from ._axioms import Axioms, as_input
from ._data import Corpus, Data
from ._errors import UsageError
from ._options import Options
from ._pickling import restored, saved
from ._program import Program
from ._proofs import Brackets, Derivation, Derivations, as_list
from ._values import Values

T = TypeVar("T")


@dataclass(frozen=True)
class Wanted:
    """What each run finds."""

    queries: list[str] = field(default_factory=list)
    gradient: bool = False
    log_gradient: bool = False
    counts: bool = False
    derivations: int = 0
    seed: int | None = None
    """Set if the derivations are samples."""
    brackets: Brackets | None = None
    total: bool = False
    checks_coverage: bool = True


def _asked(part: T | None, option: str) -> T:
    if part is None:
        raise UsageError(f"this needs a Solver that was made with {option}")
    return part


class Result(Values):
    """What one run found: the items that match the queries, and whatever else was asked for."""

    __module__ = "dynalang"
    __slots__ = ("_extras",)

    def __init__(self, native: _native.Values, extras: "_native._Extras | None") -> None:
        self._native = native
        self._extras = extras or (None, None, None, None)

    @property
    def gradient(self) -> Values:
        """The goal's derivative by each axiom that is a number, without zeros."""
        return Values(_asked(self._extras[0], "`gradient=True`"))

    @property
    def log_gradient(self) -> Values:
        """The same for the goal's natural log. It is empty unless the goal is above 0."""
        return Values(_asked(self._extras[1], "`log_gradient=True`"))

    @property
    def counts(self) -> Values:
        """How often a derivation of the goal uses each axiom, on average."""
        return Values(_asked(self._extras[2], "`counts=True`"))

    @property
    def derivations(self) -> list[Derivation]:
        """The goal's best derivations, or its samples."""
        return Derivations(map(Derivation, _asked(self._extras[3], "`best=` or `samples=`")))

    def __getstate__(self) -> tuple[Any, ...]:
        derivatives = [None if it is None else Values(it) for it in self._extras[:3]]
        trees = None if self._extras[3] is None else list(self.derivations)
        return saved(Values(self._native), derivatives, trees)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        values, derivatives, trees = restored(state)
        gradient, of_log, counts = (None if it is None else it._native for it in derivatives)
        self._native = values._native
        self._extras = (gradient, of_log, counts, trees and [it._tree for it in trees])


class Total:
    """The sums over many runs."""

    __module__ = "dynalang"

    runs: int
    without_goal: int
    """How many runs had no goal, or one of weight 0. They add nothing to the sums."""
    log_goal: float
    """The sum of the goal's natural log. A `log+=` goal is a log already, and a `tropical` one is
    its negation."""

    def __init__(self, native: "_native._Total") -> None:
        self.runs, self.without_goal, self.log_goal, *derivatives = native
        self._gradient, self._counts = (None if it is None else Values(it) for it in derivatives)

    @property
    def log_gradient(self) -> Values:
        """The derivative of `log_goal` by each axiom."""
        return _asked(self._gradient, "`log_gradient=True`")

    @property
    def counts(self) -> Values:
        """The sums of the runs' expected counts."""
        return _asked(self._counts, "`counts=True`")

    def __repr__(self) -> str:
        return f"<Total: {self.runs} runs, {self.without_goal} without goal, log {self.log_goal}>"


class Solver:
    """A program and its shared axioms, compiled once for any number of runs on any threads.

    `query` is one or more patterns, such as `path(_)`, for the items that each `Result` holds. By
    default they are the program's `:- output`, else `goal`, else every family that has rules.
    Results also hold the goal's `gradient`, `log_gradient` and `counts` if asked, and its `best`
    derivations or else so many `samples`, drawn from `seed`.

    Later changes to `axioms` do not reach it.
    """

    __module__ = "dynalang"

    def __init__(
        self,
        axioms: Axioms | Program,
        *,
        query: str | Sequence[str] = (),
        gradient: bool = False,
        log_gradient: bool = False,
        counts: bool = False,
        best: int = 0,
        samples: int = 0,
        seed: int = 0,
        brackets: Brackets | None = None,
        **options: Unpack[Options],
    ) -> None:
        if best and samples:
            raise UsageError("give `best` or `samples`, and not both")
        wanted = Wanted(
            queries=as_list(query),
            gradient=gradient,
            log_gradient=log_gradient,
            counts=counts,
            derivations=best or samples,
            seed=seed if samples else None,
            brackets=brackets,
        )
        self._start(Axioms(axioms), wanted, options)

    def _start(self, axioms: Axioms, wanted: Wanted, options: Options) -> None:
        self._axioms, self._wanted, self._options = axioms, wanted, options
        self._native = _native.Solver(axioms._native, wanted, options)
        self._summer: _native.Solver | None = None

    @property
    def program(self) -> Program:
        """The program that it runs."""
        return self._axioms.program

    def solve(self, /, *data: Data, **tables: object) -> Result:
        """Runs the program on the shared axioms and these, which are as for `Axioms.update`."""
        return Result(*self._native.solve(as_input(data, tables)))

    @overload
    def map(
        self,
        inputs: Iterable[Data] | Corpus,
        *,
        threads: int | None = None,
        return_errors: Literal[False] = False,
    ) -> list[Result]: ...
    @overload
    def map(
        self, inputs: Iterable[Data] | Corpus, *, threads: int | None = None, return_errors: bool
    ) -> Sequence[Result | Exception]: ...
    def map(
        self,
        inputs: Iterable[Data] | Corpus,
        *,
        threads: int | None = None,
        return_errors: bool = False,
    ) -> Sequence[Result | Exception]:
        """Makes one run for each input, by default on all cores, and gives the results in order.

        The first run that fails ends the work. With `return_errors`, its exception takes its
        result's place instead.
        """
        return self._native.map(inputs, threads, return_errors, Result)

    def total(self, inputs: Iterable[Data] | Corpus, *, threads: int | None = None) -> Total:
        """Makes the same runs as `map`, and sums them. The sums do not depend on `threads`."""
        if self._summer is None:
            wanted = replace(self._wanted, total=True, queries=[])
            self._summer = _native.Solver(self._axioms._native, wanted, self._options)
        return Total(self._summer.total(inputs, threads))

    def __repr__(self) -> str:
        return f"<Solver for {self.program.name!r}>"

    def __getstate__(self) -> tuple[Any, ...]:
        return saved(self._axioms, vars(self._wanted), self._options)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        axioms, wanted, options = restored(state)
        self._start(axioms, Wanted(**wanted), options)
