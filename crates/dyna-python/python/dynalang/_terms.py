"""Terms for which Python has no type of its own."""

import math
from dataclasses import dataclass
from typing import Any, TypeAlias

from ._errors import DataError

Item: TypeAlias = str | tuple[Any, ...]
"""A name, a tuple of a name and arguments, or an item as Dyna writes it, such as `"path(a)"`."""


@dataclass(frozen=True, init=False, repr=False)
class Compound:
    """A term with a name and arguments: `Compound("slash", "np", "n")` is `np/n`."""

    __module__ = "dynalang"

    name: str
    args: tuple[Any, ...]

    def __init__(self, name: str, *args: object) -> None:
        if not isinstance(name, str):
            raise TypeError(f"the name of a compound is a str, and not {name!r}")
        object.__setattr__(self, "name", name)
        object.__setattr__(self, "args", _hashable(args))

    def __repr__(self) -> str:
        return f"Compound({', '.join(map(repr, (self.name, *self.args)))})"

    def __reduce__(self) -> tuple[Any, ...]:
        return Compound, (self.name, *self.args)


@dataclass(frozen=True)
class Opaque:
    """A hashable object as a term, which rules can hold, compare and hand to functions.

    Equal objects are one term. They sort after all other terms, by their `repr`.
    """

    __module__ = "dynalang"

    value: Any

    def __reduce__(self) -> tuple[Any, ...]:
        return Opaque, (self.value,)


def _hashable(term: object) -> object:
    return tuple(map(_hashable, term)) if isinstance(term, list | tuple) else term


def refuse_tracked(tensor: Any) -> None:
    if hasattr(type(tensor), "requires_grad") and tensor.requires_grad:
        raise TypeError(
            "this tensor's gradient would be lost: `dynalang.torch.Goal` takes it as an item's "
            "value, a family's array, the values of a Dense or the last of some Columns"
        )


def plain(scalar: Any) -> bool | int | float:
    """The number that a scalar of NumPy or PyTorch holds."""
    kind = getattr(getattr(scalar, "dtype", None), "kind", "f")
    is_scalar = getattr(scalar, "shape", None) == () and hasattr(scalar, "item")
    if is_scalar and kind in "biuf" and not getattr(scalar, "mask", False):
        refuse_tracked(scalar)
        number = scalar.item()
        if isinstance(number, bool | int | float):
            return number
        if not isinstance(number, complex):
            return _narrowed(number)
    raise TypeError(
        f"{scalar!r:.60} of type {type(scalar).__name__} is not a term: "
        "give a bool, int, float, str, tuple, list, Compound or Opaque"
    )


def _narrowed(long_double: Any) -> float:
    nearest = float(long_double)
    if (nearest == 0 or math.isinf(nearest)) and nearest != long_double:
        raise DataError(f"{long_double!s} is beyond the range of a float")
    return nearest
