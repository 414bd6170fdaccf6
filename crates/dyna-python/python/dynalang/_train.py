"""Fits a program's `:- param` items to a corpus."""

import os
import secrets
import shutil
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Literal, Self, Unpack

from . import _native
from ._axioms import Axioms
from ._data import Corpus, Data, Path
from ._own import Hooks, Vector, unpacked
from ._program import Program
from ._settings import Settings, naming_keywords
from ._values import Values


@dataclass(frozen=True, kw_only=True)
class Iteration:
    """The state of training after one iteration. It prints as one line."""

    __module__ = "dynalang"

    number: int
    """0 is the starting point. Each candidate for `smoothing` or `l2` starts again from 0."""
    log_goal: float
    without_goal: int
    """How many lines have no goal, or one of weight 0. They add nothing."""
    objective: float
    """What is maximised: the log goal plus the log of any prior."""
    held_out_log_goal: float | None
    held_out_without_goal: int | None
    smoothing: float | None
    l2: float | None
    is_kept: bool
    """Whether its weights became the trainer's. Without a held-out corpus they always do."""
    _text: str = field(repr=False, compare=False)

    def __str__(self) -> str:
        return self._text


class Trainer:
    """Maximises the sum of the goal's log over a corpus. Iterating over it makes the iterations.

    It starts from the values that `axioms` gives the parameters. Each input of `corpus` is one run;
    without a corpus there is one run in all. With a `held_out` corpus, the weights that fit that
    best are kept, and training stops when it no longer gains.

    An exception or Ctrl-C ends the training, and leaves the last good weights.
    """

    __module__ = "dynalang"

    def __init__(
        self,
        axioms: Axioms | Program,
        corpus: Iterable[Data] | Corpus | None = None,
        *,
        held_out: Iterable[Data] | Corpus | None = None,
        **settings: Unpack[Settings],
    ) -> None:
        self._start, self._hooks = Axioms(axioms), Hooks(settings)
        with naming_keywords():
            native = _native.Trainer(self._start._native, corpus, held_out, settings, self._hooks)
        self._native = native

    def __iter__(self) -> Self:
        return self

    def __next__(self) -> Iteration:
        try:
            report = self._native.step(self._hooks)
        except BaseException:
            if not self._native.is_busy():
                self.close()
            raise
        if report is None:
            self.close()
            raise StopIteration
        return Iteration(**report)

    def close(self) -> None:
        """Ends the training early, and frees the corpus. The weights stay."""
        self._native.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()

    def _finish(self, out: Path | None, progress: Callable[[Iteration], object] | None) -> Self:
        with self:
            for iteration in self:
                if out is not None and iteration.is_kept:
                    self.save(out)
                if progress is not None:
                    progress(iteration)
        return self

    @property
    def weights(self) -> Values:
        """Each parameter's weight, zeros included, at the `kept` iteration or else at the start."""
        return Values(self._native.weights())

    @property
    def axioms(self) -> Axioms:
        """A copy of the starting axioms, with those weights."""
        return Axioms._of(self._start.program, self._native.applied(self._start._native))

    @property
    def position(self) -> "Vector | None":
        """Under a `Parameterisation`, the position that has those weights."""
        position = self._native.position()
        return None if position is None else unpacked(position)

    @property
    def history(self) -> list[Iteration]:
        """The iterations so far."""
        return [Iteration(**report) for report in self._native.history()]

    @property
    def kept(self) -> Iteration | None:
        """The latest iteration, or with a held-out corpus, the one that fits it best."""
        return next((it for it in reversed(self.history) if it.is_kept), None)

    @property
    def ending(self) -> Literal["iterations", "converged", "held-out"] | None:
        """Once training has run its course, why that of the kept weights ended."""
        return self._native.ending()

    @property
    def seconds(self) -> dict[str, float]:
        """The time so far to `load`, `compile` and `solve`, summed over all threads and workers."""
        return dict(zip(("load", "compile", "solve"), self._native.seconds(), strict=True))

    def save(self, path: Path) -> None:
        """Writes the weights, whole or not at all: as JSON, or as facts to a `.dyna` file."""
        _replace(path, self._native.file(os.fspath(path).lower().endswith(".dyna")))

    def curve(self) -> str:
        """The learning curve, as SVG. Notebooks show it."""
        return self._native.curve()

    def _repr_svg_(self) -> str | None:
        return self.curve() if self.history else None

    def __repr__(self) -> str:
        return f"<Trainer for {self._start.program.name!r}: {self.kept or 'not started'}>"


def _replace(path: Path, content: bytes) -> None:
    # A link stays a link, and a device or a pipe is written directly.
    if os.path.exists(path) and not os.path.isfile(path):
        with open(path, "wb") as file:
            file.write(content)
        return
    path = os.path.realpath(path)
    temporary = f"{path}.{secrets.token_hex(4)}.tmp"
    try:
        with open(temporary, "xb") as file:
            file.write(content)
            file.flush()
            os.fsync(file.fileno())
        with suppress(FileNotFoundError):
            shutil.copymode(path, temporary)
        os.replace(temporary, path)
    finally:
        with suppress(FileNotFoundError):
            os.remove(temporary)


def train(
    axioms: Axioms | Program,
    corpus: Iterable[Data] | Corpus | None = None,
    *,
    held_out: Iterable[Data] | Corpus | None = None,
    out: Path | None = None,
    progress: Callable[[Iteration], object] | None = None,
    **settings: Unpack[Settings],
) -> Trainer:
    """Runs a `Trainer` to its end, and gives it.

    After each iteration the kept weights are saved to `out`, and `progress` is called: try `print`.

    >>> import dynalang
    >>> coin = dynalang.Program(":- param p(C,_) given C.  goal *= p(c,W) whenever word(W,_,_).")
    >>> axioms = dynalang.Axioms(coin, p={("c", "h"): 0.5, ("c", "t"): 0.5})
    >>> dynalang.train(axioms, [dynalang.Sentence("h t t t")], iterations=1).weights["p", "c", "h"]
    0.25
    """
    return Trainer(axioms, corpus, held_out=held_out, **settings)._finish(out, progress)


def parameters(axioms: Axioms | Program) -> Values:
    """The parameters with their present values, in the order that training's vectors have them."""
    return Values(_native.parameters(Axioms(axioms)._native))
