"""A program's goal as a differentiable function of PyTorch tensors.

>>> import dynalang, torch
>>> from dynalang.torch import Goal
>>> squares = Goal(dynalang.Program("goal += x(I) * x(I)."))
>>> x = torch.tensor([1.0, 2.0], requires_grad=True)
>>> squares(x=x).backward()
>>> x.grad
tensor([2., 4.])
"""

import functools
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any, Unpack

import numpy as np
import torch

from . import _native
from ._axioms import Axioms
from ._data import (
    Columns,
    Data,
    Dense,
    Sentence,
    labels,
    native_layers,
    split_family,
    with_arity,
)
from ._errors import DataError, EvaluationError
from ._options import Options
from ._program import Program
from ._solver import Result, Solver

__all__ = ["Goal"]


class Goal(torch.nn.Module):
    """The value of a program's goal, or with `log` its natural log, on axioms that are tensors.

    A tensor may be an item's value, a family's array, the values of a `Dense`, or the last of some
    `Columns`. The program is compiled once, and runs on the CPU in doubles; results and gradients
    have the tensors' type and device. There are no second derivatives.

    A run whose goal has no value is an error, unless a `default` is given to stand for its result.
    """

    def __init__(
        self,
        axioms: Axioms | Program,
        *,
        log: bool = False,
        default: float | None = None,
        threads: int | None = None,
        **options: Unpack[Options],
    ) -> None:
        super().__init__()
        self._goal = options.get("goal") or "goal"
        self._log, self._default, self._threads = log, default, threads
        query = _native.item_text(self._goal)
        self._forward = Solver(axioms, query=query, **options)
        self._both = Solver(axioms, query=query, gradient=not log, log_gradient=log, **options)

    def forward(self, /, *data: Data, **tables: object) -> torch.Tensor:
        """One run, on axioms as for `Solver.solve`. The result is a scalar."""
        return self.batch([()], *data, **tables)[0]

    def batch(self, inputs: Iterable[Data], /, *data: Data, **tables: object) -> torch.Tensor:
        """One run for each input, on all threads, with `data` and `tables` under every one.

        The result is a vector.
        """
        if isinstance(inputs, Mapping | str):
            raise TypeError("give a list of inputs, and not one")
        shared = _Run((*data, tables))
        runs = [_Run(own, shared) for own in inputs]
        slots = [*shared.slots, *(slot for run in runs for slot in run.slots)]
        tensors = [slot.tensor for slot in slots]
        is_tracked = torch.is_grad_enabled() and any(it.requires_grad for it in tensors)
        solver = self._both if is_tracked else self._forward
        if len(runs) == 1:
            results = [solver.solve(runs[0].input)]
        else:
            results = solver.map([run.input for run in runs], threads=self._threads)
        dtypes = [it.dtype for it in tensors] or [torch.get_default_dtype()]
        goals = torch.tensor(
            [self._value(result, at) for at, result in enumerate(results)],
            dtype=functools.reduce(torch.promote_types, dtypes),
            device=tensors[0].device if tensors else None,
        )
        if not is_tracked:
            return goals
        for at, (run, result) in enumerate(zip(runs, results, strict=True)):
            gradient = result.log_gradient if self._log else result.gradient
            for slot in (*shared.slots, *run.slots):
                slot.record(at, gradient._native)
        tracked: torch.Tensor = _Solved.apply(goals, slots, *tensors)
        return tracked

    def _value(self, result: Result, at: int) -> float:
        if self._goal not in result:
            if self._default is None:
                raise EvaluationError(
                    f"the goal has no value for the input at index {at}; to allow that, give "
                    "`default=`"
                )
            return self._default
        value = result.log(self._goal) if self._log else result[self._goal]
        if not isinstance(value, int | float):
            raise EvaluationError(f"the goal is {value!r}, which is not a number")
        return float(value)

    def extra_repr(self) -> str:
        return f"{self._forward.program.name!r}, log={self._log}"


@dataclass
class _Slot:
    """A tensor of axioms, and each run's derivatives by its cells."""

    tensor: torch.Tensor
    layout: _native.Layout
    derivatives: list[tuple[int, bytes, bytes]]

    def record(self, run: int, gradient: _native.Values) -> None:
        if self.tensor.requires_grad:
            self.derivatives.append((run, *self.layout.scatter(gradient, False, False)))

    def gradient(self, by_goals: Sequence[float]) -> torch.Tensor | None:
        if not self.tensor.requires_grad:
            return None
        total = np.zeros(self.tensor.numel())
        for run, positions, numbers in self.derivatives:
            # A run that the loss does not use adds nothing, even if its derivative is infinite.
            if by_goals[run] != 0:
                total[np.frombuffer(positions, np.int64)] += by_goals[run] * np.frombuffer(numbers)
        return torch.from_numpy(total).reshape(self.tensor.shape).to(self.tensor)


