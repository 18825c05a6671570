"""Names the oracles that a run counts apart from the usual kinds."""

from collections.abc import Callable
from typing import Any

from lipbench.forms.form import Form, Trait
from lipbench.runner.counted_copy import counted_copy


def oracle_names(form: Form) -> list[str]:
    """Return the names under which a run on this problem may count calls in `oracle_calls`."""
    names = {"samples"} if Trait.FINITE_SUM in form.traits else set()

    def note(name: str, call: Callable[..., Any]) -> Callable[..., Any]:
        names.add(name)
        return call

    counted_copy(form, lambda kind, call: call, note)
    return sorted(names)
