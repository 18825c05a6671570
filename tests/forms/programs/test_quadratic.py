import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import sparse
from support import finite_differences, planted_program

from lipbench.errors import InputError
from lipbench.forms.form import Point
from lipbench.forms.programs.from_arrays import quadratic_program

programs = st.builds(
    planted_program, st.integers(0, 10**6), quadratic=st.booleans(), equalities=st.booleans()
)


def naive_residual(p, x, multiplier):
    """PDLP's three measures, entry by entry, with the dual objective written out."""
    Qx = np.zeros_like(x) if p.Q is None else p.Q @ x
    primal, dual = p.offset + p.c @ x + x @ Qx / 2, p.offset - x @ Qx / 2
    violations, sides, unmatched = [], [], []
    for activity, weight, low, high in zip(p.A @ x, multiplier, p.row_lower, p.row_upper, strict=True):
        violations.append(max(low - activity, activity - high, 0))
        sides.append(max((abs(side) for side in (low, high) if np.isfinite(side)), default=0))
        dual -= weight * (high if weight > 0 else low) if weight else 0
    for cost, low, high in zip(Qx + p.c + p.A.T @ multiplier, p.lower, p.upper, strict=True):
        if np.isfinite(bound := low if cost > 0 else high):
            dual += cost * bound
        else:
            unmatched.append(cost)
    return max(
        np.linalg.norm(violations) / (1 + np.linalg.norm(sides)),
        np.linalg.norm(unmatched) / (1 + np.linalg.norm(p.c)),
        abs(primal - dual) / (1 + abs(primal) + abs(dual)),
    )


@pytest.mark.slow
@given(programs, st.sampled_from([1e-3, 1.0]), st.sampled_from([0.0, 1e-3, 1.0]))
def test_the_residual_is_pdlps(instance, primal_noise, dual_noise):
    form, (x, multiplier), rng = instance.plain, instance.planted, np.random.default_rng(0)
    assert form.measure(instance.planted).residual < 1e-12
    x = form.term.project(x + primal_noise * rng.standard_normal(x.size))
    multiplier = form.cone.dual.project(multiplier + dual_noise * rng.standard_normal(multiplier.size))
    expected = naive_residual(form.program(), x, multiplier)
    assert form.measure(Point(x, multiplier)).residual == pytest.approx(expected, rel=1e-8)


@pytest.mark.slow
@given(programs)
def test_the_lagrangian_gradient(instance):
    form, (x, multiplier) = instance.plain, instance.planted
    expected = finite_differences(lambda v: form.values(v)[0] + multiplier @ form.values(v)[1], x + 1)
    np.testing.assert_allclose(form.first_order(x + 1, multiplier, 0.0)[3], expected, atol=1e-5)


@pytest.mark.parametrize("shape", [(1, 5), (40, 20), (350, 400)])
def test_lipschitz_constants_are_close_upper_bounds(shape):
    A = sparse.random_array(shape, density=0.3, rng=0)
    form, norm = quadratic_program(c=np.ones(shape[1]), A=A, Q=A.T @ A), np.linalg.norm(A.toarray(), 2)
    assert norm <= form.constraint_lipschitz <= 1.02 * norm
    assert norm**2 <= form.lipschitz <= 1.02 * norm**2


@pytest.mark.slow
@given(st.integers(0, 10**6))
def test_convexity_survives_rounding_and_scaling_but_not_a_negative_eigenvalue(seed):
    rng = np.random.default_rng(seed)
    basis, scale = np.linalg.qr(rng.standard_normal((6, 6))).Q, 10 ** rng.uniform(-4, 4, (6, 1))
    singular, indefinite = ((scale * basis * [low, 0, 1, 2, 3, 4]) @ (scale * basis).T for low in (0, -0.01))
    quadratic_program(c=np.ones(6), Q=((singular + singular.T) / 2).astype(np.float32))
    with pytest.raises(InputError, match="nonconvex"):
        quadratic_program(c=np.ones(6), Q=indefinite)


@pytest.mark.parametrize(
    ("cause", "arrays"),
    [
        ("c must", {"c": [1, np.nan]}),
        ("2 columns", {"A": [[1, 2, 3]]}),
        ("2×2", {"Q": [[1, 1]]}),
        ("nonconvex", {"Q": [[0, 1], [1, 0]]}),
        ("row_upper .* 1 numbers", {"A": [[1, 2]], "row_upper": [1, 2]}),
        ("no finite value", {"lower": 1, "upper": [2, 0]}),
    ],
)
def test_bad_arrays_are_refused(cause, arrays):
    with pytest.raises(InputError, match=cause):
        quadratic_program(**{"c": [1, 2]} | arrays)