class _Solved(torch.autograd.Function):
    """Ties goals that are already computed to the tensors that they came from."""

    @staticmethod
    def forward(ctx: Any, goals: torch.Tensor, slots: list[_Slot], *_: torch.Tensor) -> Any:
        ctx.slots = slots
        return goals.clone()

    @staticmethod
    def backward(ctx: Any, by_goals: torch.Tensor) -> Any:
        gradients = [slot.gradient(by_goals.tolist()) for slot in ctx.slots]
        if torch.is_grad_enabled():
            gradients = [
                None if gradient is None else _Final.apply(gradient, by_goals, slot.tensor)
                for gradient, slot in zip(gradients, ctx.slots, strict=True)
            ]
        return None, None, *gradients


class _Final(torch.autograd.Function):
    """Makes a second derivative an error, where it would otherwise come out as 0."""

    @staticmethod
    def forward(ctx: Any, gradient: torch.Tensor, *_: torch.Tensor) -> Any:
        return gradient.clone()

    @staticmethod
    def backward(ctx: Any, *_: torch.Tensor) -> Any:
        raise NotImplementedError("a Dyna program has no second derivatives")


def _is_weights(value: object) -> bool:
    return isinstance(value, torch.Tensor) and value.is_floating_point()


class _Run:
    """Some axioms, with their tensors taken out.

    Derivatives come by item, so a tensor must be the last to give each of its items, and alone.
    """

    def __init__(self, data: object, shared: "_Run | None" = None) -> None:
        self.slots: list[_Slot] = []
        self._held: dict[str, set[str | None]] = {}
        """For each name that has tensors, their items; `None` stands for a whole table."""
        if shared:
            self._held = {name: set(items) for name, items in shared._held.items()}
        layers = [self._detached(layer) for layer in native_layers(data)]
        self.input: Any = _native.Input([shared.input, *layers] if shared else layers)

    def _detached(self, layer: object) -> object:
        if isinstance(layer, Sentence):
            self._check("word", None)
            self._check("ends_at", None)
        elif isinstance(layer, dict):
            tensors = {key: self._take(key, value) for key, value in layer.items()}
            for key in layer:
                if tensors[key] is None:
                    self._check(*_place(key))
            return layer | {key: it for key, it in tensors.items() if it is not None}
        elif self._held:
            raise DataError("files and Values could replace the cells of a tensor: give them first")
        return layer

    def _check(self, name: str, item: str | None) -> None:
        held = self._held.get(name)
        if held and (item is None or None in held or item in held):
            raise DataError(f"`{item or name}` is given by a tensor, and again with it or after it")

    def _take(self, key: Any, value: Any) -> object | None:
        """Gives `value` without its tensor, if it has one."""
        axes: list[list[list[Any]]]
        detached: object
        if isinstance(value, Columns) and len(value.columns) > 1 and _is_weights(value.columns[-1]):
            *args, tensor = value.columns
            with_arity(key, len(args))
            axes = [[labels(column) for column in args]]
            detached = Columns(*args, tensor.detach())
        elif isinstance(value, Dense) and _is_weights(value.values):
            tensor = value.values
            axes = [[axis] for axis in value.labels(tensor.shape)]
            detached = Dense(tensor.detach(), *value.axes)
        elif _is_weights(value):
            tensor, detached = value, Dense(value.detach())
            axes = [[axis] for axis in detached.labels(tensor.shape)]
        else:
            return None
        name, item = _place(key)
        if item is not None:
            axes, detached = [[[arg]] for arg in _native.item_parts(key)[1:]], tensor.detach()
        self._check(name, item)
        self._held.setdefault(name, set()).add(item)
        self.slots.append(_Slot(tensor, _native.Layout(name, axes), []))
        return detached


def _place(key: Any) -> tuple[str, str | None]:
    """The name of a key's family, and its item unless it is a table's."""
    if isinstance(key, str) and "(" not in key:
        return split_family(key)[0], None
    return _native.item_parts(key)[0], _native.item_text(key)
