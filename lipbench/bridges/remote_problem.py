"""Calls the functions of a problem that lives in an Octave or a Julia process, as if they were Python's."""

from collections.abc import Callable
from pathlib import Path
from threading import RLock
from typing import Any

import numpy as np

from lipbench.bridges.declaration import with_arrays
from lipbench.bridges.interpreter import Interpreter, new_interpreter
from lipbench.plugin.failures import LocatedFailure
from lipbench.vectors import Matrix, Vector, dense


class RemoteProblem:
    """A proxy for a problem instance that lives in an Octave or Julia process.

    The instance has named fields, such as `x0` and `gradient`. `data` names those that are fetched as
    numbers. `check` raises an error if the fields do not suit the problem's class, such as `Composite`. Each
    problem file has only one process at a time. If the process that held this instance has been closed, the
    next call starts another and generates the instance again.
    """

    def __init__(
        self,
        plugin: Path,
        parameters: dict[str, Any],
        seed: int,
        data: tuple[str, ...],
        check: Callable[[dict[str, Any]], None],
    ) -> None:
        self._plugin, self._lock = plugin, RLock()
        self._request = "generate", str(plugin), with_arrays(parameters), seed, data
        self.fields = self._generate()
        check(self.fields)
        start = self.fields["x0"] if "x0" in self.fields else np.zeros(np.shape(self.fields["A"])[1:])
        self._start = np.atleast_1d(dense(start))
        is_vector = self._start.size == max(self._start.shape)
        self.x0 = self._start.ravel() if is_vector else self._start
        # Entry k of Python's flat vector is entry `_by_rows[k]` of X(:).
        self._by_rows = np.arange(self.x0.size).reshape(self.x0.shape, order="F").ravel()
        self._first_fingerprint = self._fingerprint(self.fields)

    def _generate(self) -> dict[str, Any]:
        """Start an Octave or Julia process, generate the problem instance in it, and return its fields."""
        self._interpreter: Interpreter = new_interpreter(self._plugin)
        return dict(self._ask(*self._request))

    def _ask(self, *message: Any) -> Any:
        """Send a request to the Octave or Julia process, and return its reply or raise its error."""
        kind, result = self._interpreter.exchange(message)
        if kind == "error":
            raise self._interpreter.failure(result)
        return result

    def _fingerprint(self, fields: dict[str, Any]) -> Vector:
        """Return a vector of numbers by which to check that a regenerated problem instance is unchanged.

        It holds the sum of the absolute values in each data field, and the functions' results at test points.
        """
        numbers = [np.ravel(abs(each).sum()) for each in fields.values() if hasattr(each, "shape")]
        if "constraint" in fields:
            numbers.append(self.constraint(self.x0))
        if "prox" in fields:
            near = self.x0 + np.random.default_rng(0).random(self.x0.shape)
            numbers.append(self.prox(near, 1.0).ravel())
        if "gradient" in fields:
            numbers.append(self.gradient(self.x0).ravel())
            numbers.append(np.ravel(self.value(self.x0)))
        return np.concatenate(numbers)

    def renew(self) -> None:
        """Regenerate the instance in a new Octave or Julia process, and raise an error if it differs."""
        with self._lock:
            fingerprint = self._fingerprint(self._generate())
            if not np.allclose(fingerprint, self._first_fingerprint, rtol=1e-9, atol=0, equal_nan=True):
                self._interpreter.close()
                raise LocatedFailure(
                    f"{self._plugin.name} was called twice with the same seed and built two different "
                    "problems, so solvers could not be compared on it. If the file seeds a random generator "
                    "from the clock, remove that line"
                )

    def _call(self, name: str, x: Vector, *rest: Any) -> Any:
        """Call the problem's function `name` at x, and return its result as an array."""
        with self._lock:
            if not self._interpreter.is_alive:
                self.renew()
            result = dense(self._ask("evaluate", name, np.reshape(x, self._start.shape), *rest))
        if not isinstance(result, np.ndarray):
            raise LocatedFailure(
                f"{self._plugin.name}: the problem's function `{name}` should give numbers, but gave "
                f"{result!r:.40}"
            )
        return result

    def _number(self, name: str, x: Vector) -> Any:
        result = self._call(name, x)
        return result.item() if result.size == 1 else result

    def _point(self, name: str, x: Vector, *rest: float) -> Any:
        """Call a function that returns a point, such as the prox, and give its result the shape of x."""
        result = self._call(name, x, *rest)
        if result.size != self.x0.size:
            raise LocatedFailure(
                f"{self._plugin.name}: the function `{name}` gave {result.size} entries, and x0 has "
                f"{self.x0.size}. Make the function return one entry for each variable"
            )
        return result.reshape(self.x0.shape, order="F").reshape(np.shape(x))

    def value(self, x: Vector) -> Any:
        return self._number("value", x)

    def term_value(self, x: Vector) -> Any:
        return self._number("term_value", x)

    def gradient(self, x: Vector) -> Any:
        return self._point("gradient", x)

    def prox(self, v: Vector, step: float) -> Any:
        return self._point("prox", v, float(step))

    def constraint(self, x: Vector) -> Vector:
        values: Vector = self._call("constraint", x).ravel("F")
        return values

    def _matrix(self, name: str, x: Vector, *rest: Vector) -> Matrix:
        """Call the problem's Jacobian or Hessian function `name` at x, and return the matrix.

        If the variable is itself a matrix, Octave and Julia flatten it by columns and Python by rows, so the
        result's columns are put in Python's order.
        """
        matrix: Matrix = np.atleast_2d(self._call(name, x, *rest))
        if matrix.shape[1] != self.x0.size:
            raise LocatedFailure(
                f"{self._plugin.name}: `{name}` should give one column for each of the {self.x0.size} "
                f"variables, but gave a matrix of size {matrix.shape[0]}×{matrix.shape[1]}"
            )
        return matrix[:, self._by_rows]

    def jacobian(self, x: Vector) -> Matrix:
        return self._matrix("jacobian", x)

    def hessian(self, x: Vector, *multiplier: Vector) -> Matrix:
        return self._matrix("hessian", x, *multiplier)[self._by_rows]
