"""Programs."""

from typing import Any, Literal, Self, TypeAlias

from . import _html, _native
from ._data import File, Path, as_file
from ._pickling import restored, saved

ValType: TypeAlias = Literal["real", "logreal", "viterbi", "tropical", "boolean", "int"]


class Program:
    """A program that has been parsed and checked. It never changes, and threads may share it.

    Messages call it `name`. `valtype` takes the place of its `:- valtype(term, ...)`.
    """

    __module__ = "dynalang"

    def __init__(
        self, text: str, *, name: str = "<program>", valtype: ValType | None = None
    ) -> None:
        self._native = _native.Program(name, text, valtype)
        self._valtype = valtype
        self._native.warn()

    @classmethod
    def load(cls, file: Path | File, *, valtype: ValType | None = None) -> Self:
        """Reads a program from a file."""
        program = cls._of(_native.Program.load(as_file(file), valtype), valtype)
        program._native.warn()
        return program

    @classmethod
    def _of(cls, native: _native.Program, valtype: ValType | None = None) -> Self:
        program = cls.__new__(cls)
        program._native, program._valtype = native, valtype
        return program

    @property
    def name(self) -> str:
        """What messages call it."""
        return self._native.name()

    @property
    def text(self) -> str:
        """Its source."""
        return self._native.text()

    @property
    def rules(self) -> list[str]:
        """The text of each rule and fact, in order."""
        return self._native.rules()

    @property
    def families(self) -> list[tuple[str, int]]:
        """The name and arity of each family."""
        return self._native.families()

    def __str__(self) -> str:
        return self.text

    def __repr__(self) -> str:
        return f"<Program {self.name!r}>"

    def _repr_html_(self) -> str:
        return _html.source(self.text)

    def __getstate__(self) -> tuple[Any, ...]:
        return saved(self.name, self.text, self._valtype)

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        name, text, self._valtype = restored(state)
        self._native = _native.Program(name, text, self._valtype)
