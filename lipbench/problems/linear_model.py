"""Builds objectives of the form f(x) = loss(Ax) + (l2/2)‖x‖², for a dense or a sparse data matrix A.

The problems `logistic`, `poisson`, `log_sum_exp` and `lasso` share these helpers.
"""

from collections.abc import Callable
from typing import Annotated, Any, TypeAlias

import numpy as np
from scipy.sparse.linalg import svds

from lipbench.forms.composite import Composite
from lipbench.forms.form import Trait, traits_where
from lipbench.forms.programs.program import Sparse
from lipbench.plugin.parameters import NonNegative, Size
from lipbench.terms.basic import L1, Term, Zero
from lipbench.vectors import Matrix, Vector, dense

SMOOTH = Trait.LIPSCHITZ | Trait.HESSIAN | Trait.HESSIAN_LIPSCHITZ
BY_PENALTY = Trait.STRONG | Trait.BOUNDS

Samples: TypeAlias = Annotated[Size, "m, the number of samples aᵢ to draw"]
Features: TypeAlias = Annotated[Size, "n, the number of features to draw, and so of variables"]
MatrixName: TypeAlias = Annotated[
    str | None, "the name of the matrix of samples in a .mat or .npz file; by default A"
]
L1Weight: TypeAlias = Annotated[NonNegative, "λ, the weight of ‖x‖₁"]
L2Weight: TypeAlias = Annotated[NonNegative, "μ, the weight of ½‖x‖², and so the modulus of strong convexity"]


def linear_model(
    A: Matrix | Sparse,
    *,
    loss: Callable[[Vector], float],
    slope: Callable[[Vector], Vector],
    curvature: Callable[[Vector], Matrix],
    l2: float,
    **fields: Any,
) -> Composite:
    """Return the composite problem whose smooth part is f(x) = loss(Ax) + (l2/2)‖x‖², starting from x = 0.

    `loss`, `slope` and `curvature` each take z = Ax. `slope` returns ∇loss(z), and `curvature` returns
    Aᵀ∇²loss(z)A. `fields` are passed on to `Composite`.
    """
    transposed = A.T

    def value(x: Vector, z: Vector) -> float:
        return loss(z) + l2 / 2 * float(x.dot(x))

    def gradient(x: Vector, z: Vector) -> Vector:
        result: Vector = transposed @ slope(z) + l2 * x
        return result

    def fused(x: Vector) -> tuple[float, Vector]:
        z = A @ x
        return value(x, z), gradient(x, z)

    return Composite(
        x0=np.zeros(A.shape[1]),
        value=lambda x: value(x, A @ x),
        gradient=lambda x: gradient(x, A @ x),
        fused=fused,
        hessian=lambda x: curvature(A @ x) + l2 * np.eye(x.size),
        mu=l2,
        **fields,
    )


def finite_sum(
    A: Matrix | Sparse, slope: Callable[[Vector, Any], Vector], *, curvature: float, l2: float
) -> dict[str, Any]:
    """Return the arguments of `Composite` that let a stochastic method take the gradient over a few samples.

    The objective is the mean of lossᵢ(⟨aᵢ, x⟩) over the rows aᵢ of A, plus (l2/2)‖x‖². `slope(z, indices)`
    gives the derivatives of the chosen losses, and `curvature` bounds their second derivatives.
    """

    def sample_gradient(x: Vector, indices: Any) -> Vector:
        rows = A[indices := np.atleast_1d(indices)]
        result: Vector = slope(rows @ x, indices) @ rows / rows.shape[0] + l2 * x
        return result

    largest = curvature * float(row_norms(A).max()) ** 2 + l2
    return {"samples": A.shape[0], "sample_gradient": sample_gradient, "sample_lipschitz": largest}


def draw_features(rng: np.random.Generator, samples: int, features: int) -> Matrix:
    """Return a random samples×features matrix with normal entries, whose columns' scales fall from 1 to 0.1.

    The scales differ because the features of real data are seldom of one scale.
    """
    return rng.standard_normal((samples, features)) * np.geomspace(1.0, 0.1, features)


def draw_weights(rng: np.random.Generator, features: int) -> Vector:
    """Return random true weights w for a matrix A from `draw_features`.

    They are scaled so that each entry of Aw has a variance of about 1, to which all features contribute
    equally.
    """
    weights: Vector = rng.standard_normal(features) * np.geomspace(1.0, 10.0, features) / np.sqrt(features)
    return weights


def l1_term(weight: float) -> Term:
    return L1(weight) if weight else Zero()


def penalty_traits(l2: float, l1: float = 0.0) -> Trait:
    """Return the properties of a problem that follow from the weights of its ridge and ℓ₁ penalties.

    The properties are `Trait` flags, which decide the methods that apply. With l2 > 0 the problem is strongly
    convex. With l1 = 0 it is smooth, so methods for smooth problems with bounds also apply.
    """
    return traits_where({Trait.STRONG: l2 > 0, Trait.BOUNDS: l1 == 0})


def dense_memory(samples: int, features: int) -> float:
    """Estimate the bytes of memory that a run needs on a dense samples×features matrix.

    The estimate covers the matrix, a weighted copy, and the few square matrices of a Newton step.
    """
    return 8.0 * features * (3 * samples + 4 * features)


def scale_rows(A: Matrix | Sparse, factors: Vector) -> Matrix | Sparse:
    return A * factors[:, None]


def weighted_gram(A: Matrix | Sparse, weights: Vector) -> Matrix:
    """Return Aᵀ·diag(weights)·A as a dense matrix. The weights must not be negative."""
    if not isinstance(A, np.ndarray) and 10 * A.nnz > A.shape[0] * A.shape[1]:
        A = A.toarray()  # BLAS beats a sparse product this full
    scaled = scale_rows(A, np.sqrt(weights))
    gram: Any = scaled.T @ scaled
    return np.asarray(dense(gram))


def row_norms(A: Matrix | Sparse) -> Vector:
    return np.asarray(np.sqrt((A * A).sum(axis=1)))


def spectral_norm(A: Matrix | Sparse) -> float:
    """Return the largest singular value of A, rounded up slightly so that it is a safe bound.

    The Lanczos iteration starts from a fixed vector, so that every run gets the same number.
    """
    if min(A.shape) == 1:
        return float(np.linalg.norm(row_norms(A)))
    start = np.random.default_rng(0).standard_normal(min(A.shape))
    (largest,) = svds(A, k=1, v0=start, return_singular_vectors=False)
    return (1 + 1e-10) * float(largest)
