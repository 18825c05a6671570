"""Extracts lower and upper bounds on a problem's variables and on its constraint values.

Those on the variables x come from the nonsmooth term. Those on the constraint values g(x) come from the cone
K in the constraint −g(x) ∈ K.
"""

import numpy as np

from lipbench.terms.basic import Box, Separable
from lipbench.terms.cones import BoxSupport, Cone
from lipbench.terms.term import Term
from lipbench.vectors import Vector


def term_bounds(term: Term, size: int) -> tuple[Vector, Vector]:
    """Return the vectors of lower and upper bounds that a nonsmooth term puts on the `size` variables.

    A bound is infinite for any variable on which the term is not a box constraint.
    """
    lower, upper = np.full(size, -np.inf), np.full(size, np.inf)
    if isinstance(term, Box):
        lower[:], upper[:] = term.lower, term.upper
    elif isinstance(term, Separable):
        for part, block in term.blocks:
            lower[block], upper[block] = term_bounds(part, block.stop - block.start)
    return lower, upper


def constraint_bounds(cone: Cone) -> tuple[Vector, Vector] | None:
    """Return the vectors (lower, upper) that express a constraint −g(x) ∈ `cone` as lower ≤ g(x) ≤ upper.

    Return None if the constraint cannot be written so, as for a second-order cone.
    """
    term, lower, upper = cone.dual, np.empty(cone.size), np.empty(cone.size)
    if isinstance(term, Separable):
        for part, block in term.blocks:
            bounds = constraint_bounds(Cone(block.stop - block.start, part))
            if bounds is None:
                return None
            lower[block], upper[block] = bounds
    elif isinstance(term, BoxSupport):
        lower[:], upper[:] = term.box.lower, term.box.upper
    elif isinstance(term, Box):
        lower[:], upper[:] = np.where(term.lower < 0, 0.0, -np.inf), np.where(term.upper > 0, 0.0, np.inf)
    else:
        return None
    return lower, upper
