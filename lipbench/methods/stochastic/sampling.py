"""What the stochastic methods share: how samples are drawn, and the default step."""

import math
from collections.abc import Iterator
from typing import Annotated, Any, TypeAlias

from lipbench.errors import InputError
from lipbench.forms.composite import Composite
from lipbench.plugin.parameters import Size

Batch: TypeAlias = Annotated[Size, "the samples in one gradient, drawn with replacement"]

_DRAWN_AT_ONCE = 1024


def batches(problem: Composite, batch: int) -> Iterator[Any]:
    assert problem.samples
    while True:
        yield from problem.rng.integers(problem.samples, size=(math.ceil(_DRAWN_AT_ONCE / batch), batch))


def default_step(problem: Composite, share: float) -> float:
    if not math.isfinite(problem.sample_lipschitz):
        raise InputError("the problem gives no `sample_lipschitz`, so give the method a `step`")
    return share / problem.sample_lipschitz
