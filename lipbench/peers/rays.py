"""Removes the small errors from a solver's proof that an LP or a QP is infeasible or unbounded.

The proof is a ray. A solver accepts a ray that breaks its conditions by as much as 1e-4, and some solvers
have no setting for that. lipbench verifies a ray to 1e-8. So a ray that fails is moved to a nearby one that
meets the conditions exactly, and that one is verified. This work is not counted in the solver's time. Nor is
the similar rounding of an answer onto the bounds it nearly touches.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from lipbench.forms.form import Certificate, Form
from lipbench.forms.programs.certificates import barrier_cone, equilibrate
from lipbench.forms.programs.program import Program, Sparse
from lipbench.terms.basic import Box
from lipbench.vectors import Vector

_MOST_PASSES = 20
_MOST_LSQR_STEPS = 1000


def best_certificate(
    problem: Form, program: Program | None, convert: Callable[[], Certificate]
) -> Certificate:
    """Return an outside solver's proof that the problem is infeasible or unbounded.

    `convert()` gives that proof, which is a ray. If it fails verification and the problem is an LP or a QP,
    the ray is first moved slightly to meet the sign conditions of such a proof.
    """
    certificate = convert()
    if program is None or program.cone_constraints or program.quadratic_constraints:
        return certificate
    if not np.isfinite(certificate.ray).all() or problem.confirms(certificate):
        return certificate
    return corrected(program, certificate)


def corrected(program: Program, certificate: Certificate) -> Certificate:
    """Remove the small errors of sign from a proof that an LP or a QP is infeasible or unbounded.

    Returns a nearby certificate, which must still be verified.
    """
    rows, box = Box(program.row_lower, program.row_upper), Box(program.lower, program.upper)
    if certificate.status == "infeasible":
        matrix, signs, image_signs = -program.A.T, barrier_cone(rows), barrier_cone(box)
    else:
        matrix = program.A
        if program.Q is not None:  # Qd = 0 is a set of equalities
            zeros = np.zeros_like(program.c)
            matrix = sparse.vstack((matrix, program.Q))
            rows = Box(np.append(rows.lower, zeros), np.append(rows.upper, zeros))
        signs, image_signs = _recession_cone(box), _recession_cone(rows)
    return Certificate(certificate.status, _with_signs(certificate.ray, matrix, signs, image_signs))


def _recession_cone(box: Box) -> Box:
    """Return the directions in which one can move for ever without leaving the box."""
    return Box(np.where(np.isfinite(box.lower), 0.0, -np.inf), np.where(np.isfinite(box.upper), 0.0, np.inf))


def _with_signs(ray: Vector, matrix: Sparse, signs: Box, image_signs: Box) -> Vector:
    """Return a vector r near `ray`, moved so that r and `matrix` @ r have the required signs.

    The boxes `signs` and `image_signs` give the signs allowed for r and for that product, its image. Each
    entry of the ray or of its image that has the wrong sign is held at zero from then on, by the least change
    to the other entries of the ray. That is repeated until no further entry has the wrong sign, but at most
    20 times, so some wrong signs may remain.
    """
    row_scale, column_scale = equilibrate(matrix)
    matrix = sparse.csr_array(sparse.diags_array(row_scale) @ matrix @ sparse.diags_array(column_scale))
    ray = ray / column_scale
    is_free, is_held = np.ones(ray.size, bool), np.zeros(matrix.shape[0], bool)
    for _ in range(_MOST_PASSES):
        image = matrix @ ray
        wrong_entries = signs.project(ray) != ray
        wrong_rows = (image_signs.project(image) != image) & ~is_held
        if not (wrong_entries.any() or wrong_rows.any()):
            break
        is_free &= ~wrong_entries
        is_held |= wrong_rows
        ray[~is_free] = 0.0
        held = matrix[is_held][:, is_free]
        change = lsqr(held, held @ ray[is_free], atol=0, btol=1e-12, conlim=0, iter_lim=_MOST_LSQR_STEPS)[0]
        ray[is_free] -= change
    return ray * column_scale
