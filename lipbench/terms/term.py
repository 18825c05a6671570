"""Defines `Term`, the nonsmooth function P in an objective, and builds one from a user's functions."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable
from copy import copy
from typing import Any, Self

import numpy as np

from lipbench.errors import InputError
from lipbench.terms.arguments import positive, real_array
from lipbench.terms.tensors import Caller, from_tensor
from lipbench.vectors import ROUNDING, Vector, norm

_VANISHING_STEP = 1e-30
_INEXACT_PROJECTION = 1e-6


class Term(ABC):
    """A closed convex function P with a prox: the nonsmooth term of an objective f(x) + P(x).

    A subclass defines `prox`, and also `value` unless P is the indicator function of a set.

    The built-in terms have an exact prox, and compute the residual dist(0, v + ∂P(x)) exactly, where v is the
    gradient of f. A point within a relative 1e-12 of a set's boundary counts as lying on it, and a matrix is
    stored as a vector, row by row.

    If a subclass does not define `distance(x, v)`, lipbench uses the prox-gradient residual ‖x − prox(x − v,
    1)‖ plus its rounding error. Both measures are zero at the same points, but the prox-gradient residual can
    be the smaller, so do not compare counts of oracle calls between runs that use different measures.

    A point counts as in the domain of P if the prox with a tiny step moves it only by rounding error. So use
    `ProxTerm` for a prox that is computed by iteration. That class accepts a point that is outside the domain
    by up to ten times the prox's own error, and by a relative 1e-6 at most.
    """

    _residual_step = 1.0
    _is_convex: bool | None = True
    _is_constraint: bool | None = None
    """Whether some points lie outside the domain, or None if the term does not say."""

    @abstractmethod
    def prox(self, v: Vector, step: float) -> Vector:
        """Return the proximal point of this function P: the x that minimises step·P(x) + ½‖x − v‖²."""

    def distance(self, x: Vector, v: Vector) -> float:
        """Return a measure of how far x is from stationarity, given the gradient v of the smooth part.

        Let P be this function. x must lie in its domain. The base class returns the prox-gradient residual. A
        subclass may override this to return the exact distance dist(0, v + ∂P(x)).
        """
        return self._prox_residual(x, v)

    def value(self, x: Vector) -> float:
        """Return the value of this function at a point x of its domain."""
        return 0.0

    def project(self, v: Vector) -> Vector:
        """Return the projection of v onto this function's domain, computed as the prox with a tiny step."""
        return v.copy() if self._is_constraint is False else self.prox(v.copy(), _VANISHING_STEP)

    def contains(self, x: Vector) -> bool:
        """Return whether x is in this function's domain, up to rounding."""
        distance = norm(x - self.project(x))
        return distance == 0 or distance <= 10 * ROUNDING * max(1.0, norm(x))

    def diameter(self, size: int) -> float:
        """Return the diameter of this function's domain, for vectors of length `size`."""
        return math.inf

    def linear_minimum(self, u: Vector) -> float:
        """Return the minimum over x of ⟨u, x⟩ + P(x), where P is this function.

        It is defined only if the domain of P is compact.
        """
        raise NotImplementedError(
            "this method needs the least value of ⟨u, x⟩ + P(x) over x, where P is the problem's nonsmooth "
            f"term, but {type(self).__name__} does not define `linear_minimum(u)`. Define it, or use "
            "another method"
        )

    def counted(self, count: Callable[[str, Any], Any]) -> Self:
        """Return a copy in which each call of `prox` or `project` counts as one prox evaluation.

        `count(kind, call)` wraps a call so that it is counted. Measuring a residual is not counted.
        """
        twin = copy(self)
        vars(twin).update(
            prox=count("prox", self.prox),
            project=count("prox", self.project),
            _prox_residual=self._prox_residual,
        )
        return twin

    def _prox_residual(self, x: Vector, v: Vector) -> float:
        # Without the second part, an x so large that x − v rounds to x would pass.
        t = self._residual_step
        return (norm(x - self.prox(x - t * v, t)) + sys.float_info.epsilon * (norm(x) + t * norm(v))) / t

    def _distance_in_entry(self, x: Vector, v: Vector, index: int) -> float:
        """Return a cheap lower bound on `distance(x, v)`, from the entry `index` alone.

        `distance` measures how far x is from stationarity, given the gradient v of the smooth part. The bound
        is 0 unless this function is a sum of functions of single entries.
        """
        return 0.0

    def _summands(self) -> "list[Term]":
        """Return this function's summands as a list, with one for each block of x.

        If the function is not such a sum, the list holds only the function itself.
        """
        return [self]

    def _size_fault(self, size: int) -> str | None:
        """Return a phrase that says why this function cannot take vectors of length `size`, or None."""
        return None


