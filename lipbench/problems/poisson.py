"""Generates a Poisson regression problem on random counts."""

import numpy as np

from lipbench.forms.composite import Composite
from lipbench.forms.form import Trait
from lipbench.plugin.problem import problem
from lipbench.problems import linear_model as model


@problem(
    Composite,
    traits=lambda case: Trait.HESSIAN | model.penalty_traits(case.l2, case.l1),
    trait_range=(Trait.HESSIAN, Trait.HESSIAN | model.BY_PENALTY),
    memory=lambda case, backend: model.dense_memory(case.samples, case.features),
)
def poisson(
    rng: np.random.Generator,
    *,
    samples: model.Samples = 200,
    features: model.Features = 20,
    l2: model.L2Weight = 0.0,
    l1: model.L1Weight = 0.0,
) -> Composite:
    """Poisson regression, whose derivatives are only locally Lipschitz.

    It minimises the mean of exp⟨aᵢ, x⟩ − yᵢ⟨aᵢ, x⟩ over the samples aᵢ, plus (l2/2)‖x‖² + l1·‖x‖₁, starting
    from x = 0. The counts yᵢ are drawn from the Poisson model.

    The features are drawn as for `logistic`. Without a penalty, the problem may have no minimiser.
    """
    A = model.draw_features(rng, samples, features)
    counts = rng.poisson(np.exp(A @ model.draw_weights(rng, features))).astype(float)
    return model.linear_model(
        A,
        loss=lambda z: float(np.exp(z).sum() - counts.dot(z)) / samples,
        slope=lambda z: (np.exp(z) - counts) / samples,
        curvature=lambda z: model.weighted_gram(A, np.exp(z) / samples),
        l2=l2,
        term=model.l1_term(l1),
    )
