"""Searches for a proof that an LP or a QP is infeasible or unbounded, for the method `pdhg`.

If there is no solution, the iterates of `pdhg` diverge along a certificate. They give its direction only
roughly, since the step sizes change at each restart. So their growth starts two searches. Each applies the
iteration of `pdhg` to an auxiliary problem that always has a solution. That solution is a certificate if one
exists.

- One search minimises the violation of the constraints, in a weighted 1-norm. If the minimum is
  positive, its multipliers prove infeasibility.
- The other minimises cᵀd, where the objective is ½xᵀQx + cᵀx. The direction d lies in a small
  box, has Qd = 0, and never runs into a bound or a constraint. If the minimum is negative, d is a
  ray of descent. On a QP, an iteration of this search costs two gradient evaluations.

The searches start once the iterates are 1,000 times their size at the first restart. At each restart, each
search gets as many iterations as `pdhg` took since the restart before. A search ends if it shows that its
kind of certificate does not exist. All of this work is timed and counted. A ray is submitted for verification
once its scaled error is below 1e-7.
"""

import math
from collections.abc import Callable
from dataclasses import replace
from itertools import islice
from typing import Literal, NamedTuple

import numpy as np

from lipbench.forms.conic import Conic
from lipbench.forms.form import Certificate
from lipbench.forms.programs.certificates import barrier_cone, furthest
from lipbench.forms.programs.products import Map, Products, RoundTrip
from lipbench.methods.splitting.pdhg_epoch import State
from lipbench.methods.splitting.pdhg_restarts import Restarting, Rules
from lipbench.methods.splitting.pdhg_steps import Scaling
from lipbench.plugin.steps import DivergedError, Inner, Steps
from lipbench.terms.basic import Box
from lipbench.vectors import Vector

_SUSPECT = 1e3  # the searches run once the iterates have grown by this factor since the first restart
_OVERFLOW = 1e30
_FIRST_OFFER = 1e-7  # the error at which a ray is offered. It is offered again each time that has halved
_ROUNDING = 1e-15
_REFUTED = 1e-9  # the error at which a point shows that there is no certificate


class Watch:
    """This class seeks a proof that the problem has no solution, if the iterates of `pdhg` grow large.

    Such growth suggests that the problem is infeasible or unbounded.
    """

    def __init__(self, problem: Conic, scaling: Scaling, rules: Rules) -> None:
        self._x_weights, self._y_weights = 1 / scaling.p, 1 / (scaling.omega * scaling.q)
        self._first_size = 0.0
        products, box = scaling.products, problem.term
        self._searches: list[Steps] = []
        if isinstance(box, Box):
            self._searches = [_multipliers(problem, products, box, rules), _descent(products, box, rules)]

    def look(self, z: State, iterations: int) -> Steps:
        """If the iterate z has grown large, advance the searches for a proof that there is no solution.

        One search is for a certificate of infeasibility, and the other for one of unboundedness. Each
        advances by `iterations` steps, which are yielded. If an entry of z has passed 1e30, run both to their
        end, and then raise `DivergedError`.
        """
        size = max(_largest(z.x * self._x_weights), _largest(z.y * self._y_weights))
        self._first_size = self._first_size or size
        if size > _SUSPECT * self._first_size:
            yield from self._search(iterations)
        if max(_largest(z.x), _largest(z.y)) > _OVERFLOW:
            while self._searches:
                yield from self._search(iterations)
            raise DivergedError(
                "the iterates grew past 1e30. The problem may be infeasible or unbounded, but the method "
                "found no certificate of either. Check the model, or try another solver"
            )

    def _search(self, iterations: int) -> Steps:
        for search in list(self._searches):
            step = None
            for step in islice(search, iterations):
                yield step
            if step is None:
                self._searches.remove(search)


class _Finding(NamedTuple):
    """A candidate certificate that the problem is infeasible or unbounded.

    It comes from one iterate of PDHG on an auxiliary problem. `ray` is the candidate, and `error` is its
    relative error. `refutation` measures how nearly the same iterate shows that no such certificate exists,
    and is 0 if it does so exactly.
    """

    ray: Vector
    error: float
    refutation: float


def _multipliers(problem: Conic, products: Products, box: Box, rules: Rules) -> Steps:
    """Search for multipliers that prove the problem infeasible, and yield the iterates and any certificate.

    The search minimises the constraints' violation in a weighted 1-norm. If the minimum is positive, its
    multipliers are the proof.
    """
    rows = Box(products.row_lower, products.row_upper)
    scaling = Scaling(replace(_without_curvature(products), c=np.zeros(products.c.size)))
    p, q, columns = scaling.p, scaling.q, barrier_cone(box)

    def examine(z: State) -> _Finding:
        supported, size = columns.project(-z.slope), _largest(z.x / p)
        margin = -z.y.dot(furthest(rows, z.y)) - supported.dot(furthest(box, supported))
        stray = _largest((z.slope + supported) * p)
        error = stray * max(1 / _largest(z.y / q), size / margin) if margin > 0 and z.y.any() else math.inf
        return _Finding(z.y, error, _ratio(_largest((z.Ax - rows.project(z.Ax)) * q), size))

    yield from _search_for_certificate(
        Restarting(scaling, problem.prox, problem.x0, rules, cap=q), "infeasible", examine
    )


