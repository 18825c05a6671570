"""Holds a fit to a user's data to a test that the units of the data cannot fool.

A residual is absolute, so on data in small numbers it can be small far from the minimum.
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
    """f(x) + l1·‖x‖₁, where `scales` bounds each entry of ∇f(0), in the units of its own feature."""

    l1: float
    scales: Vector

    def gross_error(self, point: Point, tolerance: float) -> str | None:
        x, gradient = point.x, self.gradient(point.x)
        residuals = np.where(x == 0, abs(gradient) - self.l1, abs(gradient + self.l1 * np.sign(x)))
        failing = np.flatnonzero((residuals > np.cbrt(tolerance) * self.scales) & (self.scales > 0))
        if not failing.size:
            return None
        return f"is large in the units of feature {failing[0] + 1}: rescale the data, or lower the tolerance"


@dataclass(frozen=True, kw_only=True)
class LeastSquaresFit(DataFit, LeastSquares):
    """A least-squares problem with the test of `DataFit`."""


def gradient_scales(A: Matrix | Sparse, targets: Vector, l2: float) -> Vector:
    """Return the root mean square of each feature, with its share of the ridge, times that of the targets."""
    return np.asarray(np.sqrt(((A * A).mean(axis=0) + l2) * np.mean(targets**2)))
