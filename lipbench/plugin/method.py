"""Defines the `@method` decorator, which declares a function as a method and says what it can solve."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import Any, NamedTuple

from lipbench.forms.form import TRAIT_WORDS, Form, Trait
from lipbench.forms.reductions import Reduction, reduction
from lipbench.plugin.parameters import Parameters, Rules, Values
from lipbench.plugin.steps import Steps


class Rate(NamedTuple):
    """A method's proved bound on the evaluations that it needs to reach a residual of ε.

    The bound grows roughly as ε^−`exponent`. `bound` is the whole formula, as text to print.
    """

    exponent: float
    bound: str


class Peer(NamedTuple):
    """Marks a method as a wrapper around an outside solver, such as Ipopt.

    `module` is the package that it needs. If `counted` is true, the solver always works through oracle calls,
    which lipbench counts. Otherwise, on a problem that has explicit matrices, such as an LP, the solver is
    given those matrices and no calls are counted.
    """

    module: str
    counted: bool = False


@dataclass(frozen=True)
class Method:
    """An optimization method: its function, with everything that the `@method` decorator declared."""

    name: str
    function: Callable[..., Steps]
    parameters: Parameters
    solves: type[Form]
    needs: Trait
    conventions: Callable[[Values], Iterable[str]]
    derived: Callable[[Values], dict[str, float]]
    rate: Callable[[Trait], Rate | None]
    peer: Peer | None
    cites: Sequence[str] = ()
    origin: Path | None = None
    """The plug-in file from which it was loaded, which may have imported it from another."""
    excludes: Trait = Trait.NONE
    bridge: str | None = None
    """For a method in another language, that language."""
    prepare: Callable[[Form, dict[str, Any]], None] | None = None
    """A function that is called with the problem and the parameters before the timer starts."""
    nonconvex: bool = False

    def __call__(self, /, *arguments: Any, **parameters: Any) -> Steps:
        return self.function(*arguments, **self.parameters.grouped(parameters))

    def route(self, form: type[Form]) -> Reduction | None:
        """Return the conversion from the problem class `form` to the class that this method solves.

        Return None if there is no such conversion.
        """
        return reduction(form, self.solves)

    def misfit(self, form: type[Form], traits: Trait) -> str | None:
        """Return a message that says why this method cannot solve a problem, or None if it can.

        `form` is the problem's class, and `traits` are its properties, such as strong convexity.
        """
        route = self.route(form)
        if route is None:
            return f"it solves {self.solves.title} problems, and this one is {form.title}"
        if route.loses_convexity and not self.nonconvex:
            return (
                "it solves convex problems, and this one need not be convex. A method of your own that needs "
                "no convexity can say so, with `nonconvex=True` in @lipbench.method"
            )
        needs = self.needs & ~route.gives
        for trait in (needs | route.needs) & ~traits:
            needed, found = TRAIT_WORDS[trait]
            return f"it needs {needed}, and for this problem {found}"
        for trait in (self.excludes | route.excludes) & traits:
            return f"it cannot take {TRAIT_WORDS[trait][0]}, which this problem has"
        for trait in needs & ~route.keeps:
            return (
                f"it needs {TRAIT_WORDS[trait][0]}, which is lost when this problem is converted to the "
                f"{self.solves.title} form that it solves"
            )
        return None

    def rate_on(self, form: type[Form], traits: Trait) -> Rate | None:
        """Return the method's proved complexity bound on a problem, or None if it has none there.

        `form` is the problem's class, and `traits` are its properties, such as strong convexity. A property
        that is lost in converting the problem for this method is ignored.
        """
        route = self.route(form)
        return self.rate(traits & route.keeps) if route else None


def method(
    solves: type[Form],
    *,
    needs: Trait = Trait.NONE,
    rules: Rules | None = None,
    conventions: Callable[[Values], Iterable[str]] = lambda values: (),
    derived: Callable[[Values], dict[str, float]] = lambda values: {},
    rate: Rate | Callable[[Trait], Rate | None] | None = None,
    peer: Peer | None = None,
    cites: Sequence[str] = (),
    excludes: Trait = Trait.NONE,
    nonconvex: bool = False,
) -> Callable[[Callable[..., Any]], Method]:
    """Declare `function(problem, tolerance, *, parameter=default, ...)` as an optimization method.

    The method takes the function's name. The function is a generator that yields its points, or else runs its
    own loop and returns x. Such a loop may call `problem.report(x)` once an iteration. If it does not,
    lipbench applies the stopping test to the points that the loop passes to the oracle.

    Each keyword-only argument is a parameter. It is checked against its annotation, which is any pydantic
    type, or else against the type of its default. Text in the annotation is the parameter's meaning.

    - `solves` is the class of problem that the method takes, such as `Composite`.
    - `needs` holds the properties that a problem must have, as `Trait` flags joined by `|`. A problem
      that lacks one is refused before any run, as is a problem with a property in `excludes`.
    - `rules` holds conditions that tie parameters together. It maps an error message to a function of
      the parameters, as in `{"a must be below b": lambda p: p.a < p.b}`.
    - `conventions(parameters)` returns sentences to print under a table, on choices that the method's
      paper leaves open.
    - `derived(parameters)` returns named constants that follow from the parameters and are worth
      reporting.
    - `rate` is the method's proved complexity bound as a `Rate`, or a function that returns one from
      the problem's `Trait` flags.
    - `peer` marks a wrapper around an outside solver, and names the package that it needs.
    - `cites` holds the full citation of each paper that the method comes from.
    - `nonconvex` states that a method for `Composite` does not need its smooth part f to be convex.
      It may then also solve a `Nonlinear` problem whose only constraints are bounds.
    """

    def declare(function: Callable[..., Steps]) -> Method:
        rate_for = rate if callable(rate) else lambda traits: rate
        parameters = Parameters(function, rules)
        return Method(
            function.__name__,
            function,
            parameters,
            solves,
            needs,
            conventions,
            derived,
            rate_for,
            peer,
            cites,
            excludes=excludes,
            nonconvex=nonconvex,
        )

    return declare
