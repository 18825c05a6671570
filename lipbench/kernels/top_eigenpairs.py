"""Projects a matrix onto the spectraplex, the set of positive semidefinite matrices of trace 1.

Only the leading eigenvectors are needed. They are refined from a guess by Jacobi–Davidson steps.
"""

import numpy as np
from numpy.typing import NDArray

from lipbench.kernels.jit import kernel

Array = NDArray[np.float64]

_ULPS = 8 * float(np.finfo(float).eps)
_ROUNDS = 6


@kernel
def _project_out(v: Array, rows: Array) -> None:
    """Subtract from v, in place, its component along each of the orthonormal `rows`."""
    for k in range(rows.shape[0]):
        along = 0.0
        for j in range(v.size):
            along += rows[k, j] * v[j]
        for j in range(v.size):
            v[j] -= along * rows[k, j]


@kernel
def _correction(
    W: Array, basis: Array, theta: float, residual: Array, target: float, budget: int
) -> tuple[Array, int]:
    """Return the Jacobi–Davidson correction δ to an approximate eigenvector of a symmetric matrix W.

    With θ the approximate eigenvalue, δ solves (θI − W)δ = `residual` in the space orthogonal to the rows of
    `basis`. Conjugate gradients run until the residual of this system has a norm of at most `target`, or
    until they have made `budget` products with W.

    The second result is how many of those products are left. It is 0 if W turns out to have an eigenvalue of
    at least θ outside the span of `basis`, so that the caller gives up.
    """
    delta, r = np.zeros(residual.size), residual.copy()
    _project_out(r, basis)
    direction, size = r.copy(), np.dot(r, r)
    while size > target**2 and budget > 0:
        budget -= 1
        image = np.dot(W, direction)
        for j in range(r.size):
            image[j] = theta * direction[j] - image[j]
        _project_out(image, basis)
        curvature = np.dot(direction, image)
        if not curvature > 0:  # an eigenvalue above θ lies outside the basis
            return delta, 0
        for j in range(r.size):
            delta[j] += size / curvature * direction[j]
            r[j] -= size / curvature * image[j]
        size, previous = np.dot(r, r), size
        for j in range(r.size):
            direction[j] = r[j] + size / previous * direction[j]
    return delta, budget


@kernel
def _weights(ascending: Array) -> Array:
    """Project a vector in ascending order onto the unit simplex, and return only the positive entries."""
    shifted = ascending - ascending[-1]
    first = 0
    while shifted[first] <= (shifted[first:].sum() - 1) / (shifted.size - first):
        first += 1
    weights: Array = shifted[first:] - (shifted[first:].sum() - 1) / (shifted.size - first)
    return weights


@kernel
def _assemble(W: Array, basis: Array, weights: Array, ceiling: float, X: Array) -> None:
    """Write to X the projection of the matrix W onto the spectraplex, X = Σ wₖvₖvₖᵀ.

    The wₖ are the `weights`, and the vₖ are W's leading eigenvectors, in the rows of `basis`. W is
    overwritten with ceiling·I − W + 2X, where `ceiling` is just above the projection's threshold on
    eigenvalues. If that matrix is positive definite, then X misses no eigenvector.
    """
    roots = basis * np.sqrt(weights).reshape(-1, 1)
    for i in range(W.shape[0]):
        x, w = X[i], W[i]
        x[:] = 0.0
        for k in range(weights.size):
            factor = roots[k, i]
            for j in range(x.size):
                x[j] += factor * roots[k, j]
        for j in range(x.size):
            w[j] = 2 * x[j] - w[j]
        w[i] += ceiling


@kernel
def project_from(V: Array, guess: Array, X: Array, witness: Array) -> Array:
    """Write to X the projection of W = (V + Vᵀ)/2 onto the spectraplex, and return the eigenvectors used.

    The spectraplex is the set of positive semidefinite matrices of trace 1.

    The orthonormal rows of `guess` are refined into the leading eigenvectors of W. If that does not converge,
    the result has no rows, and X is not written.

    The function also overwrites the matrix `witness`, and the caller must check that this is positive
    definite. That proves that every other eigenvalue of W is too small to enter the projection.
    """
    n, W = V.shape[0], witness
    for i in range(n):
        for j in range(n):
            W[i, j] = (V[i, j] + V[j, i]) / 2
    # Projections are nonexpansive, so eigenpairs with residual R give an X within √2‖R‖ of the true one.
    tolerance = _ULPS * np.sqrt(np.dot(W.ravel(), W.ravel()))
    budget = 4 * n if np.isfinite(tolerance) else 0  # products with W: about half of a full decomposition
    basis = guess.copy()
    for _ in range(_ROUNDS):
        if budget <= 0:
            break
        images = np.empty_like(basis)
        for k in range(basis.shape[0]):
            _project_out(basis[k], basis[:k])
            basis[k] /= np.sqrt(np.dot(basis[k], basis[k]))
            np.dot(W, basis[k], images[k])
        small = np.dot(images, basis.T)
        if not np.isfinite(small).all():
            break
        thetas, rotation = np.linalg.eigh(small)
        weights = _weights(thetas)
        thetas = thetas[-weights.size :]
        kept: Array = rotation.T[-weights.size :].copy()
        basis = kept @ basis
        residuals = kept @ images - thetas.reshape(-1, 1) * basis
        error = np.sqrt(np.dot(residuals.ravel(), residuals.ravel()))
        if error <= tolerance * np.sqrt(weights.size):
            _assemble(W, basis, weights, thetas[-1] - weights[-1] + tolerance, X)
            return basis
        target = max(tolerance / 4, error * min(error, 0.01))
        deltas = np.empty_like(basis)
        for k in range(weights.size):
            deltas[k], budget = _correction(W, basis, thetas[k], residuals[k], target, budget)
        basis += deltas
    return np.empty((0, n))
