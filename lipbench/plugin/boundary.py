"""Where a user's functions meet the harness: matrices become flat vectors, and tensors become arrays."""

import inspect
import math
import sys
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from lipbench.forms.form import Form
from lipbench.plugin.failures import is_shipped
from lipbench.terms.arguments import real_array
from lipbench.terms.term import Term, adopted

SINGLE_PRECISION = (
    "The problem computes in single precision, so a residual below about 1e-6 of the gradient's terms may be "
    "rounding. In JAX set jax_enable_x64, and in PyTorch use float64 tensors."
)


def _as_tensor(x: Any) -> Any:
    return sys.modules["torch"].tensor(x)


def _as_single_tensor(x: Any) -> Any:
    return _as_tensor(x).float()


def _as_jax(x: Any) -> Any:
    return sys.modules["jax"].numpy.asarray(x)


class Boundary:
    """Wraps the functions of one problem, whose variable has this `shape`."""

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape, self.is_single = shape, False

    def wrapped(self, call: Callable[..., Any]) -> Callable[..., Any]:
        """A function that fails on a NumPy array at its first call is tried on JAX and PyTorch."""
        shape, size, is_flat = self.shape, math.prod(self.shape), len(self.shape) == 1
        ways: list[Callable[[Any], Any]] = []

        def first(x: Any, *rest: Any, **keywords: Any) -> Any:
            try:
                result, way = call(x, *rest, **keywords), np.asarray
            except (TypeError, AttributeError, ValueError, RuntimeError) as error:
                result, way = _in_another_library(call, x, rest, keywords, error)
            ways[:] = [way]
            return result

        def converting(*arguments: Any, **keywords: Any) -> Any:
            if is_flat and ways == [np.asarray]:  # the usual case, which is inside every iteration
                result = call(*arguments, **keywords)
                return (
                    result
                    if type(result) is np.ndarray and result.dtype == float
                    else self._floats(result, shape)
                )
            if not (arguments and isinstance(x := arguments[0], np.ndarray)):
                return self._floats(call(*arguments, **keywords), shape)
            given, rest = x if is_flat or x.size != size else x.reshape(shape), arguments[1:]
            result = call(ways[0](given), *rest, **keywords) if ways else first(given, *rest, **keywords)
            return self._floats(result, x.shape if x.size == size else shape)

        return converting

    def _floats(self, result: Any, shape: tuple[int, ...]) -> Any:
        if isinstance(result, float) or (
            type(result) is np.ndarray and result.dtype == float and len(self.shape) == 1
        ):
            return result
        if isinstance(result, tuple):
            return tuple(self._floats(each, shape) for each in result)
        if not isinstance(result, list | complex) and not hasattr(result, "__array__"):
            return result
        kind = str(getattr(result, "dtype", ""))
        if "bool" in kind or "int" in kind:
            return (
                np.asarray(result)[()] if "bool" in kind or not np.ndim(result) else np.asarray(result, float)
            )
        self.is_single |= kind.endswith(("32", "16"))
        array = real_array(result, "a result of the problem's functions")
        if len(self.shape) > 1 and array.shape == self.shape * 2:  # a Hessian
            return array.reshape(math.prod(self.shape), -1)
        return array.reshape(shape) if array.shape == self.shape else array if array.ndim else float(array)

    def term(self, term: Any) -> Any:
        """Return the term for flat vectors. A shipped one is that already, but for a user's two functions."""
        twin = copy(term := adopted(term))
        if hasattr(term, "_prox") and is_shipped(type(term)):
            twin._prox, twin._value = self.wrapped(term._prox), self.wrapped(term._value)
        elif isinstance(term, Term) and not is_shipped(type(term)) and len(self.shape) > 1:
            vars(twin).update(prox=self.wrapped(term.prox), value=self.wrapped(term.value))
        return twin

    def form(self, form: Form) -> Form:
        oracle = form._counted_fields(lambda kind, call: self.wrapped(call))
        functions: dict[str, Any] = {name: call for name, call in oracle.items() if inspect.isfunction(call)}
        return replace(form, x0=form.x0.ravel(), term=self.term(form.term), **functions)


def _in_another_library(
    call: Callable[..., Any], x: Any, rest: tuple[Any, ...], keywords: dict[str, Any], error: Exception
) -> tuple[Any, Any]:
    for library, way in (("torch", _as_tensor), ("torch", _as_single_tensor), ("jax", _as_jax)):
        if library in sys.modules:
            try:
                return call(way(x), *rest, **keywords), way
            except (TypeError, AttributeError, ValueError, RuntimeError):
                continue
    raise error
