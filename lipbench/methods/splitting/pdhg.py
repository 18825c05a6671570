"""Implements `pdhg`, a primal-dual hybrid gradient method for LPs and QPs.

It uses Halpern's iteration, with reflection and restarts. A is the constraint matrix, and Q is the
objective's Hessian. These are the components, each followed by the source of the idea:

- The step: Chambolle and Pock.
- Reflection, Halpern's anchor, and restarts on the fixed-point error: Lu and Yang
  (arXiv:2407.16144); HPR-LP, by Chen, Sun, Yuan, Zhang and Zhao (arXiv:2408.12179).
- The three restart tests, and a primal weight ω that follows the ratio of the dual move to the
  primal one: PDLP, by Applegate and others.
- Equilibration, then step sizes from the row and column sums of |A|: Ruiz; Pock and Chambolle.
- The quadratic term is dualised, with a step size s of its own. The cost then grows only about as
  the square root of Q's condition number: in the manner of HPR-QP.
- At each restart, each variable and each multiplier is rescaled by how far it moved: ours.
- Step sizes from |A| are too short if entries of opposite sign cancel. Ten Lanczos iterations
  estimate how far all the steps can be lengthened: ours, in place of power iteration.
"""

from typing import Annotated

import numpy as np

from lipbench.citations import APPLEGATE, CHAMBOLLE_POCK
from lipbench.forms.conic import Conic
from lipbench.forms.form import Trait
from lipbench.methods.splitting.pdhg_epoch import State as State  # release 0.1 defined it here
from lipbench.methods.splitting.pdhg_rays import Watch
from lipbench.methods.splitting.pdhg_restarts import Restarting, Rules
from lipbench.methods.splitting.pdhg_steps import Scaling
from lipbench.plugin.method import method
from lipbench.plugin.parameters import Fraction, Size
from lipbench.plugin.steps import Iterate, Outer, Steps


@method(
    Conic,
    needs=Trait.PRODUCTS,
    rules={
        "the restart threshold `sufficient` must not exceed the threshold `necessary`": lambda p: (
            p.sufficient <= p.necessary
        )
    },
    cites=[
        CHAMBOLLE_POCK,
        "T. Pock and A. Chambolle. Diagonal preconditioning for first order primal-dual algorithms in convex "
        "optimization. International Conference on Computer Vision, 1762–1769, 2011.",
        APPLEGATE,
        "H. Lu and J. Yang. Restarted Halpern PDHG for linear programming. arXiv:2407.16144, 2024.",
        "K. Chen, D. Sun, Y. Yuan, G. Zhang and X. Zhao. HPR-LP: an implementation of an HPR method for "
        "solving linear programming. arXiv:2408.12179, 2024.",
    ],
)
def pdhg(
    problem: Conic,
    tolerance: float,
    *,
    period: Annotated[Size, "the number of iterations between two tests for stopping and restarting"] = 32,
    sufficient: Annotated[
        Fraction,
        "restart once the fixed-point error ‖z⁺ − z‖ is this fraction of its value at the last restart",
    ] = 0.2,
    necessary: Annotated[
        Fraction,
        "restart once the fixed-point error is below this fraction of its value at the last restart, but "
        "has begun to rise",
    ] = 0.8,
    artificial: Annotated[
        Fraction, "restart once the iterations since the last restart are this fraction of all iterations"
    ] = 0.3,
) -> Steps:
    """Restarted Halpern PDHG with adaptive diagonal steps, for LPs and QPs.

    This method is lipbench's own. It minimises ½xᵀQx + cᵀx with bounds on x and on Ax. Its iterate is z = (x,
    y, v), where y is the multiplier of the bounds on Ax. Q enters through v, as ½xᵀQx = max over v of xᵀQv −
    ½vᵀQv. The step sizes in x, y and v are τ, σ and s. Π projects onto the bounds on x, and Π_σ onto σ times
    the bounds on Ax. With x̄ = 2x⁺ − x, the primal-dual hybrid gradient (PDHG) step from z to z⁺ is

    x⁺ = Π(x − τ(c + Aᵀy + Qv)), y⁺ = (I − Π_σ)(y + σAx̄), v⁺ = (v + sx̄)/(1 + s).

    An epoch is the iterations between two restarts. If an epoch began at z⁰, then its iteration k is
    Halpern's update z ← z⁰ + k/(k + 1)·(2z⁺ − z − z⁰). Every `period` iterations z⁺ is tested as an answer,
    and a new epoch may start from it, with new step sizes. If the iterates grow large, the same algorithm
    also looks for a certificate of infeasibility or unboundedness.

    Each restart counts as one outer iteration. The method reaches the matrices only through products,
    factorises nothing, and has no presolve. One gradient evaluation is one product each with A, Aᵀ and Q, or
    a pass over their absolute values. The set-up takes four gradient evaluations and a function evaluation,
    and an iteration takes one gradient evaluation and a prox. An epoch takes one more gradient evaluation to
    rescale the step sizes. It takes up to ten more for Lanczos's method, which estimates a factor by which
    all the steps can be lengthened. The stopping test uses the problem's own residual, computed from products
    already made.

    With fixed step sizes that satisfy diag(1/τ) ⪰ Aᵀdiag(σ)A + sQ, the fixed-point error ‖z⁺ − z‖ in an epoch
    falls as 1/k, and Lu and Yang prove linear convergence on LPs. As it runs here the method has no proof:
    the step sizes change at every restart, the restart tests set by `necessary` and `artificial` are
    heuristics, and lengthened steps may break that inequality. If the fixed-point error doubles within an
    epoch, the method restarts and lengthens the steps by less. If that keeps happening, the steps end up not
    being lengthened at all, and then they satisfy the inequality.

    On a slightly infeasible or badly conditioned problem, a run may reach its limit on time or work with no
    certificate. A run ends `diverged` if an iterate passes 1e30 and no certificate verifies. The method is
    slow if no diagonal scaling removes the ill-conditioning, as with a Hilbert matrix. For such a problem,
    use an outside solver that factorises matrices.
    """
    products = problem.products
    assert products is not None
    g_at_zero = problem.values(np.zeros_like(problem.x0)).g  # g is Ax, or Ax − b
    scaling, rules = Scaling(products), Rules(period, sufficient, necessary, artificial)
    watch, run = Watch(problem, scaling, rules), Restarting(scaling, problem.prox, problem.x0, rules)
    while True:
        x = yield from run.advance()
        z, y = run.z, run.z.y.copy()
        gradient = z.slope + (z.Qx - z.Qv) if products.quadratic else z.slope
        residual = problem.residual(x, y, gradient, z.Ax + g_at_zero)
        yield Iterate(x, y, residual)
        if run.restart_is_due:
            yield Outer(x, y, residual)
            yield from watch.look(z, run.k)
            run.restart()
