"""Between roots and coefficients, without losing repeated roots or roots crowded near z = 1."""

import cmath
import math
from collections.abc import Iterable, Sequence
from operator import attrgetter

import numpy as np

from .arrays import Complexes, Factors, Floats, Numbers, Roots
from .tolerances import BOUNDARY_TOLERANCE, EPSILON, MODEST_DEGREE, NOISE, SAME_ROOT

_LONG = 200  # part of a longer product can overflow, so it is summed as logarithms
_LEFT_TO_RIGHT = attrgetter("real", "imag")


def tidy(roots: Iterable[complex]) -> Roots:
    """Sort roots, make the real ones floats, and make the pairs exact conjugates."""
    real: list[float] = []
    upper: list[complex] = []
    mirrored: list[complex] = []
    for root in roots:
        if not root.imag or abs(root.imag) <= NOISE * abs(root):
            real.append(float(root.real) + 0.0)
        elif root.imag > 0:
            upper.append(complex(root))
        else:
            mirrored.append(complex(root).conjugate())
    if not upper and not mirrored:
        return tuple(sorted(real))
    above, below = unmatched(upper, mirrored, SAME_ROOT) if upper != mirrored else ((), ())
    for lonely in [*above, *map(complex.conjugate, below)]:
        raise ValueError(
            f"The complex root {lonely:g} has no conjugate. Complex poles and zeros come in "
            f"pairs, so add {lonely.conjugate():g}."
        )
    return tuple(sorted([*real, *upper, *map(complex.conjugate, upper)], key=_LEFT_TO_RIGHT))


def unmatched(
    first: Iterable[complex], second: Iterable[complex], tol: float = 0, rest: float = 0
) -> tuple[Roots, Roots]:
    """Strike out the roots that match within `tol` times their distance from `rest`."""
    kept, others = [], list(second)
    for root in first:
        twin = root if root in others else None
        if twin is None and tol:
            reach = tol * abs(root - rest)
            near = [other for other in others if abs(other - root) <= reach]
            alike = [other for other in near if np.sign(other.imag) == np.sign(root.imag)]
            twin = min(alike, key=lambda other: abs(other - root), default=None)
        if twin is None:
            kept.append(root)
        else:
            others.remove(twin)
    return tuple(kept), tuple(others)


def all_stable(poles: Iterable[complex], sampled: bool) -> bool:
    """Say whether every pole is strictly inside the stable region."""
    if sampled:
        return all(abs(p) < 1 - BOUNDARY_TOLERANCE for p in poles)
    return all(p.real < -BOUNDARY_TOLERANCE * abs(p) for p in poles)


def with_exact_integrators(roots: Iterable[complex]) -> Roots:
    """Put back on z = 1 the roots that rounding has moved off it, which would spoil the gain."""
    return tuple(1.0 if abs(root - 1) < BOUNDARY_TOLERANCE else root for root in roots)


def spread(roots: Sequence[complex]) -> list[complex]:
    """List the real roots and one of each pair, each far from those before it (Leja's order).

    Multiplying a ring of factors in any other order builds huge terms that cancel later.
    """
    halves = [root for root in roots if root.imag >= 0]
    if len(roots) - len(halves) <= 4:
        return halves
    points = np.array([root for root in halves if root != 0])
    score, order = np.abs(points), []
    for _ in points:
        order.append(score.argmax())
        last = points[order[-1]]
        mirror = points - last.conjugate() if last.imag else 1
        score += np.log(np.abs((points - last) * mirror) + 1e-300)
        score[order[-1]] = -np.inf
    return points[order].tolist() + [0.0] * (len(halves) - len(points))


def expand(roots: Sequence[complex]) -> Floats:
    """Return the coefficients, in falling powers, of the product of all (x - root)."""
    product = np.array([1.0])
    for root in spread([root for root in roots if root != 0]):
        a, b = root.real, root.imag
        product = np.correlate(product, [a * a + b * b, -2 * a, 1.0] if b else [-a, 1.0], "full")
    return np.concatenate([product, np.zeros(len(roots) + 1 - len(product))])


def product_at(roots: Roots, x: float) -> float:
    """Return the product of all (x - root) that are not zero."""
    gaps = [x - root for root in roots if root != x]
    return (math.prod(gaps) if len(gaps) < _LONG else cmath.exp(sum(map(cmath.log, gaps)))).real


def evaluate(g: Factors, x: Complexes) -> Complexes:
    """Return the ratio's value at each x."""
    shape = (-1,) + (1,) * x.ndim
    top, bottom = (x - np.array(roots, dtype=complex).reshape(shape) for roots in g[:2])
    if len(top) + len(bottom) > _LONG:
        with np.errstate(divide="ignore"):
            return g.k * np.exp(np.log(top).sum(axis=0) - np.log(bottom).sum(axis=0))
    return g.k * top.prod(axis=0) / bottom.prod(axis=0)


def probe_points(poles: Iterable[complex], sampled: bool) -> Numbers:
    """Return values of s or z at which to compare two forms of a model: slow to fast."""
    rates = [abs(p - sampled) for p in poles if p != sampled] or [1.0]
    low, high = min(rates) / 10, max(rates)
    # They lie off the axis, and so off its poles.
    s = np.array([(0.1 + 1j) * low * (high / low) ** (i / 4) for i in range(5)])
    return np.exp(s) if sampled else s


