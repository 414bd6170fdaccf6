"""Programs made from programs. `str` of a result is its source.

A transformation that would change what a program means raises `ProgramError`. Wherever several
names or patterns are taken, one may be given alone.
"""

from collections.abc import Sequence

from . import _native
from ._axioms import Axioms
from ._program import Program
from ._proofs import as_list
from ._terms import Item

__all__ = ["bound", "fold", "gradient", "magic", "product", "specialise", "unfold"]


def gradient(program: Program, *, goal: Item = "goal", name: str = "g") -> Program:
    """Adds `g(&item)`, the derivative of the goal by each item that its value depends on."""
    return Program._of(_native.gradient(program._native, goal, name))


def bound(
    program: Program, labels: str | Sequence[str], *, goal: Item = "goal", map: str = "coarse"
) -> Program:
    """Adds a coarser copy of a search, and priorities that use its outside values for A*.

    The named variables of patterns such as `constit(X,_,_)` mark the `labels`, and the family
    `map` gives each label's coarser one.
    """
    return Program._of(_native.bound(program._native, as_list(labels), goal, map))


def fold(program: Program | Axioms) -> Program:
    """Splits each rule that is cheaper when part of it is summed first.

    Given axioms, the sizes of their tables decide what is cheaper.
    """
    if isinstance(program, Axioms):
        return Program._of(_native.fold_for(program._native))
    return Program._of(_native.fold(program._native))


def unfold(program: Program | Axioms, families: str | Sequence[str]) -> Program:
    """Removes families, each written `name/arity`, whose rules and axioms take their place."""
    return Program._of(_native.unfold(Axioms(program)._native, as_list(families)))


def specialise(axioms: Axioms) -> Program:
    """Writes all the axioms into the rules of their program, which then no longer needs them."""
    return Program._of(_native.specialise(axioms._native))


def magic(program: Program, query: str | Sequence[str] = ()) -> Program:
    """Makes a program derive only what the queries need: by default its outputs, or `goal`."""
    return Program._of(_native.magic(program._native, as_list(query)))


def product(
    first: Program,
    second: Program,
    *,
    pair: Sequence[tuple[str, str]] = (),
    lockstep: bool = False,
    equate: str | Sequence[str] = (),
    require: str | Sequence[str] = (),
    share: str | Sequence[str] = (),
    merge: str | Sequence[str] = (),
    drop_rules: Sequence[tuple[int, int]] = (),
) -> Program:
    """Multiplies two programs. The keywords are the options of `dyna transform product`."""
    constraints = {
        "pair": pair,
        "lockstep": lockstep,
        "equate": as_list(equate),
        "require": as_list(require),
        "share": as_list(share),
        "merge": as_list(merge),
        "drop_rules": drop_rules,
    }
    return Program._of(_native.product(first._native, second._native, constraints))