class ProxTerm(Term):
    """A nonsmooth term that is built from two functions of your own: `value(x)` and `prox(v, step)`.

    The functions may be written for NumPy, PyTorch or JAX. If `value` returns a boolean, it says whether x is
    in a set, and the term is that set's indicator function.

    The prox may show that the term is not convex, as hard thresholding does. The fixed points of the proximal
    gradient step then depend on the step size t, and the residual is ‖x − prox(x − t∇f(x), t)‖/t, where f is
    the smooth objective. The keyword `step` sets t. The default is 1/(2L), where L is the problem's
    `lipschitz`. A fixed point for any step size above t is also a fixed point for t.
    """

    def __init__(
        self,
        value: Callable[[Vector], Any],
        prox: Callable[[Vector, float], Any],
        *,
        step: float | None = None,
    ) -> None:
        if not (callable(value) and callable(prox)):
            raise InputError(
                "ProxTerm takes two functions, value(x) and prox(v, step), but was given something that "
                "cannot be called"
            )
        self._value, self._prox = value, prox
        self._call_value, self._call_prox = Caller(), Caller()
        if step is not None:
            self._residual_step, self._is_convex = positive("`step`", step), None

    def prox(self, v: Vector, step: float) -> Vector:
        return real_array(self._call_prox(self._prox, v.copy(), step), "the prox").copy()

    def _given_value(self, x: Vector) -> Any:
        """Call the user's function `value` on a copy of x, and return the result.

        That is this term's value at x. An indicator function may instead return a boolean, which says whether
        x is in its set.
        """
        return from_tensor(self._call_value(self._value, x.copy()))

    def value(self, x: Vector) -> float:
        value = self._given_value(x)
        if _is_verdict(value):
            return 0.0
        if not math.isfinite(value) and self.contains(x):
            # A strict test of membership fails on the boundary by rounding, so step a little way inside.
            inside = self.project(x)
            value = self._given_value(inside + ROUNDING * (self.project(np.zeros_like(x)) - inside))
        return float(value)

    def contains(self, x: Vector) -> bool:
        value = self._given_value(x)
        if (_is_verdict(value) and value) or super().contains(x):
            return True
        # A projection that is found by iteration moves even its own result, and can be held to no less.
        nearest = self.project(x)
        own_error = norm(nearest - self.project(nearest))
        return norm(x - nearest) <= min(10 * own_error, _INEXACT_PROJECTION * max(1.0, norm(x)))


def _is_verdict(value: object) -> bool:
    """Return whether `value` is a boolean, of Python or of an array library.

    A user's `value(x)` may return a boolean in place of a number, to say whether x is in a set.
    """
    return isinstance(value, bool) or "bool" in str(getattr(value, "dtype", ""))


def is_visibly_nonconvex(term: Term, size: int) -> bool:
    """Return whether a search finds a jump in the prox, which proves that the term is not convex.

    The prox of a convex term never moves two points further apart. The search halves each of a few random
    segments again and again, and keeps the half that the prox stretches more.
    """
    rng = np.random.default_rng(0)
    for scale in (0.1, 3.0, 100.0):
        ends = list(scale * rng.standard_normal((2, size)))
        images = [term.prox(each.copy(), 1.0) for each in ends]
        for _ in range(12):
            middle = (ends[0] + ends[1]) / 2
            image = term.prox(middle.copy(), 1.0)
            dropped = int(norm(image - images[0]) > norm(image - images[1]))
            ends[dropped], images[dropped] = middle, image
            if norm(images[0] - images[1]) > 1.05 * norm(ends[0] - ends[1]) + 1e-4 * max(1.0, norm(image)):
                return True
    return False


class Conjugate(Term):
    """The convex conjugate P* of a function P. Its prox costs one prox of P, by Moreau's identity."""

    def __init__(self, term: Term) -> None:
        self.term = term

    def prox(self, v: Vector, step: float) -> Vector:
        return v - step * self.term.prox(v / step, 1 / step)

    def distance(self, x: Vector, v: Vector) -> float:
        return self.term._prox_residual(-v, -x)

    def value(self, x: Vector) -> float:
        raise NotImplementedError(
            "the method tried to evaluate the convex conjugate of a function, but lipbench can compute only "
            "that conjugate's prox. Use a method that needs only the prox"
        )


def adopted(term: Any) -> Any:
    """Wrap another library's function object, such as PyProximal's, as a lipbench `Term`.

    The object must be callable and have a `prox` method. Anything else is returned as it is.
    """
    if isinstance(term, Term | type) or not (callable(term) and callable(getattr(term, "prox", None))):
        return term
    return ProxTerm(term, term.prox)


def as_term(given: Any, size: int, name: str = "`term`", of: str = "x0") -> Term:
    """Return `given` as a `Term`, a function with a prox, for vectors of length `size`.

    Raise `InputError` if it is no such function, or does not fit that length. The error calls the term
    `name`, and calls the vector `of`.
    """
    term = adopted(given)
    if not isinstance(term, Term):
        raise InputError(
            f"{name} should be a Term (a function with a proximal map), such as L1(0.1), and not "
            f"{term!r:.40}. To make one of your own, use ProxTerm(value, prox)"
        )
    if fault := term._size_fault(size):
        raise InputError(
            f"the prox cannot be applied, because {of} has length {size} but {name} {fault}. Make the two "
            "sizes agree"
        )
    return term
