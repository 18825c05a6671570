"""Gives a method written in Octave or Julia the constants and the functions of its problem.

The method's argument `problem` has `x0`, constants such as `mu` and `lipschitz`, and functions that depend on
the problem's class:

- Every class has `prox(v, step)`, `project(v)` and `term_value(x)` for the objective's nonsmooth
  term, and any extra oracles that the problem defines. If that term is a weighted ℓ₁ norm, `l1`
  is the weight. If there is no such term, `l1` is 0. `report(x)` counts an iteration and applies
  the stopping test to x. `record(name, value)` stores a number with the run.
- `Composite` has `value(x)`, `gradient(x)` and `value_and_gradient(x)`, and `hessian(x)` if the
  problem gives one. A finite sum has `samples` and `sample_gradient(x, indices)`, with indices
  from 1.
- `LeastSquares` also has `b`, `A(x)`, `A_transpose(y)` and `matrix`.
- `Inclusion` has `operator(x)`, and `objective(x)` if the problem gives one.
- `Conic` and `LinearlyConstrained` have `multiplier0`, `values(x)`,
  `first_order(x, multiplier, rho)`, `weight(multiplier, g, rho)` and
  `project_multiplier(multiplier)`. `values` gives the objective and the constraints, and `weight`
  the augmented Lagrangian's update of the multiplier. `report` takes the multiplier too.
- `Nonlinear` has those too, with `gradient(x)`, `jacobian(x)` and `hessian(x, multiplier)` where
  the problem gives them, and the bounds `lower`, `upper`, `constraint_lower` and
  `constraint_upper`.
- `PrimalDual` has `y0`, `K_norm`, `value(x)`, `gradient(x)`, `K(x)`, `K_transpose(y)`,
  `h_prox(v, step)` and `h_conjugate_prox(v, step)`.

If a problem has its own oracle or constant named `matrix`, `record` or `l1`, the method gets that one
instead.

Vectors are columns, and a matrix variable X keeps its shape. A function also accepts the column `X(:)`, and
then returns a column too. The rows and columns of a Hessian, and the columns of `matrix`, are in the order of
`X(:)`.

`matrix` is the A of ½‖Ax − b‖², as an object for a solver that takes a matrix. `A*x`, `A'*y` and `y'*A` are
counted as `A(x)` and `A_transpose(y)` are, and a product with k columns is k products. `A'`, `-A` and a
multiple such as `t*A` are again such objects, so `t*A'*y` is one product. `size(A)` and tests of its type,
such as `isnumeric(A)`, are free. Any other use, such as `A'*A`, `norm(A)`, `A\\b` or indexing, works on the
entries. The run's numbers of calls are then unknown, and are reported as "not counted".

In Julia, `matrix` is an `AbstractMatrix`, whose entries are dense. In Octave it is an object, which the
operators and the usual functions of a matrix accept. Some code refuses it, such as a MEX file, a loop `for a
= A` or an assignment `B(1:m, :) = A`. Give such code the plain matrix, `double(problem.matrix)` or
`Matrix(problem.matrix)`.
"""

import math
from collections.abc import Callable
from dataclasses import fields
from functools import partial
from typing import Any

import numpy as np

from lipbench.bridges.protocol import CountedMatrix, FunctionName
from lipbench.forms.least_squares import LeastSquares
from lipbench.forms.nonlinear import Nonlinear
from lipbench.forms.oracle import INDICES, NUMBER, POINT, Oracle, Shape
from lipbench.forms.reductions import FORMS
from lipbench.plugin.failures import LocatedFailure
from lipbench.terms.basic import L1, Zero
from lipbench.vectors import Matrix, Vector, dense

_USED_ENTRIES = "the method used the entries of the matrix"


