"""The public names: what `import lipbench` offers. None is ever removed."""

from lipbench.api import generate, run, solve
from lipbench.bridges.cvxpy_model import from_cvxpy
from lipbench.endings import Status
from lipbench.errors import InputError
from lipbench.forms.composite import Composite, proximal
from lipbench.forms.conic import Conic
from lipbench.forms.constrained import augmented_lagrangian
from lipbench.forms.form import Certificate, Point, Trait
from lipbench.forms.inclusion import Inclusion
from lipbench.forms.least_squares import LeastSquares, least_squares
from lipbench.forms.nonconvex import LinearlyConstrained
from lipbench.forms.primal_dual import PrimalDual
from lipbench.forms.programs.from_arrays import cone_program, quadratic_program
from lipbench.forms.saddle import Constraint, Player, saddle_point, variational_inequality
from lipbench.plugin.criterion import criterion
from lipbench.plugin.gradient_check import check_gradient
from lipbench.plugin.matlab_stream import MatlabStream
from lipbench.plugin.method import Rate, method
from lipbench.plugin.parameters import Fraction, NonNegative, Positive, Size
from lipbench.plugin.problem import Instance, problem
from lipbench.plugin.steps import Cycle, DivergedError, Inner, Iterate, Outer, Steps
from lipbench.record import Outcome
from lipbench.results.folder import load_results, load_traces
from lipbench.terms.basic import L1, L21, Ball, Box, Orthant, Separable, SquaredDistance, Term, Zero
from lipbench.terms.cones import (
    Cone,
    interval,
    nonnegative_cone,
    product_cone,
    second_order_cone,
    semidefinite_cone,
    zero_cone,
)
from lipbench.terms.simplex import Simplex, Spectraplex
from lipbench.terms.term import ProxTerm
from lipbench.vectors import vector_operations

__all__ = [
    "L1",
    "L21",
    "Ball",
    "Box",
    "Certificate",
    "Composite",
    "Cone",
    "Conic",
    "Constraint",
    "Cycle",
    "DivergedError",
    "Fraction",
    "Inclusion",
    "Inner",
    "InputError",
    "Instance",
    "Iterate",
    "LeastSquares",
    "LinearlyConstrained",
    "MatlabStream",
    "NonNegative",
    "Orthant",
    "Outcome",
    "Outer",
    "Player",
    "Point",
    "Positive",
    "PrimalDual",
    "ProxTerm",
    "Rate",
    "Separable",
    "Simplex",
    "Size",
    "Spectraplex",
    "SquaredDistance",
    "Status",
    "Steps",
    "Term",
    "Trait",
    "Zero",
    "augmented_lagrangian",
    "check_gradient",
    "cone_program",
    "criterion",
    "from_cvxpy",
    "generate",
    "interval",
    "least_squares",
    "load_results",
    "load_traces",
    "method",
    "nonnegative_cone",
    "problem",
    "product_cone",
    "proximal",
    "quadratic_program",
    "run",
    "saddle_point",
    "second_order_cone",
    "semidefinite_cone",
    "solve",
    "variational_inequality",
    "vector_operations",
    "zero_cone",
]
