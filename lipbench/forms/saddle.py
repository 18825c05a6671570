"""Turns saddle point problems and variational inequalities into monotone inclusions.

The equation numbers are those of §4.2 and §4.3 in Lu and Mei's paper on extrapolation.
"""

import math
from collections.abc import Callable
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from lipbench.errors import InputError
from lipbench.forms.inclusion import Inclusion
from lipbench.terms.arguments import real_array
from lipbench.terms.basic import Separable, Term, Zero
from lipbench.terms.cones import Cone, zero_cone
from lipbench.terms.tensors import Caller, from_tensor, is_single_precision_tensor
from lipbench.terms.term import as_term
from lipbench.vectors import Matrix, Vector


class Constraint(NamedTuple):
    """A constraint −g(x) ∈ K on one player of a saddle point problem. K is `cone`, and g is K-convex.

    `jacobian(x)` returns a dense or sparse matrix with one row for each entry of g.
    """

    g: Callable[[Vector], Vector]
    jacobian: Callable[[Vector], Matrix]
    cone: Cone


_UNCONSTRAINED = Constraint(lambda x: np.empty(0), lambda x: np.empty((0, x.size)), zero_cone(0))


def _in_numpy(constraint: Constraint) -> Constraint:
    """Return the constraint with functions that take and return NumPy's arrays, even if it uses tensors."""
    if constraint is _UNCONSTRAINED:
        return constraint
    call_g, call_jacobian = Caller(), Caller()
    return Constraint(
        lambda x: from_tensor(call_g(constraint.g, x)),
        lambda x: from_tensor(call_jacobian(constraint.jacobian, x)),
        constraint.cone,
    )


@dataclass(frozen=True)
class Player:
    """The minimising or the maximising side of a saddle point problem.

    It has a starting point `start`, a `constraint`, and a `term`. The term is a convex function with a prox,
    such as the indicator of a set.
    """

    start: Vector
    term: Term = field(default_factory=Zero)
    constraint: Constraint = _UNCONSTRAINED

    def __post_init__(self) -> None:
        object.__setattr__(self, "start", real_array(self.start, "a player's start"))
        if self.start.ndim != 1:
            raise InputError(
                "the starting point of a `Player` in a saddle-point problem must be a vector, but has shape "
                f"{self.start.shape}. Flatten it"
            )
        object.__setattr__(self, "term", as_term(self.term, len(self.start), "a player's term", "its start"))


def saddle_point(
    gradients: Callable[[Vector, Vector], tuple[Vector, Vector]],
    minimiser: Player,
    maximiser: Player,
    *,
    value: Callable[[Vector, Vector], float] | None = None,
    lipschitz: float = math.inf,
) -> Inclusion:
    """Return the problem min over x, max over y, of f(x, y) + P(x) − P̃(y), with −g(x) ∈ K and −g̃(y) ∈ K̃.

    f is convex in x and concave in y. `minimiser` gives the starting x, the convex term P, and the constraint
    function g with its cone K. `maximiser` gives the same for y: its start, P̃, g̃ and K̃. `gradients(x, y)`
    returns ∇ₓf and ∇ᵧf. `value(x, y)` returns f, and is used only to report the objective. The functions may
    be written for NumPy, PyTorch or JAX. `lipschitz` is a Lipschitz constant of the whole operator, which for
    f = yᵀAx with no constraints is ‖A‖.

    This is problem (29) of Lu and Mei's paper on extrapolation. A point joins x, y and the multipliers λ and
    λ̃ in one vector. Its residual is the largest of the four distances in the paper's (33) and (34).
    """
    first, second = _in_numpy(minimiser.constraint), _in_numpy(maximiser.constraint)
    starts = minimiser.start, maximiser.start, np.zeros(first.cone.size), np.zeros(second.cone.size)
    terms = minimiser.term, maximiser.term, first.cone.dual, second.cone.dual
    term = Separable(list(zip(terms, map(len, starts), strict=True)))
    blocks = [block for _, block in term.blocks]
    call_gradients, call_value = Caller(), Caller()

    def operator(z: Vector) -> Vector:  # (36)
        x, y, x_multiplier, y_multiplier = (z[block] for block in blocks)
        x_gradient, y_gradient = call_gradients(gradients, x, y)
        x_entries = x_multiplier @ first.jacobian(x) + from_tensor(x_gradient)
        y_entries = y_multiplier @ second.jacobian(y) - from_tensor(y_gradient)
        joined: Vector = np.concatenate((x_entries, y_entries, -first.g(x), -second.g(y)))
        # The type of the result is what tells the harness to warn of single precision.
        return joined.astype(np.float32) if is_single_precision_tensor(x_gradient) else joined

    def objective(z: Vector) -> float:
        assert value is not None
        x, y, _, _ = (z[block] for block in blocks)
        f = float(from_tensor(call_value(value, x, y)))
        return f + minimiser.term.value(x) - maximiser.term.value(y)

    return Inclusion(
        x0=np.concatenate(starts),
        term=term,
        operator=operator,
        criterion=lambda z, at_z: float(np.max(term.distances(z, at_z))),
        objective=objective if value else None,
        lipschitz=lipschitz,
    )


def variational_inequality(
    operator: Callable[[Vector], Vector],
    start: Vector,
    term: Term | None = None,
    *,
    mu: float = 0.0,
    lipschitz: float = math.inf,
) -> Inclusion:
    """Return the problem of finding x with g(y) − g(x) + ⟨y − x, F(x)⟩ ≥ 0 for every y.

    F is `operator`, which is monotone with modulus `mu`, and has the Lipschitz constant `lipschitz`. g is
    `term`. For the classical problem over a set, give that set's indicator function as `term`, such as
    `Orthant()`. `start` is the starting point.

    This is problem (37) of Lu and Mei's paper on extrapolation, solved as its (38). The residual is dist(0,
    F(x) + ∂g(x)).
    """
    if not mu >= 0:
        raise InputError(f"the modulus of strong monotonicity `mu` must be at least 0, not {mu}", "mu")
    return Inclusion(x0=start, term=term or Zero(), operator=operator, mu=mu, lipschitz=lipschitz)
