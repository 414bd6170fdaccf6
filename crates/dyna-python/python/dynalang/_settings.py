"""The keywords of training."""

import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Literal

from ._errors import UsageError
from ._options import Options
from ._own import Optimiser, Parameterisation, Prior


class Settings(Options, total=False):
    """The options of `dyna train`. One that does not suit the method is an error."""

    method: Literal["em", "viterbi-em", "lbfgs", "cg", "adam"] | None
    """By default `"em"`, or `"lbfgs"` if some weights are free or some part is your own."""
    iterations: int | None
    """The most after the starting point; by default, 100."""
    tolerance: float | None
    """Stop once an iteration changes the objective by no more than this share of it."""
    smoothing: float | Iterable[float] | None
    """What EM adds to each count. Of several, the held-out corpus chooses."""
    l2: float | Iterable[float] | None
    """What the sum of the squares is penalised by. Of several, the held-out corpus chooses."""
    anneal: float | None
    anneal_rate: float | None
    learning_rate: float | None
    batch_size: int | None
    noise: float | None
    seed: int | None
    patience: int | None
    keep_order: bool | None
    threads: int | None
    """By default, one for each core. It changes no result."""
    prior: "Prior | None"
    """From the weights, or a parameterisation's position, to a log density and its gradient."""
    parameterisation: Parameterisation | None
    optimiser: "Optimiser | None"
    """Makes one iteration, in place of the `method`: from an `Objective` and a position to the
    next position, or to `None` if it has converged."""


@contextmanager
def naming_keywords() -> Iterator[None]:
    """The library's messages name each setting by its flag."""

    def keyword(flag: re.Match[str]) -> str:
        name = flag[1].replace("-", "_")
        return f"`{name}`" if name in Settings.__annotations__ or name == "held_out" else flag[0]

    try:
        yield
    except UsageError as error:
        if error.file is None:
            error.message = re.sub(r"--([\w-]+)", keyword, error.message)
            error.args = (re.sub(r"--([\w-]+)", keyword, str(error)),)
        raise
