"""Draws the batches of samples, and chooses the default step, for the stochastic methods."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, TypeAlias

from lipbench.errors import InputError
from lipbench.forms.composite import Composite
from lipbench.plugin.parameters import Size

Batch: TypeAlias = Annotated[Size, "the number of samples in one stochastic gradient, drawn with replacement"]

_DRAWN_AT_ONCE = 1024


def batches(problem: Composite, batch: int) -> Iterator[Any]:
    """Yield, without end, arrays of `batch` sample indices, drawn at random with replacement."""
    assert problem.samples
    while True:
        yield from problem.rng.integers(problem.samples, size=(math.ceil(_DRAWN_AT_ONCE / batch), batch))


def default_step(problem: Composite, share: float) -> float:
    """Return the step share/L, where L bounds the Lipschitz constant of each sample's gradient."""
    if not math.isfinite(problem.sample_lipschitz):
        raise InputError(
            "the default step size needs `sample_lipschitz`, the Lipschitz constant of one sample's "
            "gradient, but the problem gives none. Set the method's parameter `step`"
        )
    return share / problem.sample_lipschitz
