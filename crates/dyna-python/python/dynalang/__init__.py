"""Dyna, a language for dynamic programs, compiled to native code.

A `Chart` holds every item of a `Program`, and follows changes to its axioms:

>>> import dynalang
>>> chart = dynalang.Chart(dynalang.Program("goal += count(X) * price(X)."))
>>> chart["count", "tea"] = 2
>>> chart["price", "tea"] = 1.25
>>> chart["goal"]
2.5

A `Solver` is the fast way to run one program on many inputs.
"""

from . import transform
from ._axioms import Axioms
from ._chart import Chart
from ._data import Columns, Corpus, Data, Dense, File, Sentence
from ._errors import (
    DataError,
    DynaWarning,
    Error,
    EvaluationError,
    FileError,
    InterruptError,
    LimitError,
    ProgramError,
    UsageError,
)
from ._host import Function, Semiring
from ._native import __version__
from ._options import Options
from ._own import Objective, Parameterisation
from ._program import CompileOptions, Program
from ._proofs import Aggregand, Brackets, Derivation, Explanation
from ._settings import Settings
from ._solver import Result, Solver, Total
from ._terms import Compound, Item, Opaque
from ._train import Iteration, Trainer, parameters, train
from ._values import Values

__all__ = [
    "Aggregand",
    "Axioms",
    "Brackets",
    "Chart",
    "Columns",
    "CompileOptions",
    "Compound",
    "Corpus",
    "Data",
    "DataError",
    "Dense",
    "Derivation",
    "DynaWarning",
    "Error",
    "EvaluationError",
    "Explanation",
    "File",
    "FileError",
    "Function",
    "InterruptError",
    "Item",
    "Iteration",
    "LimitError",
    "Objective",
    "Opaque",
    "Options",
    "Parameterisation",
    "Program",
    "ProgramError",
    "Result",
    "Semiring",
    "Sentence",
    "Settings",
    "Solver",
    "Total",
    "Trainer",
    "UsageError",
    "Values",
    "__version__",
    "parameters",
    "train",
    "transform",
]
