"""Programs."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal, Self, TypeAlias, TypedDict, Unpack

from . import _html, _native
from ._data import File, Path, as_file
from ._host import Function, Semiring, named
from ._pickling import restored, saved

_Named: TypeAlias = tuple[str, int, Callable[..., object]]


class CompileOptions(TypedDict, total=False):
    """How a program is compiled.

    A function's or a priority's key is `name/arity`, or a name if its signature tells the arity.
    """

    valtype: Literal["real", "logreal", "viterbi", "tropical", "boolean", "int"] | None
    """Takes the place of the program's `:- valtype(term, ...)`."""
    functions: Mapping[str, Callable[..., object] | Function]
    """What rules may call as they call `exp`."""
    priorities: Mapping[str, Callable[..., float]]
    """For a family, a function of an item's arguments and then its value. Larger goes first."""
    semirings: Mapping[str, Semiring]
    """What `:- valtype` may name."""


@dataclass(frozen=True)
class Settings:
    """`CompileOptions`, with every arity known."""

    valtype: str | None = None
    functions: Sequence[tuple[_Named, Callable[..., object] | None]] = field(default_factory=list)
    priorities: list[_Named] = field(default_factory=list)
    semirings: list[tuple[str, Semiring]] = field(default_factory=list)

    @classmethod
    def of(cls, options: CompileOptions) -> Self:
        for key in options.keys() - CompileOptions.__optional_keys__:
            raise TypeError(f"there is no option `{key}`")
        functions = [
            (named(key, it.body), it.gradient)
            if isinstance(it, Function)
            else (named(key, it), None)
            for key, it in options.get("functions", {}).items()
        ]
        priorities = [named(key, it, extra=1) for key, it in options.get("priorities", {}).items()]
        semirings = list(options.get("semirings", {}).items())
        for name, semiring in semirings:
            if not isinstance(semiring, Semiring):
                raise TypeError(f"`{name}` must be an instance of a subclass of Semiring")
        return cls(options.get("valtype"), functions, priorities, semirings)


class Program:
    """A program that has been parsed and checked. It never changes, and threads may share it.

    Messages call it `name`.
    """

    __module__ = "dynalang"

    def __init__(
        self, text: str, *, name: str = "<program>", **options: Unpack[CompileOptions]
    ) -> None:
        self._settings = Settings.of(options)
        self._native = _native.Program(name, text, self._settings)
        self._native.warn()

    @classmethod
    def load(cls, file: Path | File, **options: Unpack[CompileOptions]) -> Self:
        """Reads a program from a file."""
        settings = Settings.of(options)
        program = cls._of(_native.Program.load(as_file(file), settings), settings)
        program._native.warn()
        return program

    @classmethod
    def _of(cls, native: _native.Program, settings: Settings | None = None) -> Self:
        program = cls.__new__(cls)
        program._native, program._settings = native, settings or Settings()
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
        return saved(self.name, self.text, vars(self._settings))

    def __setstate__(self, state: tuple[Any, ...]) -> None:
        name, text, settings = restored(state)
        self._settings = Settings(**settings)
        self._native = _native.Program(name, text, self._settings)
