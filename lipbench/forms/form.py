"""Defines `Form`, the base class of all problems, and the types for their properties and points."""

import math
import sys
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator, Mapping
from contextvars import ContextVar
from dataclasses import dataclass, field, replace
from enum import Flag, auto
from typing import TYPE_CHECKING, Any, ClassVar, Literal, NamedTuple, Self, TypeVar

import numpy as np

from lipbench.errors import InputError
from lipbench.forms.oracle import NUMBER, POINT, Oracle, Passes
from lipbench.forms.oracle import Count as Count
from lipbench.terms.arguments import real_array
from lipbench.terms.basic import Box, Term, Zero
from lipbench.terms.term import adopted
from lipbench.vectors import Vector

Function = TypeVar("Function", bound=Callable[..., Any])

RUN_GENERATOR: ContextVar[np.random.Generator] = ContextVar("the generator of the run in progress")


def shares_nothing(call: Function) -> Function:
    """Mark the function `call` as one whose results are always new arrays, and return `call`.

    A run then need not copy those results.
    """
    call.shares_nothing = True  # type: ignore[attr-defined]
    return call


class RunInProgress(NamedTuple):
    """The parts of a run that a method reaches through its problem, such as `problem.rng`.

    `record(name, value)` stores a number that the method gives. `not_counted(cause)` states that the method
    has done work outside the counted oracle. `report(x, multiplier)` submits an iterate to the stopping test,
    and `check_limits()` stops a run that has reached its limit on time or iterations. These last two do
    nothing unless the method runs its own loop and does not yield.
    """

    rng: np.random.Generator
    shape: tuple[int, ...]
    record: Callable[[str, float], None]
    not_counted: Callable[[str], None]
    report: Callable[[Vector, Vector | None], None] = lambda x, multiplier: None
    check_limits: Callable[[], None] = lambda: None


class _RunGenerator:
    """The descriptor behind `problem.rng`, which returns the random generator of the run in progress.

    So a converted problem or a subproblem has the same generator without being passed it. A subclass's own
    attribute named `rng` overrides it.
    """

    def __get__(self, form: "Form | None", kind: object = None) -> np.random.Generator:
        if form is None:
            raise AttributeError("rng")
        if run := form._run_in_progress:  # the method's other threads do not see the context variable
            return run.rng
        generator = RUN_GENERATOR.get(None) or vars(form).get("_rng_outside_a_run")
        return generator or vars(form).setdefault("_rng_outside_a_run", np.random.default_rng(0))


class KeptAttribute:
    """Keeps a method or a property of a user's problem class from being overwritten by a dataclass field.

    If the user's attribute has the same name as a field of lipbench's base class, such as `samples`, this
    descriptor ignores the constructor's assignment to that field.
    """

    def __init__(self, attribute: Any) -> None:
        self.attribute = attribute

    def __get__(self, form: object, kind: type | None = None) -> Any:
        return self.attribute.__get__(form, kind) if hasattr(self.attribute, "__get__") else self.attribute

    def __set__(self, form: object, value: object) -> None:
        pass


def _annotated(kind: type) -> set[str]:
    """Return the names that have a type annotation in the body of this class itself."""
    if sys.version_info >= (3, 14):
        import annotationlib

        return set(annotationlib.get_annotations(kind, format=annotationlib.Format.FORWARDREF))
    return set(vars(kind).get("__annotations__", ()))


def own_classes(thing: object) -> list[type]:
    """Return the object's class and its base classes, leaving out those of lipbench and of Python."""
    return [
        kind
        for kind in type(thing).__mro__
        if kind.__module__.split(".")[0] not in ("lipbench", "builtins", "abc", "typing")
    ]


def defines(form: object, name: str) -> bool:
    """Return whether the problem is of a user's subclass that declares an attribute of this name."""
    return any(name in vars(kind) or name in _annotated(kind) for kind in own_classes(form))


class Trait(Flag):
    """Flags for the properties of a problem that a method may need, such as a known Lipschitz constant.

    Join several with `|`, as in `needs=Trait.LIPSCHITZ | Trait.STRONG`.
    """

    NONE = 0
    COMPACT = auto()
    BOUNDS = auto()
    LIPSCHITZ = auto()
    STRONG = auto()
    HESSIAN = auto()
    HESSIAN_LIPSCHITZ = auto()
    EQUALITIES = auto()
    PRODUCTS = auto()
    PROGRAM = auto()
    LINEAR = auto()
    CURVED = auto()
    FINITE_SUM = auto()
    UNCONSTRAINED = auto()


