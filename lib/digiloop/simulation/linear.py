"""Linear plants, which are exact at the samples and between them."""

import math
from collections.abc import Callable
from typing import NamedTuple, cast

import numpy as np
from numpy.typing import ArrayLike

from .._numerics.arrays import eye
from .._numerics.hold import held_transition
from .._numerics.unrolled import unrolled_steps
from ..controllers.protocol import Array
from ..models import checks
from ..models.base import Model
from ..models.matrix import TransferMatrix
from ..models.statespace import StateSpace, best_conditioned
from .process import Process, Steps, Times, plain

_MOST_STORED = 250_000_000  # numbers in a plant's history, which then takes 2 GB
_VISIBLE = 1e-9  # the most that rounding a move may change an output whose step is 1
_DIGITS = 100  # enough to cancel moves of 1e80
_FEW_TERMS = 30  # in a sample's sums; beyond them numpy is the faster


def linear_process(
    plant: Model, times: Times, first_move: float = 0.0, x0: ArrayLike | None = None
) -> Process:
    """Return `plant` at rest or at `x0`, ready for inputs as large as `first_move`."""
    if x0 is not None and not isinstance(plant, StateSpace):
        raise TypeError("x0 needs a plant with states of its own. Make it with ss(A, B, C).")
    if plant.dt is not None:
        checks.same_sample_time(plant.dt, times.dt)
    if isinstance(plant, TransferMatrix):  # each element has its own dead time, and runs alone
        outputs, inputs = map(range, plant.shape)
        rows = [[linear_process(plant[i, j], times) for j in inputs] for i in outputs]
        paths = _Sums([[cast(_History, part.path) for part in row] for row in rows])
        return Process(_summed(rows), paths, any(part.instant for row in rows for part in row))
    model = cast(StateSpace, plant)
    path = _History(best_conditioned(model) if x0 is None else model, times)
    if x0 is not None:
        path.start_from(checks.finite_array(x0, "The state x0").ravel())
    instant = not path.switch and bool(np.count_nonzero(path.sensor[:, len(path.A) :]))
    return Process(path.steps(first_move), path, instant)


