"""Poles and zeros of state-space matrices, with rounding error told apart from the model.

Where in doubt, the work is repeated on copies with each entry nudged in its thirteenth digit. What
does not survive the nudge was rounding error: an entry that should vanish, or the gap between two
roots that should coincide. A nudge is relative to each entry, so no unit matters.
"""

import math
from functools import lru_cache

import numpy as np
import scipy

from .arrays import Floats, Matrices, Numbers, Roots, eye
from .roots import tidy, with_exact_integrators
from .tolerances import FAITHFUL, MANY_STATES, NOISE, require_size

_CLEAR = 1e3  # roots this many times further apart than a nudge moves them are distinct
_OFF = 1e-7  # beside its matrix, a root this far from the boundary was not rounded off it
_ROUND_RING = FAITHFUL / 100  # the most that merging a ring of roots may change their polynomial
_FAR = 1e3  # a zero this many times faster than the model would swamp the others' digits


def eigenvalues(A: Floats, sampled: bool) -> Roots:
    """Return the eigenvalues, with repeated ones exactly repeated and integrators exact."""
    found: list[complex] = []
    for group in _coupled_groups(A != 0):
        block = A if len(group) == len(A) else A.take(group, 0).take(group, 1)
        found += [block.item()] if len(block) == 1 else _settled(_nudged(block), sampled)
    return tidy(found)


def invariant_zeros(system: Matrices, sampled: bool) -> tuple[Roots, float]:
    """Return where [[A - sI, B], [C, D]] loses rank, and a single loop's leading coefficient.

    The outputs are held at zero, one at a time. Each fixes an input if one reaches it at once.
    Otherwise it fixes a state, and its rate of change takes its place. The zeros are the
    eigenvalues of what is left free (Silverman's structure algorithm).
    """
    n, (outputs, inputs) = len(system.A), system.D.shape
    require_size(n)
    whole = np.zeros((n + max(outputs, inputs),) * 2)
    whole[:n, :n], whole[:n, n : n + inputs] = system[:2]
    whole[n : n + outputs, :n], whole[n : n + outputs, n : n + inputs] = system[2:]
    whole = scipy.linalg.lapack.dgebal(whole, scale=1)[0]
    copies, free = _nudged(whole), list(range(n))
    if inputs > 1 and (motion := _held_at_once(copies, n)) is not None:
        return tidy(_settled(motion, sampled)), math.nan
    # An entry like 1e-17, left where a 0 belongs, survives a nudge. It shows as a direct path
    # that is negligible beside the others, even above the model's fastest rate.
    sizes = np.abs(whole)
    rate = 2 * max([*sizes[:n, :n].sum(axis=1).tolist(), sampled]) or 1.0
    floor = np.zeros((len(whole) - n, len(whole)))
    if n:
        paths = scipy.linalg.lapack.dgesv(rate * eye(n) - sizes[:n, :n], sizes[:n, n:])[2]
        floor[:, n:] = NOISE * sizes[n:, :n].dot(paths)

    k, rank = _hold_outputs(copies, free, floor, rate, sampled)
    if rank < inputs:  # the inputs that are left over are the outputs of the transposed model
        _hold_outputs(copies.transpose(0, 2, 1), free, 0 * floor, rate, sampled)
    zeros = _settled(copies.take(free, 1).take(free, 2), sampled) if free else []
    return tidy(zeros), k if rank else 0.0


def _held_at_once(copies: Floats, n: int) -> Floats | None:
    """Return what is left free, in one step, if D = 0 and CB is far from singular, as is usual."""
    A, B, C, D = copies[:, :n, :n], copies[:, :n, n:], copies[:, n:, :n], copies[0, n:, n:]
    if len(D) >= n or np.count_nonzero(D):
        return None
    try:
        inverse = np.linalg.inv(C @ B)
    except np.linalg.LinAlgError:
        return None
    if not np.abs(B[0]).dot(np.abs(inverse[0])).dot(np.abs(C[0])).max() < _FAR:
        return None
    # The outputs fix the states that they read best, and those follow from the others.
    fixed, free = np.split(scipy.linalg.lapack.dgeqp3(C[0])[1] - 1, [len(D)])
    rates = (A - B @ (inverse @ (C @ A))).take(free, 1)
    following = np.linalg.solve(C.take(fixed, 2), C.take(free, 2))
    return rates.take(free, 2) - rates.take(fixed, 2) @ following


def _hold_outputs(
    copies: Floats, free: list[int], floor: Floats, rate: float, sampled: bool
) -> tuple[float, int]:
    """Eliminate in place; return the product of the pivots, and how many inputs were fixed."""
    n, k, rank = copies.shape[1] - len(floor), 1.0, 0
    for output in range(n, copies.shape[1]):
        row, least = copies[:, output], floor[output - n]
        while True:
            sizes = np.abs(row[0])
            sizes[sizes <= np.maximum(np.abs(row - row[0]).max(axis=0), least)] = 0
            j, state = n + sizes[n:].argmax(), int(sizes[:n].argmax()) if n else 0
            if sizes[j] or not sizes[state]:
                break
            pivot = float(row[0, state])
            # A derivative scales a signal by the rate. A sample of dead time leaves it as it is.
            k, least = k * pivot, least * ((1 if sampled else rate) / abs(pivot))
            _make_a_state(copies, row, state, n)
            row[:] = copies[:, state]
            copies[:, state] = copies[:, :, state] = 0
            free.remove(state)
        if sizes[j]:
            if n and sizes[state] * np.abs(copies[0, :n, j]).max() > _FAR * rate * sizes[j]:
                # Keep the huge entries in the first column, where they do the others no harm.
                _make_a_state(copies, row, state, n)
                free.sort(key=lambda i: i != state)
            k, rank = k * float(row[0, j]), rank + 1
            copies -= copies[:, :, j, None] * (row / row[:, j, None])[:, None]
        row[:] = 0
    return k, rank


