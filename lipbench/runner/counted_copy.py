"""Builds the copy of a problem that a method is given, in whatever language the method is written."""

from collections.abc import Callable
from dataclasses import replace
from typing import Any

from lipbench.forms.form import Form, Trait
from lipbench.forms.oracle import KINDS, Count
from lipbench.runner.further_oracles import count_further_oracles


def counted_copy(form: Any, count: Count, count_by_name: Count, program: Any = None) -> Form:
    """Return the form with every call wrapped: those that it declares, and those that a user has added.

    `count` wraps a call of one of the `KINDS`, and `count_by_name` wraps any other. The copy has the matrices
    of a conic problem only if `program` gives them.
    """

    def wrap(kind: str, call: Callable[..., Any]) -> Any:
        return count(kind, call) if kind in KINDS else count_by_name(kind, call)

    counted: Form = form.counted(wrap)
    if program:
        counted = replace(counted, program=program)  # type: ignore[call-arg]
    count_further_oracles(counted, form, count_by_name)
    return counted


def oracle_names(form: Form) -> list[str]:
    """Return the names under which a run on this problem may count calls in `oracle_calls`."""
    names = {"samples"} if Trait.FINITE_SUM in form.traits else set()

    def note(name: str, call: Callable[..., Any]) -> Callable[..., Any]:
        names.add(name)
        return call

    counted_copy(form, lambda kind, call: call, note)
    return sorted(names)
