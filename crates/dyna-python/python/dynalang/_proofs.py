"""Derivations and explanations."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from . import _html, _native
from ._terms import Item
from ._values import Values

_DEEPEST_INDENT = 40


class Brackets:
    """Which items of a derivation are constituents and which are words, for `Derivation.brackets`.

    Each is given by patterns whose one named variable is the label, such as `constit(X,_,_)`. A
    constituent whose label holds `splice` gives way to its children, and labels end before `trim`.
    """

    __module__ = "dynalang"

    def __init__(
        self,
        constituents: str | Sequence[str],
        words: str | Sequence[str] = (),
        *,
        splice: str | None = None,
        trim: str | None = None,
    ) -> None:
        self.constituents, self.words = as_list(constituents), as_list(words)
        self.splice, self.trim = splice, trim


def as_list(texts: str | Sequence[str]) -> list[str]:
    return [texts] if isinstance(texts, str) else list(texts)


class Derivation:
    """One way to derive an item. It prints as an indented tree, and a notebook draws it."""

    __module__ = "dynalang"
    __slots__ = ("_at", "_tree")

    def __init__(self, tree: "_native._Tree", at: int = 0) -> None:
        self._tree, self._at = tree, at

    @property
    def item(self) -> Item:
        """The item that it derives."""
        return self._tree[0].item(self._at)

    @property
    def value(self) -> Any:
        """The value of this derivation alone."""
        return self._tree[0].value(self._at)

    def log(self) -> float:
        """The natural log of `value`, which is accurate beyond the range of a float."""
        return self._tree[0].log(self._at)

    @property
    def origin(self) -> str:
        """`"rule"` or `"axiom"`; `"chart"` if its parent uses the item's whole value, and
        `"condition"` if its parent only needs the item to hold."""
        return self._tree[1][self._at][0]

    @property
    def rule(self) -> str | None:
        """The text of the rule that is its last step."""
        return self._tree[1][self._at][1]

    @property
    def children(self) -> "list[Derivation]":
        """The derivations of its antecedents, in the order of the rule's source."""
        steps, at, children = self._tree[1], self._at + 1, []
        while at < steps[self._at][2]:
            children.append(Derivation(self._tree, at))
            at = steps[at][2]
        return children

    @property
    def brackets(self) -> str | None:
        """The whole tree on one line, if it was asked for with `Brackets`."""
        return self._tree[2] if self._at == 0 else None

    def _lines(self) -> list[_html.Step]:
        entries, steps, _ = self._tree
        ends: list[int] = []
        lines = []
        for at in range(self._at, steps[self._at][2]):
            while ends and ends[-1] <= at:
                ends.pop()
            origin, rule, end = steps[at]
            lines.append(_html.Step(len(ends), *entries.text(at), origin, rule))
            ends.append(end)
        return lines

    def __str__(self) -> str:
        def margin(depth: int) -> str:
            indent = "  " * min(depth, _DEEPEST_INDENT)
            return f"{indent}[{depth}] " if depth > _DEEPEST_INDENT else indent

        return "\n".join(f"{margin(it.depth)}{it.item} = {it.value}" for it in self._lines())

    def __repr__(self) -> str:
        return "<Derivation: {} = {}>".format(*self._tree[0].text(self._at))

    def _repr_html_(self) -> str:
        return _html.tree(self._lines())

    def __reduce__(self) -> tuple[Any, ...]:
        entries, steps, brackets = self._tree
        return Derivation._restore, (Values(entries), steps, brackets, self._at)

    @staticmethod
    def _restore(entries: Values, steps: Any, brackets: str | None, at: int) -> "Derivation":
        return Derivation((entries._native, steps, brackets), at)


class Derivations(list[Derivation]):
    """A list that a notebook draws."""

    def _repr_html_(self) -> str:
        return _html.trees([it._repr_html_ for it in self])


@dataclass(frozen=True)
class Aggregand:
    """What one binding of a rule, or one axiom, gives to an item."""

    __module__ = "dynalang"

    rule: str | None
    """`None` for an axiom."""
    share: float | None
    """Its part of the item's value, where that is a sum other than 0."""
    wins: bool | None
    """Whether the item has its value, where the aggregator chooses rather than adds."""
    antecedents: Values
    """The items that the rule reads, in the order of its source."""
    _given: Values

    @property
    def value(self) -> Any:
        """The value of the rule's expression."""
        return self._given._native.value(0)

    def __repr__(self) -> str:
        return f"<Aggregand: {self._given._shown()[0][1]} by {self.rule or 'an axiom'}>"


class Explanation:
    """Why an item has its value, or has none. It prints as `dyna explain` does."""

    __module__ = "dynalang"

    aggregands: list[Aggregand]
    """Those that matter most, first."""
    missing: list[str]
    """For an item without a value, the chain of patterns down to the likeliest cause."""

    def __init__(self, native: "_native._Explanation") -> None:
        self._text, item, aggregands, self._total, self.missing = native
        self._item = Values(item)
        self.aggregands = [
            Aggregand(rule, share, wins, Values(antecedents), Values(given))
            for rule, given, share, wins, antecedents in aggregands
        ]

    def __repr__(self) -> str:
        return self._text.rstrip("\n")

    def _repr_html_(self) -> str:
        if not self._item:
            return _html.source(self._text)
        rows = [
            _html.Part(
                it._given._shown()[0][1], it.share, it.wins, it.rule, it.antecedents._shown()
            )
            for it in self.aggregands
        ]
        return _html.explanation(*self._item._shown()[0], rows, self._total)