def roots_of(coefficients: Floats) -> Roots:
    """Return a polynomial's roots, with a repeated root exactly repeated."""
    values = coefficients.tolist()
    if len(values) == 1:
        return ()
    kept = [i for i, c in enumerate(values) if c] or [len(values) - 1]
    at_origin = [0.0] * (len(values) - 1 - kept[-1])
    values = values[kept[0] : kept[-1] + 1]
    roots = plain_roots(values)
    if 2 <= len(roots) <= MODEST_DEGREE:
        roots = _merge_repeated(roots, values)
    return tidy(roots + at_origin)


def plain_roots(coefficients: Sequence[float]) -> list[complex]:
    """Return the roots of a polynomial whose first coefficient is not zero."""
    monic = [-c / coefficients[0] for c in coefficients[1:]]
    if len(monic) < 2:
        return list(monic)
    if (
        len(monic) == 2
        and monic[0]
        and 0 < (square := 1 + 4 * monic[1] / monic[0] / monic[0]) < 1e9
    ):
        larger = monic[0] * (1 + math.sqrt(square)) / 2
        return [larger, -monic[1] / larger]
    companion = np.eye(len(monic), k=-1)
    companion[0] = monic
    return np.linalg.eigvals(companion).tolist()


def crowding(roots: Sequence[complex], i: int, centre: float = 0) -> float:
    """Return how much an error in the coefficients about `centre` grows in root i, relatively."""
    root, size = roots[i], abs(roots[i] - centre)
    growth = 1.0
    for other in (*roots[:i], *roots[i + 1 :]):
        growth *= (size + abs(other - centre)) / (abs(root - other) or 1e-300)
    return growth


def _merge_repeated(found: list[complex], coefficients: list[float]) -> list[complex]:
    """Gather the ring into which rounding scatters a repeated root.

    A ring becomes one root only if that reproduces the coefficients to within their rounding.
    """
    degree = len(found)
    doubts = [256 * degree**2 * EPSILON * crowding(found, i) for i in range(degree)]
    if max(doubts) < SAME_ROOT:
        return found
    roots = np.array(found, dtype=complex)
    gaps = np.abs(roots[:, None] - roots)
    doubtful = gaps <= (np.minimum(doubts, 2) * np.abs(roots))[:, None]
    doubtful &= doubtful.T
    # Join the nearest roots first, and keep each grouping on the way.
    labels, groupings = list(range(degree)), {}
    for gap, i, j in sorted(zip(gaps[doubtful].tolist(), *doubtful.nonzero(), strict=True)):
        if labels[i] != labels[j]:
            groupings[gap] = labels = [labels[i] if x == labels[j] else x for x in labels]
    monic = np.divide(coefficients, coefficients[0])
    for labels in reversed(groupings.values()):
        groups = np.equal.outer(list(set(labels)), labels)
        repeats = groups.sum(axis=1)
        merged = _fit_repeated(groups @ roots / repeats, repeats, monic)
        if merged is not None:
            return merged.tolist()
    return found


def _fit_repeated(centres: Numbers, repeats: Numbers, monic: Floats) -> Numbers | None:
    """Move repeated roots to fit the coefficients (Gauss-Newton); None if they cannot."""
    twins = np.abs(centres[:, None] - centres.conj()).argmin(axis=1)
    if (repeats[twins] != repeats).any() or (twins[twins] != np.arange(len(twins))).any():
        return None
    size = expand((-np.abs(np.repeat(centres, repeats))).tolist())[1:]
    for _ in range(4):
        centres = (centres + centres[twins].conj()) / 2  # a step can part a conjugate pair
        roots = np.repeat(centres, repeats)
        # Row i leaves out one factor of centre i, and the last row leaves out none.
        factors = np.tile(roots, (len(centres) + 1, 1))
        factors[range(len(centres)), np.cumsum(repeats) - 1] = 0
        products = np.eye(1, len(monic), dtype=complex).repeat(len(factors), axis=0)
        for column in factors.T:
            products[:, 1:] -= column[:, None] * products[:, :-1]
        miss = (products[-1].real - monic)[1:] / size
        if np.abs(miss).max() <= 4 * len(roots) * EPSILON:
            return np.where(np.abs(roots.imag) <= SAME_ROOT * np.abs(roots), roots.real, roots)
        slopes = -(repeats * centres)[:, None] * products[:-1, :-1] / size
        step = np.linalg.lstsq(slopes.T, miss, rcond=None)[0]
        if np.abs(miss - step @ slopes).max() > max(np.abs(miss).max() / 2, NOISE):
            break  # the best fit is near, and it is no fit
        centres = centres * (1 - step)
    return None


def best_of_both(in_z: Sequence[complex], in_w: Sequence[complex]) -> Roots:
    """Combine two findings of the same roots, as z and as w = z - 1.

    Coefficients in z blur the roots near 1, and those in w blur the roots near 0.
    """
    sizes = sorted([0.2, 0.6, *[abs(w) for w in in_w if 0.2 < abs(w) < 0.6]])
    # Cut in the widest gap, so that no cluster is taken half from each.
    _, cut = max(
        (high - low, (high + low) / 2) for low, high in zip(sizes, sizes[1:], strict=False)
    )
    near_one = [1 + w for w in in_w if abs(w) < cut]
    others = sorted(in_z, key=lambda z: abs(z - 1))[len(near_one) :]
    splits_a_pair = sum(z.imag > 0 for z in others) != sum(z.imag < 0 for z in others)
    return tidy(in_z if splits_a_pair else near_one + others)
