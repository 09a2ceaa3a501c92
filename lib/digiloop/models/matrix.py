"""Matrices of transfer functions, with a dead time for each element."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from functools import reduce
from numbers import Real

import numpy as np
from numpy.typing import ArrayLike

from .._numerics.arrays import Complexes, Floats, Matrices, Numbers
from .._numerics.residues import realized
from .._numerics.spectrum import invariant_zeros
from .._numerics.tolerances import SAME_ROOT
from . import checks, typeset
from .aliasing import warn_of_hidden_oscillation
from .base import Model, transfer_form
from .statespace import StateSpace, made_from, to_states
from .transfer import TransferFunction, as_transfer_function, held, proper_form, without_delay

__all__ = ["TransferMatrix", "tf_matrix"]

Rows = tuple[tuple[TransferFunction, ...], ...]


@dataclass(frozen=True, repr=False)
class TransferMatrix(Model):
    """A model with several inputs or outputs. Make one with `tf_matrix`.

    ``G[i, j]`` is the transfer function from input j to output i, counting from 0.
    """

    _rows: Rows

    _RANK = 1

    @property
    def shape(self) -> tuple[int, int]:
        return len(self._rows), len(self._rows[0])

    @property
    def dt(self) -> float | None:
        """The sample time; None for a continuous model."""
        return self._rows[0][0].dt

    def __getitem__(self, index: tuple[int, int]) -> TransferFunction:
        if np.shape(index) != (2,) or any(isinstance(i, slice) for i in index):
            raise TypeError("Pick one element by its output and its input, as in G[0, 1].")
        if any(not -size <= i < size for i, size in zip(index, self.shape, strict=True)):
            raise IndexError(f"A model of shape {self.shape} has no element {index}. Count from 0.")
        return self._rows[index[0]][index[1]]

    def poles(self) -> Numbers:
        factors = [[g.factors for g in row] for row in self._rows]
        return np.array(realized(factors, self.dt is not None, SAME_ROOT)[0])

    def zeros(self) -> Numbers:
        if not math.isclose(*self._delay_range()):
            raise ValueError(
                "Transmission zeros are found only when all elements share one dead time: with "
                "different ones, a continuous model can have infinitely many. Look at the singular "
                "values of G(s) at the points that matter to you."
            )
        return self.to_ss().zeros()

    def gain(self) -> float | Floats:
        return self._flat(self._each(TransferFunction.gain))

    def is_stable(self) -> bool:
        return bool(self._each(lambda g: g.minimal().is_stable()).all())

    def __call__(self, point: ArrayLike) -> Complexes:
        return self._flat(self._each(lambda g: g(point)))

    def minimal(self, tol: float = 1e-8) -> TransferMatrix:
        return mapped(self, lambda g: g.minimal(tol))

    def sample(self, dt: float) -> TransferMatrix:
        dt = checks.sample_time(dt)
        result = mapped(self, lambda g: held(g, dt))
        warn_of_hidden_oscillation([p for row in self._rows for g in row for p in g.poles()], dt)
        return result

    def to_tf(self) -> TransferFunction | TransferMatrix:
        return self._rows[0][0] if self.shape == (1, 1) else self

    def to_ss(self) -> StateSpace:
        return to_states(self)

    def formula(self, form: str = "pole_zero", *, digits: int = 4) -> typeset.Typeset:
        """Return the matrix as text that a notebook shows as mathematics.

        Parameters
        ----------
        form, digits : str, int
            As for `TransferFunction.formula`.
        """
        rows = [[g.formula(form, digits=digits) for g in row] for row in self._rows]
        text = "\n".join(f"[{', '.join(row)}]" for row in rows)
        cells = [[rf"\displaystyle {cell.latex}" for cell in row] for row in rows]
        return typeset.typeset(text, typeset.matrix(cells, gap="[2ex]"))

    def __repr__(self) -> str:
        lines = [f"[{i}, {j}]: {self[i, j]}" for i, j in np.ndindex(self.shape)]
        return "\n".join(lines if self.dt is None else [*lines, f"dt = {self.dt:g}"])

    def _repr_latex_(self) -> str:
        return typeset.displayed(self.formula().latex)

    def _each(self, find: Callable[[TransferFunction], ArrayLike]) -> Numbers:
        """Apply `find` to each element, and put the output and input on the last two axes."""
        return np.moveaxis(
            np.array([[find(g) for g in row] for row in self._rows]), (0, 1), (-2, -1)
        )

    def _flat(self, values: Numbers) -> Numbers:
        return values[..., 0, 0][()] if self.shape == (1, 1) else values

    def _delay_range(self) -> tuple[float, float]:
        delays = [g.delay for row in self._rows for g in row if g.k] or [0.0]
        return min(delays), max(delays)

    def _at_times(self, times: Floats, impulse: bool) -> Floats:
        return self._each(lambda g: g.impulse(times) if impulse else g.step(times))

    def _driven(self, u: Floats) -> Floats:
        y = np.zeros((len(u), len(self._rows), u.shape[2]))
        for j, case in np.argwhere(u.any(axis=0)):
            y[:, :, case] += np.transpose([row[j].response(u[:, j, case]) for row in self._rows])
        return y

    def _alike(self, other: Model | Floats) -> TransferMatrix:
        if isinstance(other, Model):
            return TransferMatrix(elements(other))
        rows = [[TransferFunction((), (), k, dt=self.dt) for k in row] for row in other.tolist()]
        return TransferMatrix(tuple(map(tuple, rows)))

    def _after(self, first: TransferMatrix) -> TransferMatrix:
        def entry(row: tuple[TransferFunction, ...], j: int) -> TransferFunction:
            return reduce(TransferFunction.__add__, (g * first[i, j] for i, g in enumerate(row)))

        columns = range(first.shape[1])
        return TransferMatrix(tuple(tuple(entry(row, j) for j in columns) for row in self._rows))

    def _plus(self, other: TransferMatrix) -> TransferMatrix:
        pairs = zip(self._rows, other._rows, strict=True)
        return TransferMatrix(tuple(tuple(map(TransferFunction.__add__, *rows)) for rows in pairs))

    def _widened(self, channels: int) -> TransferMatrix:
        g, zero, places = self[0, 0], TransferFunction((), (), 0.0, dt=self.dt), range(channels)
        return TransferMatrix(tuple(tuple(g if i == j else zero for j in places) for i in places))


def tf_matrix(rows: Iterable[Iterable[Model | float]]) -> TransferMatrix:
    """Make a matrix of transfer functions, each with its own dead time.

    Parameters
    ----------
    rows : list of lists
        A row for each output and a column for each input. A number stands for a constant gain.

    Returns
    -------
    TransferMatrix

    Examples
    --------
    >>> import digiloop as dl
    >>> G = dl.tf_matrix([[dl.tf([2], [5, 1], delay=1), 0], [1, dl.tf([3], [2, 1], delay=4)]])
    >>> G.gain()
    array([[2., 0.],
           [1., 3.]])
    """
    try:
        table = [list(row) for row in rows]
    except TypeError:
        table = []
    if not table or not table[0] or any(len(row) != len(table[0]) for row in table):
        raise ValueError(
            "Give a list of rows of equal length, a row for each output, as in "
            "tf_matrix([[g11, g12], [g21, g22]])."
        )
    dt = next((g.dt for row in table for g in row if isinstance(g, Model)), None)

    def element(given: Model | float) -> TransferFunction:
        if isinstance(given, Real):
            return TransferFunction((), (), checks.finite_number(given, "The gain"), dt=dt)
        g = as_transfer_function(given, "tf_matrix")
        checks.same_sample_time(dt, g.dt)
        return g

    return TransferMatrix(tuple(tuple(map(element, row)) for row in table))


def elements(model: Model) -> Rows:
    """Return the transfer functions of any model, a row for each output."""
    converted = model.to_tf()
    if isinstance(converted, TransferMatrix):
        return converted._rows
    return ((as_transfer_function(converted, "A matrix"),),)


def mapped(model: Model, change: Callable[[TransferFunction], TransferFunction]) -> TransferMatrix:
    """Return the matrix in which each element is changed."""
    return TransferMatrix(tuple(tuple(map(change, row)) for row in elements(model)))


@to_states.register
def _(model: TransferMatrix, tol: float = SAME_ROOT) -> StateSpace:
    rows = mapped(model, lambda g: proper_form(g.minimal(tol)))
    delay, longest = rows._delay_range()
    if model.dt is None and not math.isclose(delay, longest):
        raise ValueError(
            "The elements have different dead times, which no continuous state-space model can "
            "hold. Sample the matrix first, with .sample(dt)."
        )
    factors = [[without_delay(g, min(delay, g.delay)).factors for g in row] for row in rows._rows]
    system = realized(factors, model.dt is not None, tol)[1]
    return made_from(rows.to_tf(), StateSpace(*system, model.dt, delay))


@transfer_form.register
def _(model: StateSpace) -> Model:
    def element(i: int, j: int) -> TransferFunction:
        part = Matrices(model.A, model.B[:, j, None], model.C[i, None], model.D[i, j, None, None])
        zeros, k = invariant_zeros(part, model.dt is not None)
        return TransferFunction(zeros, tuple(model.poles().tolist()), k, model.delay, model.dt)

    if model.shape == (1, 1):
        return element(0, 0)
    outputs, inputs = map(range, model.shape)
    return TransferMatrix(tuple(tuple(element(i, j) for j in inputs) for i in outputs)).minimal()
