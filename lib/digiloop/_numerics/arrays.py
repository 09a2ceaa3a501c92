"""The plain data that the numerical routines take and return."""

from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .tolerances import MANY_STATES

Floats = NDArray[np.float64]
Complexes = NDArray[np.complex128]
Numbers = NDArray[Any]  # real where every entry is real, and complex otherwise
Roots = tuple[complex, ...]


class Factors(NamedTuple):
    """The ratio k (x - zeros[0])(x - zeros[1])... / ((x - poles[0])(x - poles[1])...)."""

    zeros: Roots
    poles: Roots
    k: float


class Matrices(NamedTuple):
    """The four matrices of a state-space model."""

    A: Floats
    B: Floats
    C: Floats
    D: Floats


def eye(size: int) -> Floats:
    """Return an identity matrix, not to be changed. Making a small one costs more than using it."""
    return _small_eye(size) if size <= MANY_STATES else np.eye(size)


@lru_cache
def _small_eye(size: int) -> Floats:
    return np.broadcast_to(np.eye(size), (size, size))  # a view that cannot be written to
