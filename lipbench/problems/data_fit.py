"""Defines a convergence test for a model fitted to a user's data, whatever the data's units.

The usual residual is absolute. So if the data's values are tiny, it can be small even far from the minimum.

A run of `lasso` or `logistic` on a data file must therefore also pass a test for each feature j. The error in
the optimality condition of xⱼ must be at most τ·a·s. Here τ is the cube root of the tolerance, a² is the
feature's mean square plus the parameter `l2`, and s is the target's root mean square, or ½ for `logistic`.
"""

from dataclasses import dataclass

import numpy as np

from lipbench.forms.composite import Composite
from lipbench.forms.form import Point
from lipbench.forms.least_squares import LeastSquares
from lipbench.forms.programs.program import Sparse
from lipbench.vectors import Matrix, Vector


@dataclass(frozen=True, kw_only=True)
class DataFit(Composite):
    """This is the problem min f(x) + l1·‖x‖₁ on a user's data, with an extra test of an answer.

    The test requires entry j of the optimality residual to be small relative to `scales[j]`, which bounds the
    size of entry j of the gradient at x = 0. So the units in which a feature is measured do not affect the
    test.
    """

    l1: float
    scales: Vector

    def gross_error(self, point: Point, tolerance: float) -> str | None:
        """Return a message if some entry of x is far from optimal on its own scale, or else None.

        Entry j fails if its optimality residual is above `scales[j]`·∛tolerance, where `scales[j]` bounds
        entry j of the gradient at x = 0. An entry whose scale is 0 never fails. The message completes the
        sentence "its residual is within tolerance, but …".
        """
        x, gradient = point.x, self.gradient(point.x)
        residuals = np.where(x == 0, abs(gradient) - self.l1, abs(gradient + self.l1 * np.sign(x)))
        failing = np.flatnonzero((residuals > np.cbrt(tolerance) * self.scales) & (self.scales > 0))
        if not failing.size:
            return None
        return f"is large in the units of feature {failing[0] + 1}. Rescale the data, or lower the tolerance"


@dataclass(frozen=True, kw_only=True)
class LeastSquaresFit(DataFit, LeastSquares):
    """A least-squares problem on a user's data, with an extra test of convergence.

    The test, from `DataFit`, requires each variable's error in the optimality conditions to be small relative
    to the scale of its feature.
    """


def gradient_scales(A: Matrix | Sparse, targets: Vector, l2: float) -> Vector:
    """Return, for each feature, a bound on that entry of the gradient at x = 0 in a fit of A to `targets`.

    The bound for column j is √((mean of Aᵢⱼ² + l2)·mean of targets²), where `l2` is the weight of the ridge
    penalty.
    """
    return np.asarray(np.sqrt(((A * A).mean(axis=0) + l2) * np.mean(targets**2)))
