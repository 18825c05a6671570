"""Lists a problem's extra oracles, such as `jacobian` or one that a user added.

The calls of each are counted separately from those of the standard oracles, such as the gradient.
"""

from collections.abc import Callable
from typing import Any

from lipbench.forms.form import Form, Trait
from lipbench.runner.counted_copy import counted_copy


def oracle_names(form: Form) -> list[str]:
    """Return the names of a problem's oracles other than its value, gradient, prox and Hessian.

    An example is `jacobian`. A run's result counts the calls of each in the column `oracle_calls`.
    """
    names = {"samples"} if Trait.FINITE_SUM in form.traits else set()

    def note(name: str, call: Callable[..., Any]) -> Callable[..., Any]:
        names.add(name)
        return call

    counted_copy(form, lambda kind, call: call, note)
    return sorted(names)
