"""The axioms that runs share."""

from collections.abc import Iterator
from typing import Any, Self

from . import _native
from ._data import Data
from ._pickling import restored, saved
from ._program import Program
from ._terms import Item
from ._values import Values


class Axioms:
    """The axioms of a program: its own facts, then `data` and `tables` as in `update`.

    Given other `Axioms` in place of a program, it starts as a copy of them.
    """

    __module__ = "dynalang"

    def __init__(self, program: "Program | Axioms", /, *data: Data, **tables: object) -> None:
        if isinstance(program, Program):
            self._program: Program = program
            self._native: _native.Axioms = _native.Axioms(program._native)
        elif isinstance(program, Axioms):
            self._program, self._native = program._program, program._native.copy()
        else:
            raise TypeError(f"expected a Program or Axioms, and not {program!r:.60}")
        if data or tables:
            self.update(*data, **tables)

    @classmethod
    def _of(cls, program: Program, native: _native.Axioms) -> Self:
        axioms = cls.__new__(cls)
        axioms._program, axioms._native = program, native
        return axioms

    @property
    def program(self) -> Program:
        """The program that they are for."""
        return self._program

    def update(self, /, *data: Data, **tables: object) -> None:
        """Adds axioms, which replace earlier ones for the same items. On failure it adds none.

        Each keyword is the name of a family, with its table.
        """
        self._native.update(as_input(data, tables))

    def copy(self) -> Self:
        """Axioms that change apart from these. Their memory is shared until one does."""
        return self._of(self._program, self._native.copy())

    __copy__ = copy

    def items(self) -> list[tuple[Item, Any]]:
        """Each axiom's item and value. In a family with an aggregator, an item may repeat."""
        return list(Values(self._as_axioms()).items())

    def __getitem__(self, item: Item) -> Any:
        return self._native.get(item)

    def __setitem__(self, item: Item, value: object) -> None:
        self._native.set(item, value)

    def __delitem__(self, item: Item) -> None:
        if not self._native.retract(item):
            raise KeyError(item)

    def __contains__(self, item: Item) -> bool:
        return self._native.has(item)

    def __iter__(self) -> Iterator[Item]:
        return iter(Values(self._as_axioms()))

    def __len__(self) -> int:
        return self._native.count()

    def _as_axioms(self) -> _native.Values:
        return self._native.listed()

    def __repr__(self) -> str:
        return f"<Axioms: {len(self)} for {self._program.name!r}>"

    def __getstate__(self) -> tuple[Any, ...]:
        listed = Values(self._as_axioms())
        retracted = [fact for fact in Axioms(self._program) if fact not in listed]
        return saved(self._program, listed, retracted)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._program, listed, retracted = restored(state)
        self._native = _native.Axioms(self._program._native)
        for item in retracted:
            self._native.retract(item)
        self.update(listed)


def as_input(data: tuple[Data, ...], tables: dict[str, object]) -> _native.Input:
    layers = (*data, tables) if tables else data
    return _native.Input(layers[0] if len(layers) == 1 else layers)
