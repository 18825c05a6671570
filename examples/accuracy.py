"""Logistic regression, judged by its accuracy on samples that it was not trained on."""

import numpy as np
from scipy.special import expit

import lipbench

SCALES = np.geomspace(1, 0.03, 30)


def draw(rng, samples):
    """Return a row for each sample: its features times its noisy label."""
    points = rng.standard_normal((samples, SCALES.size))
    return np.sign(points.sum(axis=1) + rng.standard_normal(samples))[:, None] * points * SCALES


HELD_OUT = draw(np.random.default_rng(12345), 5000)


@lipbench.problem(lipbench.Composite)
def classes(rng, *, samples: int):
    A = draw(rng, samples)
    value, gradient = lambda x: np.logaddexp(0, -A @ x).mean(), lambda x: -A.T @ expit(-A @ x) / samples
    return lipbench.Composite(x0=np.zeros(SCALES.size), value=value, gradient=gradient)


@lipbench.quantity(more_is_better=True)
def accuracy(problem, x):
    return np.mean(HELD_OUT @ x > 0)
