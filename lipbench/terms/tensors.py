"""Converts between NumPy's arrays and the tensors of PyTorch and JAX, without importing either library."""

import sys
from collections.abc import Callable, Iterator
from functools import partial
from typing import Any

import numpy as np

_CONVERSION_ERRORS = (TypeError, AttributeError, ValueError, RuntimeError)


def tensors_are_in_use() -> bool:
    """Return whether this process has imported PyTorch or JAX."""
    return "torch" in sys.modules or "jax" in sys.modules


def _is_instance(given: Any, library: str, class_name: str) -> bool:
    return isinstance(given, getattr(sys.modules.get(library), class_name, ()))


def is_single_precision_tensor(given: Any) -> bool:
    """Return whether this is a tensor of PyTorch or JAX whose numbers have 32 bits or fewer."""
    is_tensor = _is_instance(given, "torch", "Tensor") or _is_instance(given, "jax", "Array")
    return is_tensor and given.dtype.itemsize <= 4


def from_tensor(given: Any) -> Any:
    """Convert a tensor of PyTorch or JAX to NumPy, with real numbers in double precision.

    The result is an array, a number if the tensor has no dimensions, or a SciPy matrix if it is one of
    PyTorch's sparse tensors. An array may share the tensor's memory. The tensors in a list or a tuple are
    converted too. Anything else is returned as it is.
    """
    if type(given) is np.ndarray or not tensors_are_in_use():
        return given
    if type(given) in (list, tuple):
        return type(given)(map(from_tensor, given))
    if _is_instance(given, "torch", "Tensor"):
        return _from_pytorch(given)
    if _is_instance(given, "jax", "Array"):
        is_exact_or_complex = given.dtype.kind in "biuc"
        return np.array(given, dtype=None if is_exact_or_complex else float)[()]
    return given


def _from_pytorch(tensor: Any) -> Any:
    tensor = tensor.detach().cpu()
    if tensor.is_floating_point():  # NumPy has no bfloat16
        tensor = tensor.double()
    if tensor.layout is not sys.modules["torch"].strided and tensor.ndim == 2:
        from scipy import sparse

        entries = tensor.to_sparse_coo().coalesce()
        return sparse.csr_array((entries.values().numpy(), tuple(entries.indices().numpy())), tensor.shape)
    array = tensor.to_dense().numpy(force=True)
    return array if array.ndim else array[()]


def taking_tensors(call: Callable[..., Any]) -> Callable[..., Any]:
    """Return a function that gives `call` a NumPy array in place of each tensor among its arguments."""

    def converting(*arguments: Any, **keywords: Any) -> Any:
        if keywords:
            keywords = {name: from_tensor(each) for name, each in keywords.items()}
        return call(*map(from_tensor, arguments), **keywords)

    return converting


class Caller:
    """Calls one function of a user's, which may be written for NumPy, PyTorch or JAX.

    The first call tries NumPy's arrays, and then the tensors of each library that has been imported. Later
    calls use the kind that worked. If none works, the error from NumPy's arrays is raised.
    """

    def __init__(self) -> None:
        self._convert: Callable[[Any], Any] | None = None

    @property
    def takes_numpy(self) -> bool:
        """Whether the function is known to work on NumPy's arrays."""
        return self._convert is np.array

    def __call__(self, function: Callable[..., Any], *arguments: Any) -> Any:
        if self.takes_numpy:
            return function(*arguments)
        if self._convert:
            return function(*_converted(arguments, self._convert))
        errors = []
        for convert in _conversions():
            try:
                result = function(*_converted(arguments, convert))
            except _CONVERSION_ERRORS as error:
                errors.append(error)
            else:
                self._convert = convert
                return result
        raise errors[0]


def _converted(arguments: tuple[Any, ...], convert: Callable[[Any], Any]) -> list[Any]:
    return [convert(each) if isinstance(each, np.ndarray) else each for each in arguments]


def _conversions() -> Iterator[Callable[[Any], Any]]:
    """Yield functions that each copy a NumPy array into one type of array, to be tried in turn.

    The types are NumPy's, PyTorch's in float64 and in float32, and JAX's. A library that has not been
    imported is skipped.
    """
    yield np.array
    if "torch" in sys.modules:
        yield partial(_to_pytorch, precision="float64")
        yield partial(_to_pytorch, precision="float32")
    if "jax" in sys.modules:
        yield _to_jax


def _to_pytorch(array: Any, precision: str) -> Any:
    torch = sys.modules["torch"]
    return torch.from_numpy(np.array(array, dtype=precision))


def _to_jax(array: Any) -> Any:
    return sys.modules["jax"].numpy.array(array)
