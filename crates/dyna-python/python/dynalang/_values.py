"""Items with their values."""

import math
from collections.abc import ItemsView, Iterable, Iterator, Mapping, Sequence, ValuesView
from typing import TYPE_CHECKING, Any, SupportsIndex, TypeVar, overload

from . import _html, _native
from ._data import labels, split_family, with_arity
from ._errors import UsageError, warn
from ._pickling import restored, saved
from ._terms import Item

if TYPE_CHECKING:
    import numpy as np
    import pandas as pd
    from numpy.typing import NDArray

T = TypeVar("T")
REQUIRED: Any = object()
_MOST_SHOWN = 20


class Values(Mapping[Item, Any]):
    """A mapping from items to their values, in term order. It never changes.

    An item is a name, or a tuple of a name and arguments. The mapping may be given as axioms.
    """

    __module__ = "dynalang"
    __slots__ = ("_native",)

    def __init__(self, native: _native.Values) -> None:
        self._native = native

    def __getitem__(self, item: Item) -> Any:
        at = self._native.find(item)
        if at is None:
            raise KeyError(item)
        return self._native.value(at)

    def __contains__(self, item: object) -> bool:
        return self._native.find(item) is not None

    def __iter__(self) -> Iterator[Item]:
        return map(self._native.item, range(len(self)))

    def __len__(self) -> int:
        return len(self._native)

    def items(self) -> ItemsView[Item, Any]:
        return _Items(self)

    def values(self) -> ValuesView[Any]:
        return _Values(self)

    @overload
    def log(self, item: Item = "goal") -> float: ...
    @overload
    def log(self, item: Item = "goal", *, default: T) -> float | T: ...
    def log(self, item: Item = "goal", *, default: Any = REQUIRED) -> Any:
        """The natural log of an item's value, which is accurate beyond the range of a float."""
        at = self._native.find(item)
        if at is not None:
            return self._native.log(at)
        if default is REQUIRED:
            raise KeyError(item)
        return default

    def to_rows(self, family: str, *, log: bool = False) -> list[tuple[Any, ...]]:
        """The arguments and then the value of each item of `name` or `name/arity`."""
        return self._native.rows(*split_family(family), log)

    def to_frame(
        self, family: str, columns: Sequence[str] | None = None, *, log: bool = False
    ) -> "pd.DataFrame":
        """The same rows as a pandas data frame. The columns are `arg1`, `arg2`, ... and `value`."""
        import pandas as pd

        rows = self.to_rows(family, log=log)
        widths = {len(row) for row in rows}
        if len(widths) > 1:
            raise UsageError(f"several families are called `{family}`: give `name/arity`")
        if columns is None:
            width = widths.pop() if widths else (split_family(family)[1] or 0) + 1
            columns = [*(f"arg{at}" for at in range(1, width)), "value"]
        frame = pd.DataFrame(rows, columns=list(columns))
        for at, dtype in enumerate(frame.dtypes):
            # Among floats, pandas would round a large integer.
            if dtype.kind == "f" and any(float(row[at]) != row[at] == row[at] for row in rows):
                frame.isetitem(at, pd.Series([row[at] for row in rows], dtype=object).array)
        return frame

    def to_array(
        self,
        family: str,
        *axes: SupportsIndex | Iterable[object],
        default: float | None = None,
        log: bool = False,
    ) -> "NDArray[np.float64]":
        """A NumPy array of floats with an axis for each argument, given by its length or labels.

        A cell without an item holds `default`: 0, or among logs, minus infinity. An item that has
        no cell is an error.
        """
        import numpy as np

        name, _ = split_family(with_arity(family, len(axes)))
        all_labels = [labels(axis if isinstance(axis, Iterable) else range(axis)) for axis in axes]
        layout = _native.Layout(name, [[axis] for axis in all_labels])
        positions, numbers = layout.scatter(self._native, log, True)
        if default is None:
            default = -math.inf if log else 0
        array = np.full([len(axis) for axis in all_labels], default, dtype=np.float64)
        array.flat[np.frombuffer(positions, np.int64)] = np.frombuffer(numbers, np.float64)
        if array.size and not positions:
            warn(f"there is no item of `{name}/{len(axes)}` here, so every cell is {default}")
        return array

    def _as_axioms(self) -> _native.Values:
        return self._native

    def _shown(self) -> list[tuple[str, str]]:
        return [self._native.text(at) for at in range(min(len(self), _MOST_SHOWN))]

    def __repr__(self) -> str:
        shown = [f"{item} = {value}" for item, value in self._shown()]
        if len(shown) < len(self):
            shown.append(f"and {len(self) - len(shown)} more")
        return f"<{type(self).__name__}: {', '.join(shown) or 'no items'}>"

    def _repr_html_(self) -> str:
        return _html.values(self._shown(), len(self))

    def __getstate__(self) -> tuple[Any, ...]:
        return saved(self._native.state())

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._native = _native.Values(*restored(state))


class _Items(ItemsView[Item, Any]):
    _mapping: Values

    def __iter__(self) -> Iterator[tuple[Item, Any]]:
        return zip(self._mapping, self._mapping.values(), strict=True)


class _Values(ValuesView[Any]):
    _mapping: Values

    def __iter__(self) -> Iterator[Any]:
        return map(self._mapping._native.value, range(len(self)))
