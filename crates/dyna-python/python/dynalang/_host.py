"""What Python adds to the language."""

import inspect
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from ._data import split_family
from ._errors import UsageError


@dataclass(frozen=True)
class Function:
    """A function with its derivative.

    `gradient` takes the same arguments, and gives the derivative by each: 0 for one that is no
    number.
    """

    __module__ = "dynalang"

    body: Callable[..., object]
    gradient: Callable[..., float | Iterable[float]] | None = None


class Semiring(ABC):
    """What `+=`, `+` and `*` mean for the families that `:- valtype` gives it.

    It needs no zero, which is an item without a value. Its elements may be any objects that are
    never changed; the rest of the program sees them as terms, through `read` and `write`.
    """

    __module__ = "dynalang"

    @abstractmethod
    def one(self) -> Any:
        """What `true` stands for."""

    @abstractmethod
    def plus(self, a: Any, b: Any, /) -> Any:
        """The sum, which must be associative and commutative."""

    @abstractmethod
    def times(self, a: Any, b: Any, /) -> Any:
        """The product. Factors are multiplied as they are written."""

    def read(self, term: Any, /) -> Any:
        """The element that a term stands for; by default, the term itself."""
        return term

    def write(self, element: Any, /) -> object:
        """The term that stands for an element; by default, the element itself."""
        return element


def named(
    key: str, body: Callable[..., object], extra: int = 0
) -> tuple[str, int, Callable[..., object]]:
    """`key` is `name/arity`, or a name whose arity is that of `body`, less `extra`."""
    if not callable(body):
        raise TypeError(f"`{key}` is given {body!r:.60}, which cannot be called")
    name, arity = split_family(key)
    if arity is None:
        arity = _required_arguments(body) - extra
    if arity < 0:
        raise UsageError(f"the arity of `{key}` cannot be told from its function: write `{key}/N`")
    return name, arity, body


def _required_arguments(body: Callable[..., object]) -> int:
    """Or -1, if that is not known."""
    try:
        parameters = inspect.signature(body).parameters.values()
    except ValueError:
        return -1
    if any(it.kind == it.VAR_POSITIONAL for it in parameters):
        return -1
    return sum(it.kind < it.VAR_POSITIONAL and it.default is it.empty for it in parameters)
