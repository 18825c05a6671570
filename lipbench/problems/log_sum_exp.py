"""Generates the problem of minimising a smoothed maximum of affine functions."""

import math
from typing import Annotated

import numpy as np

from lipbench.forms.composite import Composite
from lipbench.forms.form import Point, Trait, traits_where
from lipbench.plugin.parameters import Positive, Values
from lipbench.plugin.problem import Instance, problem
from lipbench.problems import linear_model as model
from lipbench.terms.basic import Box, Zero
from lipbench.vectors import Matrix, Vector


def _traits(case: Values) -> Trait:
    return model.SMOOTH | model.penalty_traits(case.l2) | traits_where({Trait.COMPACT: bool(case.bound)})


@problem(
    Composite,
    traits=_traits,
    trait_range=(model.SMOOTH | Trait.BOUNDS, model.SMOOTH | model.BY_PENALTY | Trait.COMPACT),
    rules={"samples must exceed features": lambda case: case.samples > case.features},
    memory=lambda case, backend: model.dense_memory(case.samples, case.features),
)
def log_sum_exp(
    rng: np.random.Generator,
    *,
    samples: model.Samples = 200,
    features: model.Features = 20,
    smoothing: Annotated[
        Positive, "s, the amount of smoothing; as s falls, the objective tends to the exact maximum"
    ] = 1.0,
    l2: model.L2Weight = 0.0,
    bound: Annotated[Positive | None, "a bound on every |xⱼ|; by default there is none"] = None,
) -> Instance:
    """Smoothed maximum of affine functions, with an optional penalty and box.

    It minimises s·log Σ exp((⟨aᵢ, x⟩ − bᵢ)/s) + (μ/2)‖x‖², starting from 0, where s is `smoothing` and μ is
    `l2`. The data aᵢ and bᵢ are chosen so that, with μ = 0 and no `bound`, a random point is the solution.
    """
    A = model.draw_features(rng, samples, features)
    x = model.draw_weights(rng, features)
    offsets = rng.standard_normal(samples)

    def shares(pieces: Vector) -> Vector:
        # SciPy's softmax and logsumexp cost several times a whole gradient at these sizes.
        powers: Vector = np.exp((pieces - pieces.max()) / smoothing)
        return powers / float(powers.sum())

    A -= shares(offsets) @ A  # this makes the gradient zero at x
    b = A @ x - offsets

    def loss(z: Vector) -> float:
        top = float((z - b).max())
        return top + smoothing * math.log(np.exp((z - b - top) / smoothing).sum())

    def curvature(z: Vector) -> Matrix:
        share = shares(z - b)
        return model.weighted_gram(A - share @ A, share / smoothing)

    # Along a unit vector h, the second and third derivatives are central moments of the numbers ⟨aᵢ, h⟩.
    # For numbers within `width` of each other, those are at most width²/4 and width³/(6√3).
    width = 2 * float(model.row_norms(A).max())
    form = model.linear_model(
        A,
        loss=loss,
        slope=lambda z: shares(z - b),
        curvature=curvature,
        l2=l2,
        term=Box(-bound, bound) if bound else Zero(),
        lipschitz=width**2 / (4 * smoothing) + l2,
        hessian_lipschitz=width**3 / (6 * math.sqrt(3) * smoothing**2),
    )
    return Instance(form, planted=None if l2 or bound else Point(x))
