"""The forms that axioms may take, and how each is made plain for the native module."""

import os
import unicodedata
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass
from numbers import Integral
from typing import Any, Literal, Protocol, Self, TypeAlias

from . import _native
from ._errors import DataError, warn
from ._terms import refuse_tracked

Path: TypeAlias = str | os.PathLike[str]


@dataclass(frozen=True)
class File:
    """A file or folder of axioms, with the options that a bare path leaves to be guessed."""

    __module__ = "dynalang"

    path: Path
    _: KW_ONLY
    family: str | None = None
    """What a table fills, as `name` or `name/arity`; by default, the file's stem."""
    header: bool | None = None
    separator: str | None = None
    decimal: Literal[".", ","] | None = None
    skip: int = 0
    encoding: str | None = None
    normalize: bool = True


def as_file(file: Path | File) -> File:
    return file if isinstance(file, File) else File(file)


@dataclass(frozen=True)
class Corpus:
    """A file with the input of one run on each line."""

    __module__ = "dynalang"

    file: File
    is_sentences: bool

    @classmethod
    def json_lines(cls, file: Path | File) -> Self:
        """Each line is a JSON object of axioms."""
        return cls(as_file(file), is_sentences=False)

    @classmethod
    def sentences(cls, file: Path | File) -> Self:
        """Each line is a `Sentence`."""
        return cls(as_file(file), is_sentences=True)


class Sentence:
    """The axioms `word(W,I,I+1)` for each word, and `ends_at(N)`.

    A str is put in Unicode's form NFC, as files are, and split at white space.
    """

    __module__ = "dynalang"
    __slots__ = ("words",)

    def __init__(self, words: str | Iterable[object]) -> None:
        if isinstance(words, str):
            words = unicodedata.normalize("NFC", words).split()
        self.words = tuple(words)

    def __repr__(self) -> str:
        return f"Sentence({self.words!r})"


class Dense:
    """An array of values, whose indexes are the arguments.

    There may be one sequence of labels for each axis, to stand for its indexes; `None` keeps an
    axis's numbers, and a mapping gives each label's index. A data frame or a series brings its own
    labels. A masked cell is no axiom.
    """

    __module__ = "dynalang"

    def __init__(self, values: Any, *axes: Iterable[object] | None) -> None:
        self.values = values
        self.axes = tuple(None if axis is None else labels(axis) for axis in axes)
        if hasattr(type(values), "iloc"):
            own = tuple(labels(axis) for axis in values.axes)
            for given, held in zip(self.axes, own, strict=False):
                if given not in (None, held) and held != list(range(len(held))):
                    raise DataError(
                        "a data frame has labels other than those given; leave those out, or give "
                        "`frame.to_numpy()`"
                    )
            self.axes = self.axes or own

    def labels(self, shape: Sequence[int]) -> list[list[Any]]:
        """The arguments along each axis of an array of this shape."""
        axes = self.axes or (None,) * len(shape)
        sizes = [None if axis is None else len(axis) for axis in axes]
        if len(axes) != len(shape) or any(
            size not in (None, length) for size, length in zip(sizes, shape, strict=True)
        ):
            raise DataError(f"an array of shape {tuple(shape)} has labels of lengths {sizes}")
        return [
            list(range(length)) if axis is None else axis
            for axis, length in zip(axes, shape, strict=True)
        ]


class Columns:
    """A table by its columns: a sequence or array for each argument, then one of values."""

    __module__ = "dynalang"

    def __init__(self, *columns: Any) -> None:
        self.columns = columns


class HasAxioms(Protocol):
    def _as_axioms(self) -> _native.Values: ...


Data: TypeAlias = "Mapping[Any, Any] | Sentence | Path | File | HasAxioms | Sequence[Data]"
"""Axioms: a mapping of items and tables, a sentence, a file, or a list of these, later over
earlier."""


def labels(axis: Iterable[object]) -> list[Any]:
    if isinstance(axis, set | frozenset):
        raise TypeError("labels need an order, and a set has none")
    if isinstance(axis, Mapping):
        # A vocabulary's order need not be that of its numbers.
        places = list(axis.values())
        if not all(isinstance(it, Integral) for it in places) or set(places) != {*range(len(axis))}:
            raise DataError("a mapping of labels must give each its index, from 0 with no gaps")
        return sorted(axis, key=axis.__getitem__)
    if hasattr(axis, "__array__"):
        cells = native_column(axis)
        return cells.tolist() if isinstance(cells, memoryview) else cells
    return list(axis)


def split_family(family: str) -> tuple[str, int | None]:
    """`name/arity` or `name`."""
    name, slash, arity = family.rpartition("/")
    return (name, int(arity)) if slash and arity.isdecimal() else (family, None)


def with_arity(family: str, arity: int) -> str:
    name, given = split_family(family)
    if given not in (None, arity):
        raise DataError(f"`{family}` takes {given} arguments, but its table has {arity}")
    return f"{name}/{arity}"


def native_layers(data: object) -> Iterator[object]:
    if isinstance(data, list | tuple):
        for layer in data:
            yield from native_layers(layer)
    elif hasattr(data, "_as_axioms"):
        yield data._as_axioms()
    elif isinstance(data, Mapping):
        yield dict(data)
    elif isinstance(data, str | os.PathLike):
        yield File(data)
    elif isinstance(data, File | Sentence | _native.Input):
        yield data
    else:
        raise TypeError(
            f"axioms are a mapping, a Sentence or a file, and not {data!r:.60}; "
            'a table needs the name of its family, as in {"edge": table}'
        )