def _descent(products: Products, box: Box, rules: Rules) -> Steps:
    """Search for a ray that proves unboundedness, and yield the iterates and any certificate.

    For the objective ½xᵀQx + cᵀx, the search minimises cᵀd over the directions d with Qd = 0. Moving along d
    must never violate a bound or a constraint. A small box limits the size of d.
    """
    if not products.c.any():
        return
    linear = _curvature_as_rows(products) if products.quadratic else products
    rows, directions = _recession(Box(linear.row_lower, linear.row_upper)), _recession(box)
    scaling = Scaling(replace(linear, row_lower=rows.lower, row_upper=rows.upper))
    p, q, columns = scaling.p, scaling.q, barrier_cone(box)
    cost = scaling.omega = _largest(products.c * p)
    region = Box(np.maximum(directions.lower, -p), np.minimum(directions.upper, p))

    def examine(z: State) -> _Finding:
        stray, fall = _largest((z.Ax - rows.project(z.Ax)) * q), -products.c.dot(z.x) / cost
        error = stray / min(_largest(z.x / p), fall) if fall > 0 else math.inf
        return _Finding(z.x, error, _largest((z.slope + columns.project(-z.slope)) * p) / cost)

    yield from _search_for_certificate(
        Restarting(scaling, region.prox, np.zeros(p.size), rules), "unbounded", examine
    )


def _without_curvature(products: Products) -> Products:
    """Return the functions that multiply by a QP's matrices, changed so that its quadratic term is zero."""
    zeros = np.zeros(products.c.size)

    def linear(trip: RoundTrip) -> RoundTrip:
        def rows_alone(x: Vector, respond: Map) -> tuple[Vector, Vector]:
            pull, _ = trip(x, respond)
            return pull, zeros

        return rows_alone

    return replace(
        products, quadratic=False, signed=linear(products.signed), absolute=linear(products.absolute)
    )


def _curvature_as_rows(products: Products) -> Products:
    """Return the functions that multiply by the matrices of an LP made from the given QP.

    The LP drops the quadratic term ½xᵀQx, and adds the constraints Qx = 0 after the rows of A. One call of
    the new functions makes two calls of the QP's.
    """
    m, zeros = products.row_lower.size, np.zeros(products.c.size)

    def stacked(trip: RoundTrip) -> RoundTrip:
        def both(x: Vector, respond: Map) -> tuple[Vector, Vector]:
            activity = np.empty(m + x.size)

            def keep(Ax: Vector) -> Vector:
                activity[:m] = Ax
                return Ax

            _, activity[m:] = trip(x, keep)
            y = respond(activity)
            pull, curvature = trip(y[m:], lambda _: y[:m])
            return pull + curvature, zeros

        return both

    return Products(
        c=products.c,
        row_lower=np.append(products.row_lower, zeros),
        row_upper=np.append(products.row_upper, zeros),
        quadratic=False,
        signed=stacked(products.signed),
        absolute=stacked(products.absolute),
    )


def _search_for_certificate(
    run: Restarting, status: Literal["infeasible", "unbounded"], examine: Callable[[State], _Finding]
) -> Steps:
    """Run PDHG on an auxiliary problem, to search for a proof of infeasibility or unboundedness.

    It yields the iterates. It also yields the first candidate certificate whose error is at most 1e-7, and
    another each time that the error has halved. `run` is the PDHG iteration on the auxiliary problem, and
    `status` says which of the two is to be proved. `examine` extracts a candidate from an iterate. The search
    ends when the candidate's error is down to rounding error, or when an iterate shows that no certificate
    exists.
    """
    wanted = _FIRST_OFFER
    while wanted > _ROUNDING:
        x = yield from run.advance()
        yield Inner(x)
        ray, error, refutation = examine(run.z)
        if error <= wanted:
            yield Certificate(status, ray.copy())
            wanted = error / 2
        if not refutation > _REFUTED:
            return
        if run.restart_is_due:
            run.restart()


def _largest(v: Vector) -> float:
    return float(np.abs(v).max(initial=0.0))


def _ratio(numerator: float, denominator: float) -> float:
    if not numerator:
        return 0.0
    return numerator / denominator if denominator else math.inf


def _recession(box: Box) -> Box:
    """Return the box's recession cone, which holds the directions in which the box has no end."""
    return Box(np.where(np.isinf(box.lower), -math.inf, 0.0), np.where(np.isinf(box.upper), math.inf, 0.0))
