"""Adapts a user's functions, which may work on matrices or tensors, to lipbench's flat NumPy vectors."""

import inspect
import math
from collections.abc import Callable
from copy import copy
from dataclasses import replace
from typing import Any

import numpy as np

from lipbench.forms.form import Form, shares_nothing
from lipbench.plugin.failures import is_shipped
from lipbench.plugin.private_copy import private
from lipbench.terms.arguments import real_array
from lipbench.terms.tensors import Caller
from lipbench.terms.term import Term, adopted

SINGLE_PRECISION = (
    "The problem computes in single precision, so a residual below about 1e-6 of the gradient's terms may be "
    "rounding. In JAX set jax_enable_x64, and in PyTorch use float64 tensors."
)
_FLOAT = np.dtype(float)


class Boundary:
    """Wraps a user's functions, which take a variable of this `shape`, so that they take flat vectors.

    `is_single` becomes true once one of the functions returns a result in single precision or less.
    """

    def __init__(self, shape: tuple[int, ...]) -> None:
        self.shape, self.is_single = shape, False

    def wrapped(self, call: Callable[..., Any]) -> Callable[..., Any]:
        """Return `call` wrapped so that it takes a flat vector, and returns new arrays of floats.

        `call` gets a copy of the point, which it may overwrite. If its first call fails on a NumPy array, it
        is tried with a PyTorch tensor and then a JAX array, for each library that has been imported.
        """
        shape, size = self.shape, math.prod(self.shape)
        caller = Caller()
        is_plain = False

        def converting(*arguments: Any, **keywords: Any) -> Any:
            nonlocal is_plain
            if not (arguments and isinstance(x := arguments[0], np.ndarray)):
                return self._floats(call(*arguments, **keywords), shape)
            x, rest = x.copy(), arguments[1:]
            if is_plain:
                result = call(x, *rest, **keywords)
                if type(result) is np.ndarray and result.dtype is _FLOAT:
                    return result.copy("K")  # the usual case, which is inside every iteration
                return self._floats(result, shape)
            given = x.reshape(shape) if len(shape) > 1 and x.size == size else x
            result = caller(lambda point: call(point, *rest, **keywords), given)
            is_plain = caller.takes_numpy and len(shape) == 1
            return self._floats(result, x.shape if x.size == size else shape)

        return shares_nothing(converting)

    def _floats(self, result: Any, shape: tuple[int, ...]) -> Any:
        """Return a copy of the result of a user's function, converted to NumPy's arrays and numbers.

        A result that has the same shape as the problem's variable is reshaped to `shape`.
        """
        if isinstance(result, float):
            return result
        if type(result) is np.ndarray and result.dtype == float and len(self.shape) == 1:
            return result.copy("K")
        if isinstance(result, tuple):
            return tuple([self._floats(each, shape) for each in result])
        if not isinstance(result, list | complex) and not hasattr(result, "__array__"):
            return private(result)
        kind = str(getattr(result, "dtype", ""))
        if "bool" in kind or "int" in kind:
            return np.array(result)[()] if "bool" in kind or not np.ndim(result) else np.array(result, float)
        self.is_single |= kind.endswith(("32", "16"))
        array = real_array(result, "a result of the problem's functions").copy("K")
        if len(self.shape) > 1 and array.shape == self.shape * 2:  # a Hessian
            return array.reshape(math.prod(self.shape), -1)
        if array.shape == self.shape:
            return array.reshape(shape)
        return array if array.ndim else float(array)

    def term(self, term: Any) -> Any:
        """Return a copy of a nonsmooth term in which the user's `prox` and `value` take flat vectors."""
        term = adopted(term)
        duplicate = copy(term)
        if hasattr(term, "_prox") and is_shipped(type(term)):
            duplicate._prox, duplicate._value = self.wrapped(term._prox), self.wrapped(term._value)
        elif isinstance(term, Term) and not is_shipped(type(term)) and len(self.shape) > 1:
            vars(duplicate).update(prox=self.wrapped(term.prox), value=self.wrapped(term.value))
        return duplicate

    def form(self, form: Form) -> Form:
        """Return a copy of the problem `form` that works on flat vectors.

        The starting point is flattened, and the oracles are wrapped to take flat vectors.
        """
        oracle = form._counted_fields(lambda kind, call: self.wrapped(call))
        functions: dict[str, Any] = {
            name: call for name, call in oracle.items() if inspect.isfunction(call) and getattr(form, name)
        }
        return replace(form, x0=form.x0.ravel(), term=self.term(form.term), **functions)
