"""State-space matrices: joining them, running them and evaluating them."""

import numpy as np
import scipy

from .arrays import Complexes, Floats, Matrices, eye
from .tolerances import MANY_STATES, ROUNDING, require_size

_BATCH_ENTRIES = 20_000  # of the matrices solved at once, so that they stay in the cache


def side_by_side(parts: list[Matrices]) -> Matrices:
    """Return the model that holds each part with inputs and outputs of its own."""
    require_size(sum(len(part.A) for part in parts))
    return Matrices(*map(_block_diagonal, zip(*parts, strict=True)))


def _block_diagonal(blocks: tuple[Floats, ...]) -> Floats:
    # scipy's block_diag takes longer than all the rest of a small feedback loop.
    whole = np.zeros((sum(map(len, blocks)), sum(block.shape[1] for block in blocks)))
    row = column = 0
    for block in blocks:
        whole[row : row + len(block), column : column + block.shape[1]] = block
        row, column = row + len(block), column + block.shape[1]
    return whole


def series(last: Matrices, first: Matrices) -> Matrices:
    """Return the model of `first` followed by `last`."""
    A, n = side_by_side([first, last]).A, len(first.A)
    A[n:, :n] = last.B @ first.C
    B, C = np.vstack([first.B, last.B @ first.D]), np.hstack([last.D @ first.C, last.C])
    return Matrices(A, B, C, last.D @ first.D)


def parallel(one: Matrices, other: Matrices) -> Matrices:
    """Return the model whose output is the sum of both outputs."""
    A = side_by_side([one, other]).A
    return Matrices(A, np.vstack([one.B, other.B]), np.hstack([one.C, other.C]), one.D + other.D)


def closed_loop(forward: Matrices, back: Matrices) -> Matrices:
    """Return (I + forward back)^-1 forward."""
    A, n = _block_diagonal((forward.A, back.A)), len(forward.A)
    require_size(len(A))
    loop, identity = back.D @ forward.D, eye(len(back.D))
    # The input and the output of the forward path, from both sets of states and the setpoint.
    u = np.concatenate([-back.D @ forward.C, -back.C, identity], axis=1)
    if np.count_nonzero(loop):
        if np.abs(np.linalg.eigvals(loop) + 1).min() < ROUNDING:
            raise ValueError("The loop gain is exactly -1, so this loop has no solution.")
        u = np.linalg.solve(identity + loop, u)
    y = forward.D @ u
    y[:, :n] += forward.C
    driven, n = np.concatenate([forward.B @ u, back.B @ y]), len(A)
    return Matrices(A + driven[:, :n], driven[:, n:], y[:, :n], y[:, n:])


def delayed(system: Matrices, samples: int) -> Matrices:
    """Return a sampled model with states that delay each input."""
    m = system.B.shape[1]
    n = samples * m
    require_size(n + len(system.A))
    line = Matrices(np.eye(n, k=-m), np.eye(n, m), np.eye(m, n, n - m), np.zeros((m, m)))
    return series(system, line) if samples else system


def recursion(system: Matrices, u: Floats) -> Floats:
    """Return a sampled model's y[sample, output, case], from rest, for u[sample, input, case]."""
    n = len(system.A)
    step = np.block([[system.A, system.B], [system.C, system.D]])
    advance = (scipy.sparse.csr_array(step) if n > MANY_STATES else step).dot
    now, y = np.zeros((step.shape[1], u.shape[2])), np.empty((len(u), len(system.C), u.shape[2]))
    for k, inputs in enumerate(u):
        now[n:] = inputs
        result = advance(now)
        now[:n], y[k] = result[:n], result[n:]
    return y


def resolvent(A: Floats, B: Floats, points: Complexes) -> Complexes:
    """Return (xI - A)^-1 B for each x; raise LinAlgError at a pole."""
    n = len(A)
    states = np.empty((len(points), *B.shape), dtype=complex)
    if n > MANY_STATES and np.count_nonzero(A) < 20 * n:
        sparse, identity = scipy.sparse.csc_array(A), scipy.sparse.eye_array(n, format="csc")
        for i, x in enumerate(points):
            try:
                states[i] = scipy.sparse.linalg.splu(x * identity - sparse).solve(B + 0j)
            except RuntimeError as singular:
                raise np.linalg.LinAlgError from singular
        return states
    size = 1 + _BATCH_ENTRIES // (n * n + 1)
    for first in range(0, len(points), size):
        batch = points[first : first + size]
        shifted = np.empty((len(batch), n * n), dtype=complex)
        shifted[:] = -A.ravel()
        shifted[:, :: n + 1] += batch[:, None]
        states[first : first + size] = np.linalg.solve(shifted.reshape(len(batch), n, n), B[None])
    return states
