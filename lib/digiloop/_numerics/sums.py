"""The roots of a sum of two polynomials that are given by their roots, as in a closed loop.

Partial fractions or coefficients give a first guess. The roots are then refined on the two products
themselves, which stay accurate with thousands of samples of dead time and poles crowded near z = 1.
"""

from collections import Counter

import numpy as np

from .arrays import Complexes, Factors, Floats, Numbers, Roots, eye
from .roots import (
    best_of_both,
    evaluate,
    expand,
    probe_points,
    roots_of,
    tidy,
    unmatched,
    with_exact_integrators,
)
from .tolerances import FAITHFUL, LOW_ORDER, MODEST_DEGREE, ROUNDING, SAME_ROOT, require_size

_MOST_ITERATIONS = 500  # a few dozen are usual
_NEWTON_STEPS = 3  # enough from a good guess
_BATCH = 128  # roots moved at once, which bounds the memory


class InaccurateRoots(ValueError):
    """The roots that were found do not give the sum back."""


def add_factored(
    first: Roots, first_k: float, second: Roots, second_k: float, sampled: bool
) -> tuple[Roots, float]:
    """Add two polynomials, each given by its roots and leading coefficient, in the same form."""
    require_size(max(len(first), len(second)))
    if not first_k or not second_k:
        return (first, first_k) if first_k else (second, second_k)
    shared = tuple((Counter(first) & Counter(second)).elements()) if {*first} & {*second} else ()
    first, second = unmatched(first, second) if shared else (first, second)
    if len(first) < len(second):
        first, first_k, second, second_k = second, second_k, first, first_k
    if simple := _simple_roots(first, second, second_k / first_k, sampled):
        return tidy(shared + simple), first_k
    in_z = _coefficients(first, first_k, second, second_k)
    kept = in_z.nonzero()[0]
    if not len(kept):
        return (), 0.0
    degree = len(in_z) - 1 - kept[0]
    lead, long = float(in_z[kept[0]]), kept[-1] - kept[0] > 2 * MODEST_DEGREE
    # Circles are the cheaper guess, but can strand a root where rounding hides the sum.
    for guess in (_on_circles, roots_of) if long else (roots_of,):
        roots: Roots | None = guess(in_z)
        if roots and sampled and degree <= MODEST_DEGREE:
            a, b = (tuple(root - 1 for root in term) for term in (first, second))
            in_w = _coefficients(a, first_k, b, second_k)[-degree - 1 :]
            roots = best_of_both(roots, roots_of(in_w))
        if roots and degree > 2:
            roots = _refined(roots, first, second, second_k / first_k)
        if roots is None:
            continue
        terms = Factors(first, roots, first_k / lead), Factors(second, roots, second_k / lead)
        if degree <= LOW_ORDER or _add_up_to_one(*terms, sampled):
            return tidy(shared + (with_exact_integrators(roots) if sampled else roots)), lead
    raise InaccurateRoots(
        "The roots of this sum or loop cannot be found accurately. Join the models in state "
        "space instead, as in ss(m.A, m.B, m.C, m.D, m.dt, delay=m.delay) for m = g.to_ss()."
    )


def _simple_roots(first: Roots, second: Roots, ratio: float, sampled: bool) -> Roots:
    """Solve 1 + ratio second/first = 0 by partial fractions; return none unless all are sharp."""
    if not max(len(second), 2) < len(set(first)) == len(first) <= 2 * MODEST_DEGREE:
        return ()
    n, known = len(first), np.array(first + second)
    p, identity = known[:n], eye(n)
    with np.errstate(all="ignore"):
        gaps = p[:, None] - known
        residues = ratio * gaps[:, n:].prod(axis=1) / (gaps[:, :n] + identity).prod(axis=1)
        # The loop's matrix, with each mode's real and imaginary parts added up as its state.
        A = identity * p.real - (p[:, None] == p.conj()) * p.imag - (residues.real - residues.imag)
        if not np.isfinite(A).all():
            return ()
        x = np.linalg.eigvals(A)
        for _ in range(_NEWTON_STEPS):
            gaps = x[:, None] - known
            loop, inverse = ratio * gaps[:, n:].prod(axis=1) / gaps[:, :n].prod(axis=1), 1 / gaps
            slope = inverse[:, :n].sum(axis=1) + loop * inverse[:, n:].sum(axis=1)
            step, sizes = (1 + loop) / slope, np.abs(x) * np.abs(inverse).sum(axis=1) + n
            x = x - np.where(x.imag, step, step.real)
            # Each root must be well clear of the others, and of 0.
            doubt = np.abs(step) + ROUNDING * sizes / np.abs(slope)
            if (doubt < SAME_ROOT * np.abs(x[:, None] - x + identity * x)).all():
                return with_exact_integrators(x.tolist()) if sampled else tuple(x.tolist())
    return ()