def _make_a_state(copies: Floats, row: Floats, state: int, n: int) -> None:
    """Change variables, so that the output in `row` reads this state and no other."""
    weights = row[:, None] / row[:, state, None, None]
    weights[:, 0, state] = weights[:, 0, n:] = 0
    if np.count_nonzero(weights):
        copies[:, state] += (weights @ copies)[:, 0]
        copies -= copies[:, :, state, None] * weights


def _nudged(matrix: Floats) -> Floats:
    """Return the matrix, then copies with each entry changed by a few hundred roundings."""
    size = len(matrix)
    return matrix * (_nudges if size <= MANY_STATES else _nudges.__wrapped__)(size)


@lru_cache(maxsize=32)
def _nudges(size: int) -> Floats:
    copies = 4 if size <= MANY_STATES else 2
    factors = 1 + np.random.default_rng(0).uniform(-NOISE, NOISE, (copies, size, size))
    factors[0] = 1
    return factors


def _settled(copies: Floats, sampled: bool) -> list[complex]:
    """Return the eigenvalues, merging those that the nudges cannot tell apart, or from 0 or 1."""
    if len(copies[0]) > MANY_STATES:
        roots = np.linalg.eigvals(copies[0]).tolist()
        return list(with_exact_integrators(roots)) if sampled else roots
    balanced, _, _, units, _ = scipy.linalg.lapack.dgebal(np.asarray_chkfinite(copies[0]), scale=1)
    real, imag, _, _, failed = scipy.linalg.lapack.dgeev(balanced, compute_vl=0, compute_vr=0)
    if failed:
        raise np.linalg.LinAlgError("The eigenvalues did not converge.")
    roots, exact = real + 1j * imag, (1.0, 0.0) if sampled else (0.0,)
    column, nudge = roots[:, None], (copies[1] - copies[0]) * units / units[:, None]
    size = math.sqrt(np.vdot(nudge, nudge)) / NOISE  # of the entries, before any cancelled
    off = np.abs(roots if sampled else real).min()
    if sampled:  # among crowded poles an integrator can stray far, but leaves A - I singular
        pivots = scipy.linalg.lapack.dgetrf(balanced - eye(len(roots)))[0].diagonal()
        off = min(off, np.abs(roots - 1).min(), np.abs(pivots).min())
    if off > _OFF * size and not _has_a_ring(roots - sampled, size):
        return roots.tolist()

    others = np.linalg.eigvals(copies[1:])
    moves = np.abs(column - others[:, None]).min(axis=2).max(axis=0)
    gaps = np.abs(column - np.concatenate([roots, exact if sampled else 1j * imag]))
    if np.count_nonzero(gaps <= _CLEAR * moves[:, None]) == len(roots):
        return roots.tolist()
    settled: list[complex] = []
    for group in _coupled_groups(np.abs(column - roots) <= 2 * np.minimum.outer(moves, moves)):
        # Rounding scatters a repeated root into a ring, but hardly moves the ring's centre.
        ring = roots[group]
        centre = complex(ring.mean())
        doubt = max(
            abs(other[np.argsort(np.abs(other - centre))[: len(ring)]].mean() - centre)
            for other in others
        )
        if ring.imag.min() <= 0 <= ring.imag.max():
            centre = next((x for x in exact if abs(centre - x) <= doubt), centre.real)
        elif not sampled and abs(centre.real) <= doubt:
            centre = complex(0, centre.imag)
        # A wide ring can hide other roots. Merging it would then change the model.
        scale = abs(centre - sampled)
        if scale and np.abs(np.poly((ring - centre) / scale)[1:]).max() > _ROUND_RING:
            settled += ring.tolist()
        else:
            settled += [centre] * len(ring)
    upper = [root for root in settled if root.imag >= 0]
    settled = upper + [root.conjugate() for root in upper if root.imag]
    return settled if len(settled) == len(roots) else roots.tolist()


def _has_a_ring(roots: Numbers, size: float) -> bool:
    """Say whether some root and its nearest neighbours could be one repeated root.

    Rounding spreads such a root evenly around a ring, so the squares of the radii cancel.
    """
    nearest = roots.take(np.abs(roots[roots.imag >= 0, None] - roots).argsort())
    sums, squares = nearest.cumsum(axis=1), (nearest * nearest).cumsum(axis=1)
    centred = sums * sums / np.arange(1, len(roots) + 1)
    least = 4 * _ROUND_RING * np.abs(centred) + 1e3 * NOISE * size * size
    return int(np.count_nonzero(np.abs(squares - centred) <= least)) > len(nearest)


def _coupled_groups(links: Numbers) -> list[Numbers]:
    """Group the indices that can each reach the other by following `links`."""
    if 0 < links.size == np.count_nonzero(links):
        return [np.arange(len(links))]
    graph = scipy.sparse.csr_array(links)
    count, labels = scipy.sparse.csgraph.connected_components(graph, connection="strong")
    return [np.flatnonzero(labels == label) for label in range(count)]
