"""A loop's frequency response as a curve: where it crosses, and how often it circles -1."""

import cmath
import math
from collections.abc import Callable, Generator
from functools import cached_property

import numpy as np

from .._numerics.arrays import Complexes, Floats, Numbers
from .._numerics.roots import all_stable, unmatched
from .._numerics.sums import add_factored
from .._numerics.tolerances import BOUNDARY_TOLERANCE, NOISE, SAME_ROOT
from ..models.transfer import TransferFunction

_GRID_STEP = math.log(10) / 30  # in ln(omega), among the corners
_TAIL = np.array([1.3, 2, 3, 5, 10, 30, 100, 1000])  # how far the search runs beyond them
_RESONANCE = np.sinh(np.linspace(-5, 5, 40))  # distances from a resonance, in its half-widths
_ZOOM = np.linspace(-1, 1, 33)[:, None]
_THREE = np.arange(3)[:, None]
_FLAT = 1e-4  # where a dip's sides rise less than this, its middle point is as good as its lowest
_ON_LEVEL = 1e-4  # in turns; a phase that ends further from its level has jumped past it
_LAST_STEP = 1e-7  # of an interval; the search speeds up, so far less is left after such a step
_MOST_ENTRIES = 1_000_000  # frequencies times roots, worked on at once


class NyquistCurve:
    """The frequency response of a loop transfer function, from 0 to its highest frequency."""

    def __init__(self, loop: TransferFunction) -> None:
        (zeros, poles, k), dt = loop.factors, loop.dt
        if dt is not None:
            zeros, poles = (tuple(map(_snapped, roots)) for roots in (zeros, poles))
            loop = TransferFunction(zeros, poles, k, loop.delay, dt)
        self.loop, self.top = loop, math.pi / dt if dt else math.inf
        self._log_k, self._delay = cmath.log(k), loop.delay
        self._unstable_poles, self._rates = 0, list[complex]()
        # Each root becomes a factor whose real part is never negative, so its angle never jumps.
        factors = []
        for root, power in [(zero, 1) for zero in zeros] + [(pole, -1) for pole in poles]:
            outside = _beyond_boundary(root, dt) > BOUNDARY_TOLERANCE
            self._unstable_poles += outside and power < 0
            if outside:
                self._log_k += power * (cmath.log(-root) if dt else 1j * math.pi)
            elif dt:
                self._delay -= power * dt
            if root or not dt:  # a root at z = 0 is only a delay
                near = (1 / root if dt else -root) if outside else root
                factors.append((near, power, -power if outside else power))
                self._rates.append(cmath.log(root) / dt if dt else root)
        table = np.array(factors, dtype=complex).reshape(-1, 3).T
        self._near, (self._powers, self._turning) = table[0, :, None], table[1:].real.copy()

    def log_response(self, omega: Floats) -> Complexes:
        """Return ln|L| + j phase, where the phase is continuous and not wrapped."""
        if len(omega) > 1 and len(omega) * len(self._near) > _MOST_ENTRIES:
            return np.concatenate([self.log_response(half) for half in np.array_split(omega, 2)])
        s, near, dt = 1j * omega, self._near, self.loop.dt
        factors = (1 - near) - near * np.expm1(s * -dt) if dt else s - near
        logs = np.empty(len(omega), dtype=complex)
        logs.real = self._powers.dot(np.log(np.abs(factors) + 1e-300))
        logs.imag = self._turning.dot(np.arctan2(factors.imag, factors.real))
        return logs + (self._log_k - s * self._delay if self._delay else self._log_k)

    @cached_property
    def gain_crossovers(self) -> Floats:
        """The frequencies at which |L| = 1."""
        grid, logs = self._survey
        ends = _changes(logs.real > 0) + _THREE[:2]
        return _solve(lambda w: self.log_response(w).real, grid[ends], logs.real[ends])

    @cached_property
    def critical_gains(self) -> list[tuple[float, float]]:
        """Factors that put a closed-loop pole on the boundary, rising, each with its frequency.

        Dead time makes them endless; those passed over lie between two that are listed.
        """
        grid, logs = self._with_crossovers
        turns = np.floor(_turns(logs))
        cells = [
            (i, level)
            for i in _changes(turns).tolist()
            for level in {min(turns[i : i + 2]) + 1, max(turns[i : i + 2])}
        ]
        critical = []
        if cells:
            flips, levels = map(np.array, zip(*cells, strict=True))
            cell = flips + _THREE[:2]
            found = _solve(
                lambda w: _turns(self.log_response(w)) - levels,
                grid[cell],
                _turns(logs[cell]) - levels,
            )
            logs = self.log_response(found)
            # At a root on the boundary, the phase jumps past a level without crossing it.
            crossed = (np.abs(_turns(logs) - levels) < _ON_LEVEL) & (logs.real > -700)
            critical = list(
                zip(np.exp(-logs.real[crossed]).tolist(), found[crossed].tolist(), strict=True)
            )
        ends = zip(self._ends, (0.0, self.top), strict=True)
        return sorted(
            critical + [(-1 / value, omega) for value, omega in ends if -math.inf < value < 0]
        )

    def is_stable(self) -> bool:
        """Say whether the closed loop is stable, by Nyquist's criterion."""
        loop = self.loop
        if any(abs(value + 1) < 10 * BOUNDARY_TOLERANCE for value in self._ends):
            return False
        if not loop.delay:
            (zeros, poles, k), sampled = loop.factors, loop.dt is not None
            return all_stable(add_factored(poles, 1.0, zeros, k, sampled)[0], sampled)
        if self.stays_large() or self._hides_a_boundary_pole():
            return False
        edges = np.concatenate([[0], self.gain_crossovers, self._survey[0][-1:]])
        turns = _turns(self.log_response(edges))
        if (np.abs(turns - np.round(turns))[1:-1] < BOUNDARY_TOLERANCE).any():
            return False
        if loop.dt is not None:  # the path turns aside to pass a pole at z = -1
            turns[-1] -= loop.factors.poles.count(-1) / 4
        # The curve starts and ends on the real axis, where it meets its mirror image.
        turns[[0, -1]] = np.round(2 * turns[[0, -1]]) / 2
        passes = np.diff(np.floor(turns) + np.ceil(turns))
        large = self.log_response((edges[:-1] + edges[1:]) / 2).real > 0
        return bool(passes[large].sum() == self._unstable_poles)

    def stays_large(self) -> bool:
        """Say whether a continuous loop has |L| >= 1 at high frequency: any delay upsets it."""
        return self.loop.dt is None and abs(self._ends[1]) >= 1

    def closest_approach(self) -> float:
        """Return the curve's least distance from -1."""

        def squared_distance(logs: Complexes) -> Floats:
            return np.abs(1 + np.exp(logs - np.maximum(logs.real - 100, 0))) ** 2

        crossings = [omega for _, omega in self.critical_gains if 0 < omega < self.top]
        grid, logs = self._with(self._with_crossovers, np.array(crossings))
        values = squared_distance(logs)
        dips = 1 + ((values[1:-1] <= values[:-2]) & (values[1:-1] <= values[2:])).nonzero()[0]
        dips, least = dips[values[dips].argsort()[:8]], values.min()
        # Two steps each way, since a crossing can fall right beside a point of the grid.
        low, high = grid.take([dips - 2, dips + 2], mode="clip")
        centre, width, each = (low + high) / 2, (high - low) / 2, np.arange(len(dips))
        for _ in range(3 if len(dips) else 0):
            points = centre + width * _ZOOM
            values = squared_distance(self.log_response(points.ravel())).reshape(points.shape)
            least = min(least, values.min())
            if values.max() < least * (1 + _FLAT):
                break
            around = values[1:-1].argmin(axis=0) + _THREE, each
            centre, width = _vertex(points[around], values[around]), width / 32
        return min(math.sqrt(least), *(abs(1 + value) for value in self._ends))

    @cached_property
    def _ends(self) -> tuple[float, float]:
        """L at frequency 0, and at the top; where dead time keeps it circling, its leftmost."""
        loop = self.loop
        if loop.dt is not None:
            top = math.inf if -1 in loop.factors.poles else float(loop(-1).real)
        elif loop.relative_order:
            top = 0.0 if loop.relative_order > 0 else math.inf
        else:
            top = -abs(loop.k) if loop.delay else loop.k
        return loop.gain(), top

    def _hides_a_boundary_pole(self) -> bool:
        (zeros, poles, _), dt = self.loop.factors, self.loop.dt
        on_boundary = [p for p in poles if abs(_beyond_boundary(p, dt)) <= BOUNDARY_TOLERANCE]
        return len(unmatched(on_boundary, zeros, SAME_ROOT)[0]) < len(on_boundary)

    @cached_property
    def _survey(self) -> tuple[Floats, Complexes]:
        """Frequencies that span every corner, crossover and turning point, and ln L at each."""
        loop, (zeros, poles, _) = self.loop, self.loop.factors
        corners = [abs(r) for r in self._rates if r] + [1 / t for t in (loop.delay, loop.dt) if t]
        low, high = min(corners, default=1.0) / 10, min(max(corners, default=1.0) * 10, self.top)
        ends = np.array([low / _TAIL[-1], min(high * _TAIL[-1], self.top * (1 - 10 * SAME_ROOT))])
        # Beyond the corners |L| is a power of the frequency, which says where it reaches 1.
        sizes, rest = self.log_response(ends).real.tolist(), bool(loop.dt)
        if slope := zeros.count(rest) - poles.count(rest):
            ends[0] *= min(1, math.exp(-sizes[0] / slope) / 10)
        if loop.dt is None and loop.relative_order:
            ends[1] *= max(1, math.exp(sizes[1] / loop.relative_order) * 10)
        parts = [ends, low / _TAIL, np.exp(np.arange(math.log(low), math.log(high), _GRID_STEP))]
        parts.append(self.top * (1 - 0.1 / _TAIL) if loop.dt else high * _TAIL)
        for rate in self._rates:
            if abs(rate.real) < rate.imag / 3:
                parts.append(
                    rate.imag + _RESONANCE * max(abs(rate.real), rate.imag * SAME_ROOT / 10)
                )
        grid = np.unique(np.concatenate(parts))
        grid = grid[(ends[0] <= grid) & (grid <= ends[1])]
        logs = self.log_response(grid)
        # A peak of the gain or the phase can cross a level, and return, between two points.
        both = np.array([logs.real, logs.imag])
        rising = both[:, 1:] > both[:, :-1]
        kind, i = (rising[:, 1:] != rising[:, :-1]).nonzero()
        around = i + _THREE
        return self._with((grid, logs), _vertex(grid[around], both[kind, around]) if len(i) else i)

    @cached_property
    def _with_crossovers(self) -> tuple[Floats, Complexes]:
        return self._with(self._survey, self.gain_crossovers)

    def _with(self, survey: tuple[Floats, Complexes], more: Floats) -> tuple[Floats, Complexes]:
        if not len(more):
            return survey
        grid = np.concatenate([survey[0], more])
        order = grid.argsort(kind="stable")
        return grid[order], np.concatenate([survey[1], self.log_response(more)])[order]


