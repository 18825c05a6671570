"""Defines the lasso, which is least squares with an ℓ₁ penalty, on the user's own data or on random data."""

import math
from dataclasses import replace
from pathlib import Path
from typing import Annotated

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import LinearOperator

from lipbench.files.regression import Column, read_regression, read_with_notes
from lipbench.forms.form import Trait, traits_where
from lipbench.forms.least_squares import LeastSquares, least_squares
from lipbench.forms.programs.program import Sparse
from lipbench.plugin.parameters import NonNegative, Size, Values
from lipbench.plugin.problem import Backend, Instance, point_arrays, problem
from lipbench.problems import linear_model as model
from lipbench.problems.data_fit import LeastSquaresFit, gradient_scales
from lipbench.terms.basic import L1, Zero
from lipbench.vectors import Matrix, Vector

_SAMPLES, _FEATURES = 100, 200
_ALWAYS = Trait.LIPSCHITZ | Trait.FINITE_SUM


def _traits(case: Values) -> Trait:
    if case.path:
        # Reading the file here refuses a bad one before any run starts.
        read_regression(case.path, case.target, case.ignore, case.matrix)
    return _ALWAYS | traits_where({Trait.STRONG: case.l2 > 0, Trait.BOUNDS: case.l1 == 0})


def _memory(case: Values, backend: Backend) -> float:
    if not case.path:
        return 32.0 * (case.samples or _SAMPLES) * (case.features or _FEATURES)
    A, _ = read_regression(case.path, case.target, case.ignore, case.matrix)
    return 40.0 * (math.prod(A.shape) if case.standardize else A.size) + 200.0 * sum(A.shape)


def _draw(rng: np.random.Generator, samples: int, features: int) -> tuple[Matrix, Vector]:
    """Return a random matrix A and targets b = Aw + noise.

    A tenth of the true weights w are nonzero, and the noise has standard deviation 0.1.
    """
    A = model.draw_features(rng, samples, features)
    support = rng.permutation(features) < math.ceil(features / 10)
    weights = math.sqrt(10) * support * model.draw_weights(rng, features)
    return A, A @ weights + 0.1 * rng.standard_normal(samples)


def _standardized(A: Matrix | Sparse, b: Vector) -> tuple[Matrix, Vector]:
    """Return A with each column at mean 0 and variance 1, and b at mean 0. A constant column becomes zero."""
    dense = np.asarray(A) if isinstance(A, np.ndarray) else A.toarray()
    varies = np.ptp(dense, axis=0) > 0
    return varies * (dense - dense.mean(axis=0)) / np.where(varies, dense.std(axis=0), 1.0), b - b.mean()


def _with_ridge(A: Matrix | Sparse, b: Vector, l2: float) -> tuple[LinearOperator, Vector]:
    """Return A and b with rows appended, so that ½‖Ax − b‖² includes the ridge penalty (l2/2)‖x‖²."""
    (rows, columns), root, transposed = A.shape, math.sqrt(l2), A.T
    stacked = LinearOperator(
        (rows + columns, columns),
        lambda x: np.concatenate((A @ x, root * x)),
        lambda y: transposed @ y[:rows] + root * y[rows:],
        dtype=float,
    )
    return stacked, np.concatenate((b, np.zeros(columns)))


@problem(
    LeastSquares,
    traits=_traits,
    trait_range=(_ALWAYS, _ALWAYS | model.BY_PENALTY),
    rules={
        "give `path` for a file, or `samples` and `features` for random data, but not both": lambda case: (
            not (case.path and (case.samples or case.features))
        ),
        "`target` and `ignore` describe a data file, so they need a `path`": lambda case: (
            bool(case.path) or case.target is case.ignore is None
        ),
        "`matrix` names an array in a data file, so it needs a `path`": lambda case: (
            bool(case.path) or case.matrix is None
        ),
    },
    memory=_memory,
    conventions=lambda case: (
        read_with_notes(case.path, case.target, case.ignore, case.matrix)[2] if case.path else ()
    ),
    cites=[
        "R. Tibshirani. Regression shrinkage and selection via the lasso. "
        "Journal of the Royal Statistical Society, Series B 58(1):267–288, 1996."
    ],
)
def lasso(
    rng: np.random.Generator,
    *,
    path: Annotated[
        Path | None, "your data: a LIBSVM, .mat or .npz file, or a table such as a CSV file"
    ] = None,
    target: Annotated[
        Column | None,
        "the table's column to predict, b, given by its heading or by its position from 1 (-1 is the "
        "last). In a .mat or .npz file it is an array's name, by default b",
    ] = None,
    ignore: Annotated[
        Column | None, "the table's columns to leave out of the features, with commas between, as in id,name"
    ] = None,
    matrix: model.MatrixName = None,
    samples: Annotated[
        Size | None, "m, the number of samples (rows of A) in random data; by default 100"
    ] = None,
    features: Annotated[
        Size | None, "n, the number of features (columns of A) in random data; by default 200"
    ] = None,
    l1: Annotated[
        NonNegative | None,
        "λ, the weight of ‖x‖₁; by default a tenth of the smallest λ for which x = 0 is the solution",
    ] = None,
    l2: Annotated[NonNegative, "μ, the weight of ½‖x‖²; above 0, the problem is the elastic net"] = 0.0,
    standardize: Annotated[bool, "whether to centre b, and give each feature mean 0 and variance 1"] = False,
) -> Instance:
    """Least squares with an ℓ₁ penalty, on your own data or on random data.

    It minimises ‖Ax − b‖²/(2m) + λ‖x‖₁ + (μ/2)‖x‖², with no intercept, starting from 0. Here m is the number
    of samples, λ is `l1`, and μ is `l2`.

    `--save` writes `A` if it is dense, and `b`, `l1` and `l2`.
    """
    A: Matrix | Sparse
    if path:
        A, b = read_regression(path, target, ignore, matrix)
    else:
        A, b = _draw(rng, samples or _SAMPLES, features or _FEATURES)
    if standardize:
        A, b = _standardized(A, b)
    weight = 0.1 * float(np.abs(b @ A).max()) / b.size if l1 is None else l1
    scaled = A / math.sqrt(b.size), b / math.sqrt(b.size)
    operator, right_side = _with_ridge(*scaled, l2) if l2 else scaled
    form = least_squares(operator, right_side, Zero() if l1 == 0 else L1(weight), mu=l2)
    form = replace(form, **model.finite_sum(A, lambda z, i: z - b[i], curvature=1.0, l2=l2))
    if path:
        form = LeastSquaresFit(**vars(form), l1=weight, scales=gradient_scales(A, b, l2))
    data = {"b": b, "l1": weight, "l2": l2} | ({} if sparse.issparse(A) else {"A": A})
    return Instance(form, arrays=lambda point: data | point_arrays(point))
