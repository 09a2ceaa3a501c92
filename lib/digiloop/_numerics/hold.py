"""The exact response of a continuous process to an input that is held constant.

The exponential is a Taylor series and repeated squaring. scipy's expm is accurate only relative
to the largest entry, and at a short sample time it is the smallest entries that place the zeros.
"""

import math
import warnings

import numpy as np
import scipy
from numpy.typing import ArrayLike

from .arrays import Floats, Matrices, Numbers, eye
from .tolerances import LOW_ORDER

_TERMS = 16  # enough for a step of half the fastest time constant: 0.5^17 / 17! is 2e-20
_POWERS = np.arange(1.0, _TERMS + 1)


def held_transition(A: Numbers, B: Numbers, times: ArrayLike) -> Numbers:
    """Return exp([[A, B], [0, 0]] t) = [[Phi, Gamma], [0, I]] for each t in `times`."""
    times = np.asarray(times, dtype=float)
    longest = max(times.tolist(), default=0) or 1.0
    powers, doublings = _powers_of_a_short_step(A, B, longest)
    change = _series(powers, times / longest)
    for _ in range(doublings):
        change = _doubled(change)
    return change + eye(powers.shape[1])


def continuous_response(system: Matrices, times: Floats, impulse: bool) -> Floats:
    """Return y[time, output, input] after a unit step or impulse at time 0."""
    A, B, C, D = system
    if impulse and D.any():
        warnings.warn(
            "This model passes part of an impulse straight through. That infinite spike is left "
            "out of the response.",
            stacklevel=5,
        )
    (n, m), longest = B.shape, float(times.max(initial=0)) or 1.0
    powers, doublings = _powers_of_a_short_step(A, B, longest)
    steps, fractions = np.divmod(np.maximum(times, 0) / longest * 2.0**doublings, 1)
    start = np.vstack([B, np.zeros((m, m))]) if impulse else np.eye(n + m, m, -n)
    # Each time is a fraction of the short step, and one doubled step for each of its binary digits.
    states = start.T + _series((powers @ start).transpose(0, 2, 1), fractions)
    change = _series(powers, np.ones(1))[0].T
    while steps.any():
        steps, digits = np.divmod(steps, 2)
        odd = digits.nonzero()[0]
        states[odd] += (states[odd].reshape(-1, n + m) @ change).reshape(-1, m, n + m)
        if steps.any():
            change = _doubled(change)
    outputs = (states.reshape(-1, n + m) @ np.hstack([C, D]).T).reshape(-1, m, len(C))
    outputs[times < 0] = 0
    return outputs.transpose(0, 2, 1)


def _powers_of_a_short_step(A: Numbers, B: Numbers, time: float) -> tuple[Numbers, int]:
    """Return the powers of [[A, B], [0, 0]] h, and how often h must double to reach `time`."""
    n, size = len(A), len(A) + B.shape[1]
    # The units of the states can inflate the norm, which many states would pay for dearly.
    sizes = scipy.linalg.lapack.dgebal(np.abs(A), scale=1)[0] if n > LOW_ORDER else np.abs(A)
    # A step must also be too short for a signal to cross more states than there are terms.
    doublings = max(math.frexp(2 * max([0, *sizes.sum(axis=1).tolist()]) * time + n // 3)[1], 0)
    powers = np.zeros((_TERMS, size, size), dtype=A.dtype)
    rows = powers.reshape(-1, size)
    rows[:n] = np.concatenate([A, B], axis=1) * (time / 2.0**doublings)
    for known in (1, 2, 4, 8):
        rows[: known * size].dot(powers[known - 1], out=rows[known * size : 2 * known * size])
    return powers, doublings


def _series(powers: Numbers, fractions: Floats) -> Numbers:
    weights = np.multiply.accumulate(fractions[:, None] / _POWERS, axis=1)  # fraction^i / i!
    return weights.dot(powers.reshape(_TERMS, -1)).reshape(-1, *powers.shape[1:])


def _doubled(change: Numbers) -> Numbers:
    """Square I + change without rounding it to I."""
    return change @ (change + 2 * eye(change.shape[-1]))