def _add_up_to_one(first: Factors, second: Factors, sampled: bool) -> bool:
    """Check the roots as a whole: each can look right alone while their product is wrong."""
    x = probe_points(first.poles, sampled)
    a, b = evaluate(first, x), evaluate(second, x)
    return bool((np.abs(a + b - 1) <= FAITHFUL * (np.abs(a) + np.abs(b))).all())


def _coefficients(first: Roots, first_k: float, second: Roots, second_k: float) -> Floats:
    """Return the sum's coefficients, with zero for those that are only rounding error."""
    total, doubt = np.zeros((2, max(len(first), len(second)) + 1))
    for roots, k in ((first, first_k), (second, second_k)):
        term = k * expand(roots)
        sizes = np.abs(term)
        if len(roots) > 2:
            # Within a ring of roots the terms cancel too, and leave an error in each coefficient.
            bound = abs(k) * expand([-abs(root) for root in roots])
            sizes = np.fmin(bound, len(roots) * sizes.max())
        total[-len(term) :] += term
        doubt[-len(term) :] += sizes
    total[np.abs(total) <= ROUNDING * doubt] = 0
    return total


def _on_circles(coefficients: Floats) -> Roots:
    """Guess the roots on circles whose radii are the slopes of the Newton polygon (Bini, 1996)."""
    powers = coefficients.nonzero()[0]
    heights, corner = np.log(np.abs(coefficients[powers])), 0
    guesses = [0j] * (len(coefficients) - 1 - powers[-1])
    while corner < len(powers) - 1:
        spans = powers[corner + 1 :] - powers[corner]
        slopes = (heights[corner + 1 :] - heights[corner]) / spans
        step = slopes.argmax()
        angles = 2 * np.pi * np.arange(spans[step]) / spans[step] + 0.7 + corner
        guesses += np.exp(slopes[step] + 1j * angles).tolist()
        corner += step + 1
    return tuple(guesses)


def _refined(guesses: Roots, first: Roots, second: Roots, ratio: float) -> Roots | None:
    """Move each guess until the sum there is only rounding error (Aberth's method)."""
    counts = Counter(first), Counter(second)
    known = np.array([*counts[0], *counts[1]], dtype=complex)
    powers = np.array([*(-n for n in counts[0].values()), *counts[1].values()], dtype=float)
    repeats, log_ratio = np.abs(powers), np.log(complex(-ratio))

    def miss(x: Complexes) -> tuple[Complexes, Complexes, Numbers]:
        """Return 1/(x - known), the log of -second/first, and whether that is more than noise."""
        gaps = x[:, None] - known
        inverse, logs = 1 / gaps, np.log(gaps)
        log = logs.real @ powers + 1j * (logs.imag @ powers) + log_ratio
        sizes = (np.abs(x)[:, None] + np.abs(known)) * np.abs(inverse) + np.abs(logs)
        # At a known root, or too close to tell, the test is with NaN or above 1, and fails.
        return inverse, log, np.minimum(np.abs(np.expm1(log)), 1) > ROUNDING / 8 * sizes @ repeats

    x = np.array(guesses, dtype=complex)
    with np.errstate(all="ignore"):
        moving = np.flatnonzero(miss(x)[2] & (x != 0))
        if not len(moving):
            return guesses
        # Equal guesses would never part, nor would real ones leave the axis.
        x[moving] *= 1 + SAME_ROOT * np.exp(1j * (1 + moving))
        for _ in range(_MOST_ITERATIONS):
            still = []
            for batch in np.split(moving, range(_BATCH, len(moving), _BATCH)):
                inverse, log, wrong = miss(x[batch])
                share = -1 / np.expm1(log.real.clip(max=600) + 1j * log.imag)  # first / sum
                slope = inverse @ powers.clip(min=0) - share * (inverse @ powers)
                others = x[batch, None] - x
                others[range(len(batch)), batch] = np.inf
                x[batch[wrong]] -= (1 / (slope - (1 / others).sum(axis=1)))[wrong]
                still.append(batch[wrong])
            moving = np.concatenate(still)
            if not len(moving) and np.isfinite(x).all():
                return _paired(x)
    return None


def _paired(x: Complexes) -> Roots:
    """Make each root real, or the exact conjugate of another, whichever is nearer."""
    x = x[np.argsort(-np.abs(x.imag))]
    roots: list[complex] = []
    for i, root in enumerate(x.tolist()):
        if x[i] != np.inf:
            twin = i + np.abs(x[i:] - root.conjugate()).argmin()
            middle = (root + complex(x[twin]).conjugate()) / 2
            roots += [middle, middle.conjugate()] if twin > i else [middle.real]
            x[twin] = np.inf  # taken
    return tuple(roots)