class _History:
    """Row k holds the output, the state, and the input that is held from sample k.

    The dead time is `lag` samples and a `switch` of up to one more. With a switch, the row also
    holds the input that takes over then. So however long the dead time is, it only shifts where an
    input is written.
    """

    def __init__(self, model: StateSpace, times: Times) -> None:
        dt, samples = times.dt, len(times.tk)
        self.A, self.B, self.sensor = model.A, model.B, np.concatenate([model.C, model.D], axis=1)
        self.dt, self.sampled = dt, model.dt is not None
        whole, fraction = checks.split_time(model.delay, dt)
        if whole and not fraction:
            whole, fraction = whole - 1, 1.0
        self.lag, self.switch = min(whole, samples), fraction * dt
        (n, m), p = model.B.shape, len(model.C)
        width = n + (2 * m if self.switch else m)
        if samples * (p + width) > _MOST_STORED:
            raise ValueError(
                f"A run of {samples:.3g} samples of a plant with {n} states is too long to fit in "
                "memory. Lower t_end, or give dead time as the model's delay and not as states."
            )
        self.rows = np.zeros((samples + self.lag + 1, p + width))
        # One exponential serves both the step to the next sample and the run's points between.
        offsets = times.t[: times.substeps + 1]
        ahead = self._ahead(offsets)
        self.grid, self.on_grid = offsets[:-1].tobytes(), self.sensor @ ahead[:-1]
        self.following = np.concatenate([ahead[-1, :n], eye(width)[n + m :]])

    def start_from(self, x: Array) -> None:
        n, p = len(self.A), len(self.sensor)
        if len(x) != n:
            raise ValueError(f"x0 must have one number for each of the {n} states, not {len(x)}.")
        self.rows[0, :p], self.rows[0, p : p + n] = self.sensor[:, :n] @ x, x

    def _held(self, spans: Array) -> Array:
        """Return the matrices that move the state and the input on by each of the spans."""
        if not self.sampled:
            return held_transition(self.A, self.B, spans)
        still = eye(sum(self.B.shape))
        moved = np.vstack([np.hstack([self.A, self.B]), still[len(self.A) :]])
        return np.where(spans[:, None, None] == self.dt, moved, still)

    def _ahead(self, offsets: Array) -> Array:
        """Return the matrices from a row, less its output, to the state and input at an offset."""
        if not self.switch:
            return self._held(offsets)
        n, m = self.B.shape
        before, taking_over = np.split(eye(n + 2 * m), [n + m])
        if self.switch == self.dt:
            return self._held(offsets) @ before
        early = offsets < self.switch * (1 - checks.TIME_TOLERANCE)
        spans = np.where(early, offsets, np.maximum(offsets - self.switch, 0))
        moves = self._held(np.append(spans, self.switch))
        switched = np.vstack([moves[-1, :n] @ before, taking_over])
        return moves[:-1] @ np.where(early[:, None, None], before, switched)

    def between(self, first: int, stop: int, offsets: Array) -> Array:
        known = offsets.tobytes() == self.grid
        sensors = self.on_grid if known else self.sensor @ self._ahead(offsets)
        rows = self.rows[first:stop, len(self.sensor) :]
        return (rows @ sensors.reshape(-1, rows.shape[1]).T).reshape(len(rows), len(offsets), -1)

    def steps(self, first_move: float) -> Steps:
        """Run in the fastest way that is accurate for inputs as large as `first_move`."""
        following, (n, m) = self.following, self.B.shape
        if len(self.sensor) == m == 1:
            weights, table = self.sensor.tolist() + following.tolist(), self.rows[:, 1:]
            # An unfiltered design for eight lags can open with moves of 1e33 that must cancel.
            reach = max(map(abs, weights[0]))
            reach *= max([abs(w) for row in weights[1 : n + 1] for w in row[n:]], default=0)
            if math.ulp(first_move) * reach > _VISIBLE:
                return cast(Steps, unrolled_steps(weights, table, self.lag, _precise()))
            if np.count_nonzero(following) + len(following) <= _FEW_TERMS:
                return cast(Steps, unrolled_steps(weights, table, self.lag))
        next_output = self.sensor[:, : len(following)] @ following
        return self._array_steps(np.vstack([next_output, following]))

    def _array_steps(self, weights: Array) -> Steps:
        m, p, advance = self.B.shape[1], len(self.sensor), weights.dot
        outputs = _entries(self.rows[:, :p])
        inputs = _entries(self.rows[self.lag :, -m:])
        pairs = zip(self.rows[:, p:], self.rows[1:, :-m], strict=False)
        for k, (row, following) in enumerate(pairs):
            inputs[k] = yield outputs[k]
            advance(row, following)
        yield outputs[-1]


def _precise() -> Callable[[float], float]:
    """Return a type of number with many digits. A law fed with such numbers keeps them too."""
    from mpmath import mp

    context = mp.clone()
    context.dps = _DIGITS
    return context.mpf


def _entries(table: Array) -> Array:
    """Return a view of a table. One column is read and written as floats, which is much faster."""
    return cast(Array, table[:, 0].data) if table.shape[1] == 1 else table


def _summed(rows: list[list[Process]]) -> Steps:
    parts = [[next(part.steps) for part in row] for row in rows]
    while True:
        u = np.ravel((yield plain(np.array(parts).sum(axis=1)))).tolist()
        parts = [[part.steps.send(x) for part, x in zip(row, u, strict=True)] for row in rows]


class _Sums(NamedTuple):
    rows: list[list[_History]]

    def between(self, first: int, stop: int, offsets: Array) -> Array:
        sums = [sum(part.between(first, stop, offsets) for part in row) for row in self.rows]
        return np.dstack(sums)