TRAIT_WORDS = {
    Trait.COMPACT: ("a compact domain", "its domain is unbounded"),
    Trait.BOUNDS: ("a smooth objective with at most bounds", "it has another nonsmooth term"),
    Trait.LIPSCHITZ: ("a global Lipschitz constant", "it gives none"),
    Trait.STRONG: ("strong convexity or monotonicity, μ > 0", "its μ is 0"),
    Trait.HESSIAN: ("a Hessian", "it gives none"),
    Trait.HESSIAN_LIPSCHITZ: ("a Lipschitz constant of the Hessian", "it gives none"),
    Trait.EQUALITIES: ("linear equalities as the only constraints", "it has other constraints"),
    Trait.PRODUCTS: ("an LP or a QP", "it is neither"),
    Trait.PROGRAM: ("the matrices of an LP, a QP, a QCQP or a cone program", "it is none of these"),
    Trait.LINEAR: ("a linear program", "it is not one"),
    Trait.CURVED: ("a second-order or semidefinite cone", "it has none"),
    Trait.FINITE_SUM: ("a finite sum, with `samples` and `sample_gradient`", "it gives none"),
    Trait.UNCONSTRAINED: ("no constraint but bounds on x", "there are other constraints"),
}
"""Two phrases for each trait, for messages: what it is, and what holds for a problem that lacks it."""


def traits_where(conditions: dict[Trait, bool]) -> Trait:
    """Return one `Trait` value that combines all the flags which `conditions` maps to True."""
    return Trait(sum(trait.value for trait, holds in conditions.items() if holds))


class Point(NamedTuple):
    """A point x, with its multiplier if the problem has constraints."""

    x: Vector
    multiplier: Vector | None = None


class Measure(NamedTuple):
    """The residual and the objective at a point. The objective is None if the problem has none."""

    residual: float
    objective: float | None


class ResidualParts(NamedTuple):
    """The primal residual, the dual residual and the duality gap at a point.

    The overall residual is the largest of them. One that does not apply to the problem is None.
    """

    primal_residual: float | None = None
    dual_residual: float | None = None
    gap: float | None = None


class FormFacts(NamedTuple):
    """Says whether a problem has constraints, and whether it is convex. An unknown answer is None.

    A constraint that is part of the prox term, such as a box on x, does not make `constrained` true.
    """

    constrained: bool | None
    convex: bool | None
    objective_ranks: bool = True
    """Whether a point with a better objective is a better answer. In a game it is not."""


def is_convex(*terms: Term) -> bool | None:
    """Return True if all these nonsmooth terms are convex, False if one is not, and None if it is unknown."""
    stated = {part._is_convex for term in terms for part in term._summands()}
    if False in stated:
        return False
    return None if None in stated else True


class Certificate(NamedTuple):
    """A method yields this to claim that the problem is infeasible or unbounded.

    For the `status` `infeasible`, `ray` holds multipliers that prove it. For `unbounded`, it is a direction
    in x. If the problem's data confirm the claim, the run ends with that status, and if not, the run goes on.
    Only a problem from a file, from arrays or from CVXPY can confirm one.
    """

    status: Literal["infeasible", "unbounded"]
    ray: Vector