class Offer:
    """Presents a problem to a method in Octave or Julia, and serves the calls that the method makes.

    `fields` holds the constants and the function names that are sent to the method as its `problem`.
    """

    def __init__(self, problem: Any) -> None:
        self._problem, self._shape = problem, problem.shape
        self._size = math.prod(self._shape)
        # Python flattens a matrix by rows. Entry k of X(:) is entry `_by_columns[k]` of Python's vector.
        self._by_columns = np.arange(self._size).reshape(self._shape).ravel("F")
        self._calls: dict[str, Callable[..., Any]] = {}
        # A subclass may borrow a call of another form, such as `A`. Its `hessian` then takes x alone.
        other_forms = [each for each in FORMS if each is not Nonlinear]
        forms: list[Any] = [Nonlinear, *other_forms, problem]
        for form in forms:
            for oracle in form._declared_oracles:
                if oracle.takes is None:
                    continue
                call = oracle.find(problem)
                if callable(call):
                    self._calls[oracle.name] = partial(self._declared, oracle, call)
        self._calls["report"] = self._report
        for name, call in (problem.oracles or {}).items():
            self._calls[name] = partial(self._further, call)
        self.fields = self._constants()
        if "record" not in self.fields:
            self._calls.setdefault("record", self._record)
        self.fields |= {name: FunctionName(name) for name in self._calls}
        if isinstance(problem, LeastSquares):
            self.fields.setdefault("matrix", self._matrix())

    def _constants(self) -> dict[str, Any]:
        """Return the problem's numbers and vectors, such as `x0` and `mu`, by name."""
        problem, constants = self._problem, {}
        if type(problem.term) is L1:
            constants["l1"] = self._shaped(problem.term.weight)
        elif type(problem.term) is Zero:
            constants["l1"] = 0.0
        for field in fields(problem):
            value = getattr(problem, field.name)
            if isinstance(value, int | float) or field.type is Vector:
                constants[field.name] = value
        for name in ("b", "y0", "multiplier0"):
            if hasattr(problem, name):
                constants[name] = getattr(problem, name)
        if isinstance(problem, Nonlinear):
            constants.update(lower=self._shaped(problem.lower), upper=self._shaped(problem.upper))
            constants.update(
                constraint_lower=problem.constraint_lower, constraint_upper=problem.constraint_upper
            )
        if "K" in self._calls:
            constants["K_norm"] = problem.K.norm
        return constants | {"x0": self._shaped(problem.x0)}

    def answer(self, name: str, *arguments: Any) -> tuple[Any, ...]:
        """Call the problem's function `name` for an Octave or Julia method, and return a tuple of results."""
        result = self._calls[name](*map(dense, arguments))
        if result is None:
            return ()
        return result if isinstance(result, tuple) else (result,)

    def flat(self, array: Any, shape: Shape | None = None) -> Vector:
        """Return an array from Octave or Julia as a flat vector.

        Those languages store a matrix by columns. If `shape` says that the array is a value of the problem's
        variable, and that variable is a matrix, the entries are reordered by rows, as Python stores them.
        """
        vector: Vector = np.ravel(dense(array), "F")
        if shape == POINT and vector.size == self._size:
            return vector.reshape(self._shape, order="F").ravel()
        return vector

    def _shaped(self, value: Any, *, as_column: bool = False) -> Any:
        """Reshape a flat value of the problem's matrix variable X, to send it to Octave or Julia.

        The result has the shape of X, or with `as_column`, is the vector X(:) of its stacked columns.

        Any other value is returned as it is.
        """
        if len(self._shape) == 1 or not isinstance(value, np.ndarray) or value.shape != (self._size,):
            return value
        return value[self._by_columns] if as_column else value.reshape(self._shape)

    def _is_column(self, argument: Any) -> bool:
        return np.shape(argument) in ((self._size,), (self._size, 1))

    def _argument(self, array: Any, shape: Shape) -> Any:
        """Convert an argument from Octave or Julia to a number, indices or a vector, as `shape` says."""
        if not isinstance(array, np.ndarray):
            raise ValueError(
                f"your method passed {array!r:.40} to one of the problem's functions. Pass only numbers or "
                "numeric arrays"
            )
        if shape == INDICES:
            if array.min(initial=1) < 1 or (array % 1).any():
                raise LocatedFailure(
                    "the indices passed to sample_gradient must be whole numbers that start from 1, but one "
                    "is fractional or below 1"
                )
            return self.flat(array).astype(int) - 1
        return array.item() if shape == NUMBER else self.flat(array, shape)

    def _declared(self, oracle: Oracle, call: Callable[..., Any], *arguments: Any) -> Any:
        """Call a standard oracle, such as the gradient, on behalf of an Octave or Julia method.

        `oracle` declares the shapes of the arguments and the results, which decide how each is converted.
        """
        takes = oracle.takes or ()
        if len(arguments) != len(takes):
            raise ValueError(
                "your method called this function of the problem with the wrong number of arguments: "
                f"expected {len(takes)}, but found {len(arguments)}"
            )
        result = call(*map(self._argument, arguments, takes))
        as_column = takes[:1] == (POINT,) and self._is_column(arguments[0])
        if isinstance(oracle.gives, tuple):
            return self._result(result, oracle.gives, as_column)
        if oracle.gives is None:
            return self._undeclared(result, as_column)
        pairs = zip(result, oracle.gives.values(), strict=False)
        return tuple(self._result(each, shape, as_column) for each, shape in pairs)

    def _result(self, result: Any, shape: Shape, as_column: bool) -> Any:
        """Return an oracle's result as a float array to send to Octave or Julia.

        `shape` is the result's declared shape. If the problem's variable is a matrix, the result is
        rearranged for those languages, which store matrices by columns.
        """
        if result is None:
            return None
        array = np.asarray(dense(result), float)
        if shape == POINT:
            return self._shaped(array, as_column=as_column)
        for axis, name in enumerate(shape):
            if (name,) == POINT and len(self._shape) > 1:
                array = array.take(self._by_columns, axis)
        return array

    def _undeclared(self, result: Any, as_column: bool) -> tuple[Any, ...] | None:
        """Convert an oracle's results for Octave or Julia, when their shapes have not been declared.

        If the problem's variable is a matrix X, any vector with as many entries as X is given the shape of X.
        With `as_column`, it becomes the stacked columns X(:) instead.
        """
        if result is None:
            return None
        results = result if isinstance(result, tuple) else (result,)
        return tuple(self._shaped(dense(each), as_column=as_column) for each in results)

    def _further(self, call: Callable[..., Any], *arguments: Any) -> Any:
        """Call one of the problem's user-defined oracles, and return its results.

        The call comes from an Octave or Julia method. Such an oracle declares no shapes, so an array argument
        is passed as a number if it has one entry, and as a flat vector otherwise.
        """
        converted = []
        for each in arguments:
            if not isinstance(each, np.ndarray):
                converted.append(each)
            elif each.size == 1:
                number = each.item()
                converted.append(int(number) if number.is_integer() else number)
            elif self._is_column(each):
                converted.append(self.flat(each, POINT))
            else:
                converted.append(each.ravel())
        as_column = bool(arguments) and self._is_column(arguments[0])
        return self._undeclared(call(*converted), as_column)

    def _report(self, x: Any, *multiplier: Any) -> None:
        self._problem.report(self._argument(x, POINT), *map(self.flat, multiplier[:1]))

    def _record(self, *arguments: Any) -> None:
        if len(arguments) != 2 or not isinstance(arguments[0], str) or np.size(arguments[1]) != 1:
            raise ValueError(
                'expected a name and one number, as in problem.record("step", 0.1), but found other arguments'
            )
        self._problem.record(arguments[0], self._argument(arguments[1], NUMBER))

    def _matrix(self) -> CountedMatrix:
        """Return the `CountedMatrix` that an Octave or Julia method receives as `problem.matrix`.

        This also registers the three calls behind it: a product with the matrix, a product with its
        transpose, and a request for its entries. Their names are not identifiers, so that they cannot clash
        with an oracle's.
        """
        calls: dict[str, Callable[..., Any]] = {
            "matrix * x": self._times,
            "matrix' * y": self._transposed_times,
            "matrix(:)": self._entries,
        }
        self._calls |= calls
        A = self._problem.A
        return CountedMatrix(A.shape, A._is_sparse, tuple(map(FunctionName, calls)))

    def _times(self, columns: Matrix) -> Matrix:
        """Return the least-squares matrix A times `columns`. Each column counts as one product with A."""
        products = np.empty((self._problem.A.shape[0], columns.shape[1]))
        for index, column in enumerate(columns.T):
            products[:, index] = self._problem.A @ self.flat(column, POINT)
        return products

    def _transposed_times(self, columns: Matrix) -> Matrix:
        """Return Aᵀ times `columns`, for the least-squares matrix A. Each column counts as one product."""
        products = np.empty((self._size, columns.shape[1]))
        for index, column in enumerate(columns.T):
            products[:, index] = self._problem.A.T @ self.flat(column)
        return products[self._by_columns]

    def _entries(self) -> Any:
        """Return the least-squares matrix A explicitly, and mark the run's operation counts as unknown.

        A method that holds the explicit matrix can compute products with A that lipbench cannot count.
        """
        self._problem._run_in_progress.not_counted(_USED_ENTRIES)
        return self._problem.A._entries()[:, self._by_columns]