def _snapped(root: complex) -> complex:
    """Put back on z = 1 or z = -1 a root that rounding has moved off it."""
    return next((x for x in (1, -1) if abs(root - x) <= BOUNDARY_TOLERANCE), root)


def _beyond_boundary(root: complex, dt: float | None) -> float:
    return abs(root) - 1 if dt else root.real / (abs(root) or 1)


def _turns(logs: Complexes) -> Floats:
    """Count the phase in turns from -180 degrees: whole numbers lie on the negative real axis."""
    return logs.imag / (2 * np.pi) + 0.5


def _changes(values: Numbers) -> Numbers:
    return (values[1:] != values[:-1]).nonzero()[0]


def _vertex(x: Floats, y: Floats) -> Floats:
    """Return the turning point of the parabola through three points, but stay between them."""
    left, right = x[1] - x[0], x[2] - x[1]
    a, b = left * (y[2] - y[1]), right * (y[0] - y[1])
    move = (right * b - left * a) / (2 * (a + b) + 1e-300)
    return x[1] + np.minimum(np.maximum(move, -left), right)


def _solve(function: Callable[[Floats], Floats], ends: Floats, values: Floats) -> Floats:
    """Find a sign change in each interval, with one call of `function` for a step of them all."""
    searches = [_false_position(*cell) for cell in np.concatenate([ends, values]).T.tolist()]
    guesses = [next(search) for search in searches]
    for _ in range(60):
        if all(settled for _, settled in guesses):
            break
        found = function(np.array([x for x, _ in guesses])).tolist()
        guesses = [search.send(value) for search, value in zip(searches, found, strict=True)]
    return np.array([x for x, _ in guesses])


def _false_position(
    a: float, b: float, fa: float, fb: float
) -> Generator[tuple[float, bool], float, None]:
    """Yield each guess and whether it has settled, and take its value (Anderson and Björck)."""
    enough = max(_LAST_STEP * (b - a), NOISE * b)
    while True:
        step = (b - a) * fb / (fb - fa or 1e-300)
        new = yield b - step, not abs(step) > enough
        a, fa = (b, fb) if new * fb < 0 else (a, fa * max(1 - new / (fb or 1e-300), 0.1))
        b, fb = b - step, new
