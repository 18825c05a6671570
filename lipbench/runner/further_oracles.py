"""Lists a problem's oracles that are counted under their own names, such as `jacobian` or a user's own."""

from collections.abc import Callable
from typing import Any

from lipbench.forms.form import Form, Trait
from lipbench.runner.counted_copy import counted_copy


def oracle_names(form: Form) -> list[str]:
    """Return the names of a problem's oracles that are counted separately, such as `jacobian`.

    A run's result lists their calls in the column `oracle_calls`.
    """
    names = {"samples"} if Trait.FINITE_SUM in form.traits else set()

    def note(name: str, call: Callable[..., Any]) -> Callable[..., Any]:
        names.add(name)
        return call

    counted_copy(form, lambda kind, call: call, note)
    return sorted(names)
