"""An augmented Lagrangian method that states its penalty as it goes."""

import numpy as np

import lipbench
from lipbench import Conic, Inner, Outer


@lipbench.method(Conic)
def multipliers(problem, tolerance, *, growth: float = 2.0):
    """Take 20 projected gradient steps, update the multiplier, and raise the penalty if feasibility lags."""
    x, multiplier, rho, step, last_change = problem.x0, problem.multiplier0, 0.01, 1.0, np.inf
    while True:
        problem.record("penalty", rho)
        here = problem.first_order(x, multiplier, rho)
        for _ in range(20):
            trial = problem.prox(x - step * here.gradient, step)
            there = problem.first_order(trial, multiplier, rho)
            if step * np.linalg.norm(there.gradient - here.gradient) > np.linalg.norm(trial - x):
                step /= 2
            else:
                x, here, step = trial, there, 1.1 * step
            yield Inner(x)
        change, multiplier = np.linalg.norm(here.weight - multiplier) / rho, here.weight
        yield Outer(x, multiplier)
        if change > 0.8 * last_change:
            rho = min(growth * rho, 1.0)
        last_change = change