@dataclass(frozen=True, kw_only=True)
class Form(ABC):
    """The base class of every kind of problem, such as `Composite` or `Conic`.

    Every problem has a starting point `x0` in its domain, a closed convex `term` P with `prox(v, step)`, and
    a modulus `mu` of strong convexity or monotonicity. Its `rng` is a NumPy generator for a randomised
    method, fixed by the run's seed and independent of the generator that made the problem's data. A constant
    such as `lipschitz` is infinite where the problem gives none, so a method that uses it should say so, as
    in `@method(..., needs=Trait.LIPSCHITZ)`.

    `x0` may be a matrix. The problem's own functions then see that shape, while a method works on flat
    vectors and finds the shape in `problem.shape`. `oracles` maps a name to any further function that a
    method may call, as `problem.NAME(...)`. The calls of each are counted under its name, as are those of any
    function that a subclass adds.

    `record(name, value)` lets a method state a number of its own, such as its step, for a table or a figure.

    Norms are Euclidean. A point outside the domain of P, or a multiplier outside its cone, has an infinite
    residual.
    """

    title: ClassVar[str]
    rng = _RunGenerator()
    _free_for_oracles: ClassVar[tuple[str, ...]] = ()
    """The names of fields that a user may also give to an entry of `oracles`, which then replaces them."""
    _later_fields: ClassVar[set[str]] = {"oracles", "samples", "sample_gradient", "sample_lipschitz"}
    _run_in_progress: ClassVar[RunInProgress | None] = None
    _declared_oracles: ClassVar[tuple[Oracle, ...]] = (
        Oracle("prox", (POINT, NUMBER), POINT, "prox", field="term"),
        Oracle("project", (POINT,), POINT, "prox", path="term.project", is_called_in_warm_up=False),
        Oracle("term_value", (POINT,), NUMBER, None, path="term.value"),
    )

    x0: Vector
    term: Term = field(default_factory=Zero)
    mu: float = 0.0
    oracles: Mapping[str, Callable[..., Any]] | None = None

    def __init_subclass__(cls, **keywords: Any) -> None:
        super().__init_subclass__(**keywords)
        for name in (vars(cls).keys() & cls._later_fields) - _annotated(cls):
            setattr(cls, name, KeptAttribute(vars(cls)[name]))

    def __post_init__(self) -> None:
        object.__setattr__(self, "x0", real_array(self.x0, "x0").copy())
        object.__setattr__(self, "term", adopted(self.term))
        if not self.x0.ndim:
            raise InputError(
                "the starting point x0 must be a vector or a matrix, but is one number. Put it in a list"
            )

    if not TYPE_CHECKING:

        def __getattr__(self, name):
            if name == "shape" and self._run_in_progress:
                return self._run_in_progress.shape
            if isinstance(oracles := vars(self).get("oracles"), Mapping) and name in oracles:
                return oracles[name]
            if name == "record":  # it is no method, so that a user's own attribute or oracle wins
                return self._run_in_progress.record if self._run_in_progress else lambda name, value: None
            return object.__getattribute__(self, name)

    def report(self, x: Vector, multiplier: Vector | None = None) -> None:
        """Count one iteration, and apply the stopping test to x. A method calls this in place of `yield`.

        `multiplier` goes with x if the problem has constraints. If the point meets the tolerance, or a limit
        is reached, the call stops the method.
        """
        if self._run_in_progress:
            self._run_in_progress.report(x, multiplier)

    @property
    def prox(self) -> Callable[[Vector, float], Vector]:
        """The function `prox(v, step)`, which is the proximal map of the problem's nonsmooth term P.

        It returns the x that minimises step·P(x) + ½‖x − v‖².
        """
        return self.term.prox

    @property
    def start(self) -> Point:
        return Point(self.x0)

    @property
    def traits(self) -> Trait:
        """The properties of this problem that a method may need, as `Trait` flags."""
        return traits_where(
            {
                Trait.COMPACT: math.isfinite(self.term.diameter(self.x0.size)),
                Trait.BOUNDS: isinstance(self.term, Box),
                Trait.STRONG: self.mu > 0,
            }
        )

    def _facts(self) -> FormFacts:
        """Return whether the problem is constrained and whether it is convex. None means not known."""
        return FormFacts(None, None)

    def counted(self, count: Count) -> Self:
        """Return a copy of the problem in which `count(kind, call)` wraps each oracle, to count its calls."""
        return replace(self, term=self.term.counted(count), **self._counted_fields(count))

    def _counted_fields(self, count: Count) -> dict[str, Any]:
        """Return the problem's oracles by field name, each wrapped by `count` to count its calls.

        The nonsmooth term, in the field `term`, is left out.
        """
        counted: dict[str, Any] = {}
        passes = Passes(count)
        for oracle in self._declared_oracles:
            field = oracle.held_in
            if field == "term" or field in counted or not (oracle.counts_as and oracle.is_given(self)):
                continue
            wrap = passes if oracle.counts_as == "pass" else count
            if oracle.path and "." in oracle.path:  # a term or a matrix, which wraps all its calls at once
                counted[field] = getattr(self, field).counted(wrap)
            else:
                counted[field] = wrap(oracle.counts_as, oracle.find(self))
        return counted

    def residual_parts(self, point: Point) -> ResidualParts:
        """Return the primal residual, the dual residual and the duality gap at a point.

        Any that this class of problem does not define is None.
        """
        return ResidualParts()

    def confirms(self, certificate: Certificate) -> bool:
        """Return whether the problem's data confirm a certificate of infeasibility or unboundedness."""
        return False

    def proved_status(self, certificate: Certificate) -> str | None:
        """Return `infeasible` or `unbounded` if the certificate proves the problem so, or else None.

        If the certificate fails, a subclass may derive another from it and try that one.
        """
        return certificate.status if self.confirms(certificate) else None

    def gross_error(self, point: Point, tolerance: float) -> str | None:
        """Return a message if a point is clearly no solution despite a residual within tolerance, or None."""
        return None

    def violation_at(self, x: Vector) -> float:
        """Return by how much x violates the constraints. It is infinite outside the prox term's domain."""
        return 0.0 if self.term.contains(x) else math.inf

    def warm_up(self) -> None:
        """Call oracles at the starting point, so that they are compiled before the timer starts.

        This computes the residual and the objective there, and calls the oracles from `_oracles_to_try`.
        Other oracles, such as the `hessian` of a `Composite` and those in the field `oracles`, are not warmed
        up.
        """
        self.measure(self.start)
        for oracle in self._oracles_to_try():
            oracle.at_start(self)

    def _oracles_to_try(self) -> Iterator[Oracle]:
        """Yield the oracles that are called once before a run, to compile them and check their shapes."""
        for oracle in self._declared_oracles:
            if oracle.is_called_in_warm_up and oracle.counts_as and oracle.takes and oracle.is_given(self):
                yield oracle

    @abstractmethod
    def measure(self, point: Point) -> Measure:
        """Return the residual and the objective at a point. Outside the domain, the residual is infinite."""
