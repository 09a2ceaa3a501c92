"""From zeros and poles to something that runs: matrices, a whole response, or one sample.

All three pass the signal through one root after another. One long difference equation would lose
the poles that crowd near z = 1, and those that dead time spreads around the unit circle.
"""

from collections.abc import Callable, Iterator

import numpy as np
import scipy

from .arrays import Factors, Floats, Matrices, Numbers, eye
from .tolerances import require_size
from .unrolled import unrolled_chain

_RING = 8  # with more roots than this far from z = 1, their order matters more than their speed


def _cascade(g: Factors, sampled: bool) -> Iterator[tuple[complex, bool]]:
    """Yield the roots, one for each pair, and whether each is a pole, in an order safe to run.

    Dead time comes first. The rest go from fast to slow, unless they form a ring. No zero comes
    before there are poles enough to keep the chain proper.
    """
    spare = g.poles.count(0) if sampled else 0
    yield from [(0.0, True)] * spare
    zeros = [zero for zero in g.zeros if zero.imag >= 0]
    poles = [pole for pole in g.poles if pole.imag >= 0 and (pole or not sampled)]
    for roots in (zeros, poles):
        roots.sort(key=lambda root: abs(root - sampled))
    if sampled and len([root for root in g.zeros + g.poles if abs(root - 1) > 1]) > _RING:
        yield from _balanced(zeros, poles, spare + max(len(g.zeros) - len(g.poles), 0))
        return
    for pole in poles[::-1]:
        while zeros and spare > bool(zeros[-1].imag):
            if abs(zeros[-1] - sampled) < abs(pole - sampled):
                break
            spare -= 1 + bool(zeros[-1].imag)
            yield zeros.pop(), False
        spare += 1 + bool(pole.imag)
        yield pole, True
    while zeros:
        yield zeros.pop(), False


def _balanced(
    zeros: list[complex], poles: list[complex], spare: int
) -> Iterator[tuple[complex, bool]]:
    """Put each next zero where the chain so far amplifies most, or pole where it does least.

    In any other order some frequencies grow huge on the way, and their rounding errors remain.
    """
    roots = zeros + poles
    orders = np.repeat([-1, 1], [len(zeros), len(poles)]) * (1 + np.iscomplex(roots))
    # A root outside the circle shapes the gain as its mirror image does.
    inside = np.array(roots) / np.maximum(np.abs(roots), 1) ** 2 * (1 - 0.1 / len(roots))
    log_gain = np.zeros(len(roots))
    for _ in roots:
        cost = np.where(spare + orders < 0, np.inf, log_gain * np.sign(orders))
        i = int(cost.argmin())
        yield roots[i], bool(orders[i] > 0)
        pair = (1 - inside * inside[i]) * (1 - inside * inside[i].conjugate())
        log_gain -= orders[i] / 2 * np.log(np.abs(pair))
        spare, log_gain[i] = spare + orders[i], np.inf * orders[i]


def chain_matrices(g: Factors, sampled: bool) -> Matrices:
    """Return the matrices of a chain of lags of unit gain, which holds each pole exactly."""
    n, k = len(g.poles), g.k
    require_size(n)
    slowest = min([abs(p - sampled) for p in g.poles if p != sampled] or [1.0])
    # Row and column 0 stand for the input. A sampled model is built about z = 1.
    system, identity = np.zeros((n + 1, n + 1)), eye(n + 1)
    signal, last = identity[0], 0
    for root, is_pole in _cascade(g, sampled):
        root -= sampled
        if is_pole:
            rate, last = abs(root) or slowest, last + 1
            system[last], k = rate * signal, k / rate
            system[last, last] = root.real
            if root.imag:
                system[last, last : last + 2] = 2 * root.real, -rate
                system[last + 1, last], k, last = rate, k / rate, last + 1
            signal = identity[last]
        else:
            before, signal = signal, signal.dot(system) - root.real * signal
            if root.imag:
                signal = signal.dot(system) - root.real * signal + root.imag**2 * before
    if sampled:
        system += identity
    output = k * signal[None] + 0.0
    return Matrices(system[1:, 1:], system[1:, :1], output[:, 1:], output[:, :1])


def filtered(g: Factors, lag: int, u: Floats) -> Floats:
    """Return a sampled model's response to u, which first shows `lag` samples later."""
    signal: Numbers = u[: max(len(u) - lag, 0)].copy()
    for root, is_pole in _cascade(g, True) if len(signal) else ():
        if not root:
            continue
        if is_pole:
            # x[k] - root x[k-1] = signal[k] is a banded triangular system.
            solve = scipy.linalg.blas.ztbsv if root.imag else scipy.linalg.blas.dtbsv
            x = solve(1, np.full((len(signal), 2), -root).T, signal, lower=1, diag=1)
            signal = x.real + root.real / root.imag * x.imag if root.imag else x
        else:
            for zero in (root, root.conjugate()) if root.imag else (root,):
                signal = np.convolve(signal, [1, -zero])[:-1]
            signal = signal.real
    return np.concatenate([np.zeros(len(u) - len(signal)), g.k * signal])


def recurrence(g: Factors, lag: int) -> Callable[[float], float]:
    """Return a function from each input sample to the output sample, starting from rest."""
    singles: list[list[complex]] = []  # each holds a zero and a pole, or 0 in place of either
    pairs: list[list[complex]] = []
    for root, is_pole in _cascade(g, True):
        if root:
            sections = pairs if root.imag else singles
            if not sections or sections[-1][is_pole]:
                sections.append([0.0, 0.0])
            sections[-1][is_pole] = root
    return unrolled_chain(g.k, lag, singles + pairs)
