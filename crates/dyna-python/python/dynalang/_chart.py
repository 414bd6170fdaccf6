"""A chart that follows changes to its axioms."""

from collections.abc import ItemsView, Iterator, Mapping, ValuesView
from typing import Any, Self, TypeVar, Unpack, overload

from . import _native
from ._axioms import Axioms, as_input
from ._data import Data
from ._options import Options
from ._pickling import restored, saved
from ._program import Program
from ._proofs import Brackets, Derivation, Derivations, Explanation
from ._solver import Result, Wanted
from ._terms import Item
from ._values import REQUIRED, Values

T = TypeVar("T")


class Chart(Mapping[Item, Any]):
    """A mapping from every item of a program to its value, which follows changes to the axioms.

    `chart["edge", "a", "b"] = 2` gives an item one axiom, `del` takes an item's axioms away, and
    `chart["goal"]` reads a value. Reading is what solves, so that is where evaluation can fail;
    the changes then stay, to be mended.

    It starts with a copy of `axioms`, and with `data` as in `update`. Where a method's `item` is
    left out, it is the goal.
    """

    __module__ = "dynalang"

    def __init__(
        self, axioms: Axioms | Program, /, *data: Data, **options: Unpack[Options]
    ) -> None:
        self._start(Axioms(axioms, *data), options)

    def _start(self, axioms: Axioms, options: Options) -> None:
        self._program, self._options = axioms.program, options
        self._native = _native.Chart(axioms._native, options)

    @property
    def program(self) -> Program:
        """The program that it solves."""
        return self._program

    def axioms(self) -> Axioms:
        """A copy of the present axioms."""
        return Axioms._of(self._program, self._native.axioms())

    def copy(self) -> Self:
        """A chart that changes apart from this one."""
        chart = type(self).__new__(type(self))
        chart._start(self.axioms(), self._options)
        return chart

    __copy__ = copy

    def update(self, /, *data: Data, **tables: object) -> None:
        """Adds axioms, as `Axioms.update` does. The next reading solves afresh."""
        self._native.update(as_input(data, tables))

    def __setitem__(self, item: Item, value: object) -> None:
        self._native.set(item, value)

    def __delitem__(self, item: Item) -> None:
        if not self._native.retract(item):
            raise KeyError(item)

    def __getitem__(self, item: Item) -> Any:
        found = self._native.get(item)
        if not found:
            raise KeyError(item)
        return found.value(0)

    def __contains__(self, item: object) -> bool:
        return bool(self._native.get(item))

    def __iter__(self) -> Iterator[Item]:
        return iter(self.query())

    def __len__(self) -> int:
        return len(self.query())

    def items(self) -> ItemsView[Item, Any]:
        return self.query().items()

    def values(self) -> ValuesView[Any]:
        return self.query().values()

    def query(self, pattern: str = "_") -> Values:
        """The items that match a pattern, such as `path(_)`; `_` is every item."""
        return Values(self._native.query(pattern))

    def _or_goal(self, item: Item | None) -> Item:
        return (self._options.get("goal") or "goal") if item is None else item

    @overload
    def log(self, item: Item | None = None) -> float: ...
    @overload
    def log(self, item: Item | None = None, *, default: T) -> float | T: ...
    def log(self, item: Item | None = None, *, default: Any = REQUIRED) -> Any:
        """The natural log of an item's value, which is accurate beyond the range of a float."""
        item = self._or_goal(item)
        return Values(self._native.get(item)).log(item, default=default)

    def _run(self, item: Item | None, **asked: Any) -> Result:
        options: Options = {**self._options, "goal": self._or_goal(item)}
        wanted = Wanted([_native.item_text(self._or_goal(item))], checks_coverage=False, **asked)
        solver = _native.Solver(self._native.axioms(), wanted, options)
        return Result(*solver.solve(_native.Input({})))

    def gradient(self, item: Item | None = None) -> Values:
        """An item's derivative by each axiom that is a number, without zeros."""
        return self._run(item, gradient=True).gradient

    def log_gradient(self, item: Item | None = None) -> Values:
        """The same for its natural log. It is empty unless the item is above 0."""
        return self._run(item, log_gradient=True).log_gradient

    def counts(self, item: Item | None = None) -> Values:
        """How often a derivation of an item uses each axiom, on average."""
        return self._run(item, counts=True).counts

    def best(
        self, count: int = 1, item: Item | None = None, *, brackets: Brackets | None = None
    ) -> list[Derivation]:
        """Up to `count` derivations of an item, best first."""
        trees = self._native.derivations(self._or_goal(item), count, None, brackets)
        return Derivations(map(Derivation, trees))

    def sample(
        self,
        count: int = 1,
        item: Item | None = None,
        *,
        seed: int = 0,
        brackets: Brackets | None = None,
    ) -> list[Derivation]:
        """Draws derivations, each as often as its share of the item's value.

        The same seed gives the same draws.
        """
        trees = self._native.derivations(self._or_goal(item), count, seed, brackets)
        return Derivations(map(Derivation, trees))

    def explain(self, item: Item | None = None, *, limit: int = 10) -> Explanation:
        """The `limit` aggregands that matter most to an item, or why it has no value."""
        return Explanation(self._native.explain(self._or_goal(item), limit))

    def _as_axioms(self) -> _native.Values:
        return self._native.query("_")

    def __repr__(self) -> str:
        return f"<Chart for {self._program.name!r}>"

    def __getstate__(self) -> tuple[Any, ...]:
        return saved(self.axioms(), self._options)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        self._start(*restored(state))
