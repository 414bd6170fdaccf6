"""The parts of training that may be the user's own."""

from collections.abc import Callable, Iterable
from typing import TYPE_CHECKING, Any, Protocol, SupportsFloat, SupportsIndex, TypeAlias

from . import _native
from ._errors import UsageError

if TYPE_CHECKING:
    import numpy as np
    from numpy.typing import ArrayLike, NDArray

Vector: TypeAlias = "NDArray[np.float64]"
Prior: TypeAlias = "Callable[[Vector], tuple[SupportsFloat, ArrayLike]]"
Optimiser: TypeAlias = "Callable[[Objective, Vector], ArrayLike | None]"
Ask: TypeAlias = Callable[[bool, bytes, list[int]], bytes]


class Parameterisation(Protocol):
    """Computes all the weights from a *position*: a vector of any length, which is then trained.

    Weights are in the order of `dynalang.parameters`. Those of a group should sum to one, since
    nothing rescales them.
    """

    __module__: str = "dynalang"

    def start(self) -> "ArrayLike":
        """The position that training starts from."""

    def weights(self, position: Vector, /) -> "ArrayLike":
        """One weight for each parameter."""

    def pull_back(self, position: Vector, gradient: Vector, /) -> "ArrayLike":
        """The chain rule: turns a gradient by the weights into one by the position."""


class Objective:
    """What your optimiser maximises: the log goal plus the log of the prior, at any *position*.

    Under a `Parameterisation`, that says what a position is. Otherwise it has one number for each
    weight: a free weight itself, or the log of a probability. Each group is then rescaled to sum to
    one, and a probability of 0 stays 0.
    """

    __module__ = "dynalang"

    lines: int
    """How many lines the corpus has."""
    iteration: int
    """The number of the iteration under way. It starts from 1 for each candidate of `l2`."""

    def __init__(self, native: _native.Objective, hooks: "Hooks", lines: int, number: int) -> None:
        self._native, self._hooks, self.lines, self.iteration = native, hooks, lines, number

    def evaluate(
        self, position: "ArrayLike", lines: Iterable[SupportsIndex] | None = None
    ) -> tuple[float, Vector]:
        """The objective and its gradient, or those of some `lines` with their share of the prior.

        An `EvaluationError` may only say that the objective has no value here, so a search may
        catch it and try another position.
        """
        chosen = None if lines is None else line_numbers(lines)
        value, gradient = self._native.evaluate(self._hooks, packed("position", position), chosen)
        return value, unpacked(gradient)


def line_numbers(lines: Iterable[SupportsIndex]) -> list[SupportsIndex]:
    import numpy as np

    chosen = list(lines)
    # A mask would pass for lines 0 and 1.
    if np.asarray(chosen).dtype.kind == "b":
        raise UsageError("`lines` takes the numbers of lines, and not a mask")
    return chosen


def packed(what: str, numbers: Any) -> bytes:
    import numpy as np

    array = np.asarray(numbers)
    if array.ndim != 1 or array.dtype.kind not in "fiu":
        raise UsageError(f"the {what} must be a vector of numbers, and not {numbers!r:.60}")
    return array.astype(np.float64, copy=False).tobytes()


def unpacked(numbers: bytes) -> Vector:
    import numpy as np

    return np.frombuffer(numbers, np.float64).copy()


class Hooks:
    """All that the native trainer calls. It calls only those that it was told are there."""

    def __init__(self, settings: Any, ask: Ask | None = None) -> None:
        self._prior: Prior = settings.get("prior")
        self._map: Parameterisation = settings.get("parameterisation")
        self._optimiser: Optimiser = settings.get("optimiser")
        self.ask = ask

    def prior(self, at: bytes) -> tuple[float, bytes]:
        result = self._prior(unpacked(at))
        if not isinstance(result, tuple) or len(result) != 2:
            raise UsageError(f"a prior gives its log and its gradient, and not {result!r:.60}")
        return float(result[0]), packed("prior's gradient", result[1])

    def start(self) -> bytes:
        return packed("starting position", self._map.start())

    def weights(self, position: bytes) -> bytes:
        return packed("parameterisation's weights", self._map.weights(unpacked(position)))

    def pull_back(self, position: bytes, gradient: bytes) -> bytes:
        pulled = self._map.pull_back(unpacked(position), unpacked(gradient))
        return packed("parameterisation's gradient", pulled)

    def optimise(
        self, native: _native.Objective, position: bytes, lines: int, iteration: int
    ) -> bytes | None:
        reached = self._optimiser(Objective(native, self, lines, iteration), unpacked(position))
        return None if reached is None else packed("optimiser's position", reached)
