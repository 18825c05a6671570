"""A matrix game, min over x and max over y of yᵀAx, where x and y are mixed strategies."""

import numpy as np

import lipbench
from lipbench import Inclusion, Player, Simplex, Size, Trait


@lipbench.problem(Inclusion, traits=Trait.LIPSCHITZ)
def game(rng, *, n: Size):
    """Each player has n moves, and the payoffs are normal."""
    A = rng.standard_normal((n, n))
    player = Player(np.full(n, 1 / n), Simplex())
    return lipbench.saddle_point(
        lambda x, y: (A.T @ y, A @ x), player, player, lipschitz=np.linalg.norm(A, 2)
    )


@lipbench.criterion
def duality_gap(problem, z):
    """max(Ax) − min(Aᵀy). The operator at z = (x, y) is (Aᵀy, −Ax)."""
    for_x, for_y = np.split(problem.operator(z), 2)
    return -for_y.min() - for_x.min()
