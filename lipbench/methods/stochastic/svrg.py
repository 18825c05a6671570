"""Implements the proximal stochastic variance-reduced gradient method, Prox-SVRG."""

import math
from itertools import islice
from typing import Annotated, Literal

import numpy as np

from lipbench.forms.composite import Composite
from lipbench.forms.form import Trait
from lipbench.methods.stochastic.sampling import Batch, batches, default_step
from lipbench.plugin.method import method
from lipbench.plugin.parameters import Positive
from lipbench.plugin.steps import Inner, Outer, Steps


@method(
    Composite,
    needs=Trait.FINITE_SUM,
    cites=[
        "R. Johnson and T. Zhang. Accelerating stochastic gradient descent using predictive variance "
        "reduction. Advances in Neural Information Processing Systems 26:315–323, 2013.",
        "L. Xiao and T. Zhang. A proximal stochastic gradient method with progressive variance reduction. "
        "SIAM Journal on Optimization 24(4):2057–2075, 2014.",
    ],
)
def svrg(
    problem: Composite,
    tolerance: float,
    *,
    step: Annotated[
        Positive | None, "η, the step; by default 1/(10L), where L is the problem's `sample_lipschitz`"
    ] = None,
    passes: Annotated[
        Positive,
        "the number of samples drawn between two full gradients, as a multiple of the number in the data",
    ] = 1.0,
    snapshot: Annotated[
        Literal["last", "average"],
        "where the next full gradient is taken: at the last iterate, or at the average of the iterates "
        "since the previous full gradient",
    ] = "last",
    batch: Batch = 1,
) -> Steps:
    """Proximal stochastic variance-reduced gradient method (Prox-SVRG).

    It minimises a mean f of many smooth functions, plus a convex term. Each round takes the full gradient at
    one point, the snapshot x̃, and uses it to correct m stochastic steps of size η. With f_S the mean of a
    random batch of the functions, a step is x⁺ = prox(x − η(∇f_S(x) − ∇f_S(x̃) + ∇f(x̃)), η). A round is one
    outer iteration, and costs 1 + 2·`passes` epochs.

    Let L bound the Lipschitz constant of each function's gradient. With `snapshot: average`, η < 1/(4L) and a
    μ-strongly convex objective, Xiao and Zhang prove that the expected gap falls in each round by the factor
    (1/(μη) + 4Lη(m + 1))/((1 − 4Lη)m). The default, `last`, is what is usually run, and has no such proof.
    """
    assert problem.sample_gradient and problem.samples
    x, eta, drawn = problem.x0, step or default_step(problem, 1 / 10), batches(problem, batch)
    m = math.ceil(passes * problem.samples / batch)
    while True:
        anchor, full, total = x, problem.gradient(x), np.zeros_like(x)
        for indices in islice(drawn, m):
            change = problem.sample_gradient(x, indices) - problem.sample_gradient(anchor, indices)
            x = problem.prox(x - eta * (change + full), eta)
            total += x
            yield Inner(x)
        x = total / m if snapshot == "average" else x
        yield Outer(x)
