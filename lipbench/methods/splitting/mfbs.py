"""Implements Tseng's modified forward-backward splitting, the baseline MFBS in both papers by Lu and Mei."""

from typing import Annotated, Literal

from lipbench.citations import TSENG
from lipbench.forms.inclusion import Inclusion
from lipbench.methods.line_search import trial_steps
from lipbench.methods.splitting.operator_search import passes
from lipbench.plugin.method import method
from lipbench.plugin.parameters import Fraction, Positive, Values
from lipbench.plugin.steps import Iterate, Steps
from lipbench.vectors import vector_operations


def _conventions(values: Values) -> list[str]:
    if values.line_search == "restart":
        return []
    return [
        "In our version, each line search starts from the last accepted step size. Tseng, who designed the "
        "method, starts every search from the initial step size σ. To use Tseng's rule instead, set "
        "`line_search: restart`."
    ]


@method(Inclusion, conventions=_conventions, cites=[TSENG])
def mfbs(
    problem: Inclusion,
    tolerance: float,
    *,
    sigma: Annotated[Positive, "σ, the first and longest step"] = 0.1,
    theta: Annotated[
        Fraction, "θ, the constant in the line search's test; a larger θ accepts longer steps"
    ] = 0.5,
    beta: Annotated[Fraction, "β, the factor by which the line search shortens a step"] = 0.9,
    line_search: Annotated[
        Literal["carry", "restart"],
        "the first step that each line search tries: the last one accepted, or σ as in Tseng's paper",
    ] = "carry",
) -> Steps:
    """Modified forward-backward splitting with an Armijo-Goldstein-type step.

    This is Tseng's method. It solves a monotone inclusion 0 ∈ F(x) + B(x). With J the resolvent of B, it
    takes x̄ = J_α(x − αF(x)), and x⁺ = Π(x̄ − α(F(x̄) − F(x))), with Π the projection onto the domain. The
    point given as the answer is x̄.

    The line search multiplies the step α by β until α‖F(x̄) − F(x)‖ ≤ θ‖x̄ − x‖. The first search starts from
    σ. Each later one starts from the last accepted step, or from σ with `line_search: restart`.
    """
    operator, resolvent, project = problem.operator, problem.prox, problem.term.project
    ops = vector_operations()
    x, last_alpha = problem.x0, sigma
    while True:
        value = operator(x)
        for alpha in trial_steps(last_alpha if line_search == "carry" else sigma, beta):
            x_bar = resolvent(ops.add(x, -alpha, value), alpha)
            value_bar = operator(x_bar)
            excess = alpha * ops.distance(value_bar, value) - theta * ops.distance(x_bar, x)
            if passes(excess, alpha, last_alpha, x, value):
                break
        yield Iterate(x_bar, None, problem.residual(x_bar, value_bar))
        x, last_alpha = project(ops.add_difference(x_bar, -alpha, value_bar, value)), alpha
