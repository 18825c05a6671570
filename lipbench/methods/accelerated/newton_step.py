"""Computes the inexact proximal Newton step of the method `anpe`.

The step solves the proximal Newton subproblem, (6.2) in Monteiro and Svaiter, to the relative error σ̂. It
always uses an exact subgradient, so their ε is 0.
"""

import math

import numpy as np

from lipbench.forms.composite import Composite
from lipbench.plugin.steps import Inner, InnerSteps
from lipbench.terms.basic import Zero
from lipbench.vectors import Vector, norm

# With condition number κ, the inner iteration's error falls by a factor e every √κ steps. After this many
# such factors, only rounding error is left.
_FOLDS = 80
_ULP = math.ulp(1.0)


def newton_step(
    problem: Composite, lam: float, x: Vector, base: Vector, sigma_hat: float
) -> InnerSteps[tuple[Vector, Vector]]:
    """Take an inexact proximal Newton step from x, and return the new point y and a subgradient at y.

    The step minimises P(y) + ‖y − x‖²/(2λ) plus the second-order Taylor model of the smooth function f at the
    point `base`. λ is `lam`, and P is the problem's nonsmooth term. The subgradient s ∈ ∂P(y) is such that
    u = ∇model(y) + s has ‖λu + y − x‖ ≤ sigma_hat·‖y − x‖, or comes as near to that as rounding allows. This
    is the accuracy that Definition 6.1 of Monteiro and Svaiter asks for.
    """
    assert problem.hessian
    slope = problem.gradient(base) + (base - x) / lam
    curvature = problem.hessian(base) + np.eye(x.size) / lam
    if isinstance(problem.term, Zero):
        y = base - np.linalg.solve(curvature, slope)
        yield Inner(y)
        return y, np.zeros_like(y)

    # Nesterov's constant-momentum method. It asks the oracle for nothing but proxes.
    eigenvalues = np.linalg.eigvalsh(curvature)
    step = 1 / float(eigenvalues[-1])
    root_kappa = math.sqrt(eigenvalues[-1] / max(eigenvalues[0], 1 / lam))
    momentum = (root_kappa - 1) / (root_kappa + 1)
    y, gradient = base, slope
    forward = last_forward = y - step * gradient
    for _ in range(math.ceil(_FOLDS * root_kappa)):
        # The gradient is affine, so extrapolating the forward step is stepping from the extrapolated point.
        target = forward + momentum * (forward - last_forward)
        y = problem.prox(target, step)
        subgradient = (target - y) / step
        gradient = slope + curvature @ (y - base)
        yield Inner(y)
        if norm(gradient + subgradient) <= max(sigma_hat * norm(y - x) / lam, _ULP * norm(target) / step):
            break
        forward, last_forward = y - step * gradient, forward
    return y, subgradient