def native_table(family: str, table: Any) -> tuple[str, str, Iterable[Any]]:
    """The kind of table, its family, and its content."""
    if isinstance(table, Mapping):
        return "items", family, _items(family, table)
    if isinstance(table, Dense):
        return _dense(family, table)
    if isinstance(table, Columns):
        return _columns(family, table.columns)
    # Polars and Arrow. Types are asked, since a pandas object has an attribute for each label.
    if hasattr(type(table), "to_pandas") and hasattr(type(table), "columns"):
        return native_table(family, table.to_pandas())
    if hasattr(table, "iloc"):
        return _pandas(family, table)
    if hasattr(table, "__array__") and getattr(table, "ndim", None) != 0:
        return _array(family, table)
    if isinstance(table, Iterable) and not isinstance(table, str | bytes):
        if getattr(table, "ndim", None) is None:
            return "rows", family, table
        if table.ndim != 0:  # type: ignore[attr-defined]
            raise TypeError(f"give a {type(table).__name__} as Columns or Dense")
    with_arity(family, 0)
    return "items", family, [((split_family(family)[0],), table)]


def _items(family: str, table: Mapping[Any, Any]) -> Iterator[tuple[tuple[Any, ...], Any]]:
    name, arity = split_family(family)
    for key, value in table.items():
        args = key if isinstance(key, tuple) else (key,)
        if arity is not None:
            with_arity(family, len(args))
        yield (name, *args), value


def _as_array(cells: Any) -> Any:
    import numpy as np

    refuse_tracked(cells)
    if isinstance(cells, list | tuple):
        # NumPy would make the cells all of one type.
        return np.array(cells, dtype=object)
    if hasattr(type(cells), "cpu"):
        cells = (cells.double() if cells.is_floating_point() else cells).cpu().numpy()
    return cells if np.ma.isMaskedArray(cells) else np.asarray(cells)


def native_column(column: Any, *, is_argument: bool = True) -> "list[Any] | memoryview":
    if not hasattr(column, "__array__"):
        if isinstance(column, str) or not isinstance(column, Iterable):
            raise TypeError(f"a column is a sequence or an array, and not {column!r:.60}")
        return labels(column)
    import numpy as np

    cells = _as_array(column)
    if cells.ndim != 1:
        raise DataError(f"a column has one axis, and not the shape {cells.shape}")
    if np.ma.is_masked(cells):
        raise DataError("a column has a masked cell; leave out the row")
    cells, kind = np.asarray(cells), cells.dtype.kind
    if kind == "f" and is_argument:
        _check_exact(cells)
    if kind in "iuf" and cells.size and cells.itemsize <= (4 if kind == "u" else 8):
        return np.array(cells, dtype=np.float64 if kind == "f" else np.int64).data
    if kind not in "biufUOT":
        raise TypeError(f"an array of {cells.dtype} holds no terms")
    return list(cells.tolist())


def _check_exact(reals: Any) -> None:
    """Identifiers that went through floats may have been merged."""
    import numpy as np

    large = reals[np.isfinite(reals) & (np.abs(reals) >= 2 ** (np.finfo(reals.dtype).nmant + 1))]
    if large.size:
        warn(
            f"a column of arguments is of {reals.dtype}, which cannot tell {large[0]:.0f} from the "
            "integers near it; if they are integers, keep the column in an integer type"
        )


def _columns(family: str, columns: Sequence[Any]) -> tuple[str, str, list[Any]]:
    last = len(columns) - 1
    plain = [native_column(cells, is_argument=at < last) for at, cells in enumerate(columns)]
    lengths = [len(cells) for cells in plain]
    if len(set(lengths)) != 1:
        raise DataError(f"a table's columns must have one length, and these have {lengths}")
    return "columns", family, plain


def _pandas(family: str, table: Any) -> tuple[str, str, list[Any]]:
    levels = [table.index.get_level_values(at) for at in range(table.index.nlevels)]
    if table.ndim == 1:
        return _columns(with_arity(family, len(levels)), [*levels, table])
    if any(name is not None for name in table.columns.names):
        raise DataError(
            "a data frame's columns are the values of a variable, as `pivot` and `crosstab` make "
            "them: for a matrix give `Dense(frame)`, or for rows `frame.rename_axis(columns=None)`"
        )
    if all(name is None for name in table.index.names):
        if table.index.dtype.kind not in "iu" and len(table):
            raise DataError(
                "a data frame has row labels, which may or may not be arguments: name its index, "
                "or drop it, or for a matrix give `frame.stack()`"
            )
        levels = []
    return _columns(family, [*levels, *(table.iloc[:, at] for at in range(table.shape[1]))])


def _array(family: str, table: Any) -> tuple[str, str, list[Any]]:
    array = _as_array(table)
    if array.dtype.names:
        return _columns(family, [array[name] for name in array.dtype.names])
    if array.ndim == 2 and array.shape[1] in (2, 3) and _looks_like_rows(array):
        warn(
            f"the array for `{family}` looks like rows, but an array's indexes are the arguments: "
            "give `Columns(*array.T)` for rows, or `Dense(array)` if it is meant so"
        )
    return _dense(family, Dense(array))


def _looks_like_rows(array: Any) -> bool:
    keys = array[:, :2]
    if keys.dtype.kind == "b" or not keys.size or len(array) == array.shape[1]:
        return False
    return keys.dtype.kind != "f" or bool((keys == keys.round()).all())


def _dense(family: str, table: Dense) -> tuple[str, str, list[Any]]:
    import numpy as np

    array = _as_array(table.values)
    family, axes = with_arity(family, array.ndim), table.labels(array.shape)
    if array.ndim and np.ma.is_masked(array):
        places = np.nonzero(~np.ma.getmaskarray(array))
        args = [[axis[at] for at in place] for axis, place in zip(axes, places, strict=True)]
        return _columns(family, [*args, array.compressed()])
    return "dense", family, [*axes, native_column(array.reshape(-1), is_argument=False)]
