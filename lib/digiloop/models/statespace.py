"""State-space models with any number of inputs and outputs."""

from __future__ import annotations

import math
import operator
import warnings
from collections.abc import Callable
from dataclasses import dataclass, field
from functools import cached_property, partial, singledispatch
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from .._numerics import systems
from .._numerics.arrays import Complexes, Floats, Matrices, Numbers, Roots
from .._numerics.hold import continuous_response
from .._numerics.roots import probe_points, tidy
from .._numerics.sampling import sample_matrices
from .._numerics.spectrum import eigenvalues, invariant_zeros
from .._numerics.tolerances import FAITHFUL, LOW_ORDER, NOISE, SAME_ROOT
from . import checks, typeset
from .aliasing import HiddenOscillationWarning, warn_of_hidden_oscillation
from .base import Model

__all__ = ["StateSpace", "ss"]


@dataclass(frozen=True, eq=False, repr=False)
class StateSpace(Model):
    """The model dx/dt = Ax + Bu (or x[k+1] = Ax[k] + Bu[k]), y = Cx + Du. Make one with `ss`.

    Attributes
    ----------
    A, B, C, D : ndarray
        Read-only copies of the four matrices. For a sampled model A and B are Phi and Gamma.
    dt : float or None
        Sample time; None for a continuous model.
    delay : float
        Dead time on every input, in time units.
    """

    A: Floats
    B: Floats
    C: Floats
    D: Floats
    dt: float | None = None
    delay: float = 0.0
    # What this model was made from knows its roots better than rounded matrices do: the continuous
    # model that was sampled, the same model as transfer functions, or a way to find those.
    _source: Model | Callable[[], Model] | None = field(default=None, init=False)

    _RANK = 0

    def __post_init__(self) -> None:
        for name in "ABCD":
            vars(self)[name] = matrix = np.array(vars(self)[name], dtype=float)
            matrix.setflags(write=False)

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.C), self.B.shape[1]

    def poles(self) -> Numbers:
        return np.array(self._poles)

    def zeros(self) -> Numbers:
        if self.shape == (1, 1) and self._source:
            return self.to_tf().zeros()
        return np.array(self._zeros)

    def gain(self) -> float | Floats:
        if known := self._factored or self._continuous:
            return known.gain()
        A, rest = self.A, self.dt is not None
        try:
            inverse = np.linalg.inv(rest * np.eye(len(A)) - A)
        except np.linalg.LinAlgError:
            return self.to_tf().gain()
        # The poles are costly, so look among them for an integrator only if there may be one.
        if (np.abs(inverse) * np.abs(A.T)).sum() * SAME_ROOT > 1 and rest in self._poles:
            return self.to_tf().gain()
        gains = self.D + self.C @ inverse @ self.B
        return gains.item() if gains.size == 1 else gains

    def __call__(self, point: ArrayLike) -> Complexes:
        x = np.asarray(point, dtype=complex)
        if self._factored:
            return self._factored(x)
        try:
            values = self.C @ systems.resolvent(self.A, self.B, x.ravel()) + self.D
        except np.linalg.LinAlgError:  # at a pole, which need not be one of every element
            return self.to_tf()(x)
        values *= dead_time(x, self.delay, self.dt).reshape(-1, 1, 1)
        return values.reshape(x.shape + self.shape * (self.shape != (1, 1)))[()]

    def minimal(self, tol: float = 1e-8) -> StateSpace:
        smaller = to_states(self.to_tf().minimal(tol), tol)
        if len(smaller.A) < len(self.A) and agrees(self, smaller, max(FAITHFUL, 1e3 * tol)):
            return smaller
        return self

    def sample(self, dt: float) -> StateSpace:
        dt = checks.sample_time(dt)
        checks.not_yet_sampled(self.dt)
        whole, fraction = checks.split_time(self.delay, dt)
        sampled = StateSpace(*sample_matrices(matrices(self), dt, fraction), dt, whole * dt)
        # No pole swings faster than the skew part of A allows (Bendixson), which is quick to find.
        if np.linalg.norm(self.A - self.A.T) * dt >= 2 * math.pi:
            warn_of_hidden_oscillation(self._poles, dt)
        return made_from(self, sampled)

    def to_ss(self) -> StateSpace:
        return self

    def to_tf(self) -> Model:
        return self._transfer

    def __repr__(self) -> str:
        shown = zip("ABCD", matrices(self), strict=True)
        lines = [f"{name} = {np.array2string(m, prefix='A = ')}" for name, m in shown]
        times = {"dt": self.dt, "delay": self.delay}
        return "\n".join(lines + [f"{name} = {x:g}" for name, x in times.items() if x])

    def _repr_latex_(self) -> str:
        names = "ABCD" if self.dt is None else [r"\Phi", r"\Gamma", "C", "D"]
        times = {r"\Delta t": self.dt, r"\theta": self.delay}
        return typeset.matrices(dict(zip(names, matrices(self), strict=True)), times)

    @property
    def _continuous(self) -> StateSpace | None:
        return self._source if isinstance(self._source, StateSpace) else None

    @cached_property
    def _factored(self) -> Model | None:
        if self._continuous or self._source is None:
            return None
        return self._source if isinstance(self._source, Model) else self._source()

    @cached_property
    def _transfer(self) -> Model:
        if self._continuous and self.dt:
            with warnings.catch_warnings(action="ignore", category=HiddenOscillationWarning):
                return self._continuous.to_tf().sample(self.dt)
        if self._factored:
            return self._factored
        found = super().to_tf()
        if not agrees(self, found, FAITHFUL):
            warnings.warn(
                "The zeros and poles of this model cannot be found accurately, so its transfer "
                "function is off. Keep to state space: step, response, gain and G(s) are right.",
                stacklevel=4,
            )
        return found

    @cached_property
    def _poles(self) -> Roots:
        if self._continuous and self.dt:
            rates = self._continuous.poles()
            return tidy([*np.exp(rates * self.dt), *[0.0] * (len(self.A) - len(rates))])
        if self.shape == (1, 1) and self._factored and len(self._factored.poles()) == len(self.A):
            return tidy(self._factored.poles())
        return eigenvalues(self.A, self.dt is not None)

    @cached_property
    def _zeros(self) -> Roots:
        return invariant_zeros(matrices(self), self.dt is not None)[0]

    def _at_times(self, times: Floats, impulse: bool) -> Floats:
        return continuous_response(matrices(best_conditioned(self)), times - self.delay, impulse)

    def _driven(self, u: Floats) -> Floats:
        if self._factored:
            cases = [self._factored.response(case) for case in u.transpose(2, 0, 1)]
            return np.stack(cases, axis=-1).reshape(len(u), self.shape[0], u.shape[2])
        lag = min(round(self.delay / (self.dt or 1)), len(u))
        y = systems.recursion(matrices(self), u[: len(u) - lag])
        return np.concatenate([np.zeros((lag, *y.shape[1:])), y])

    def _alike(self, other: Model | Floats) -> StateSpace:
        if isinstance(other, Model):
            return to_states(other)
        return StateSpace(other[:0, :0], other[:0], other[:, :0], other, self.dt)

    def _after(self, first: StateSpace) -> StateSpace:
        system = systems.series(matrices(self), matrices(first))
        return joined(
            StateSpace(*system, self.dt, self.delay + first.delay), operator.mul, self, first
        )

    def _plus(self, other: StateSpace) -> StateSpace:
        delay = min(self.delay, other.delay)
        system = systems.parallel(matrices(self, delay), matrices(other, delay))
        return joined(StateSpace(*system, self.dt, delay), operator.add, self, other)

    def _widened(self, channels: int) -> StateSpace:
        system = systems.side_by_side([matrices(best_conditioned(self))] * channels)
        return StateSpace(*system, self.dt, self.delay)


def ss(
    A: ArrayLike,
    B: ArrayLike,
    C: ArrayLike,
    D: ArrayLike = 0,
    dt: float | None = None,
    *,
    delay: float = 0.0,
) -> StateSpace:
    """Make a state-space model.

    Parameters
    ----------
    A, B, C, D : array
        The matrices. A flat list serves as B for one input, and as C for one output.
    dt : float, optional
        The sample time of a sampled model.
    delay : float
        A dead time on every input, in time units.

    Returns
    -------
    StateSpace

    Examples
    --------
    >>> import digiloop as dl
    >>> tanks = dl.ss([[-1, 0, 0], [1, -1, 0], [0, 1, -1]], [1, 0, 0], [0, 0, 1])
    >>> tanks.poles(), tanks.gain()
    (array([-1., -1., -1.]), 1.0)
    """
    a, b, c, d = (
        checks.finite_array(m, name) for m, name in zip((A, B, C, D), "ABCD", strict=True)
    )
    a = np.atleast_2d(a) if a.size else np.zeros((0, 0))
    n = len(a)
    if a.shape != (n, n):
        raise ValueError(
            f"A must be square, a row and a column per state, but its shape is {a.shape}."
        )
    if b.ndim < 2:
        b = b.reshape((1, -1) if n == 1 else (-1, 1))
    if c.ndim < 2:
        c = c.reshape((-1, 1) if n == 1 else (1, -1))
    if b.ndim > 2 or len(b) != n or not b.shape[1]:
        raise ValueError(
            f"B needs a row per state and a column per input. A has {n} states, but B has shape "
            f"{b.shape}."
        )
    if c.ndim > 2 or c.shape[1] != n or not len(c):
        raise ValueError(
            f"C needs a row per output and a column per state. A has {n} states, but C has shape "
            f"{c.shape}."
        )
    shape = len(c), b.shape[1]
    if d.size == 1 and not d.any():
        d = np.zeros(shape)
    elif d.ndim < 2 and 1 in shape and d.size == max(shape):
        d = d.reshape(shape)
    if d.shape != shape:
        raise ValueError(
            f"D needs a row per output and a column per input, so shape {shape}, but it has shape "
            f"{d.shape}. Leave it out if it is zero."
        )
    delay, dt = checks.timing(delay, dt)
    return StateSpace(a, b, c, d, dt, delay)


@singledispatch
def to_states(model: Model, tol: float = SAME_ROOT) -> StateSpace:
    """Return any model in state space; in a matrix, poles within `tol` count as shared."""
    return cast(StateSpace, model.to_ss())


def matrices(model: StateSpace, delay: float | None = None) -> Matrices:
    """Return A, B, C and D, with any dead time beyond `delay` turned into states."""
    system = Matrices(model.A, model.B, model.C, model.D)
    if delay is None or math.isclose(model.delay, delay):
        return system
    return systems.delayed(system, checks.inner_delay(model.delay - delay, model.dt))


def dead_time(x: Complexes, delay: float, dt: float | None) -> Complexes:
    """Return the factor by which a dead time multiplies a model at s, or at z."""
    return np.exp(-delay * x) if dt is None else x ** -round(delay / dt)


def made_from(source: Model | Callable[[], Model], model: StateSpace) -> StateSpace:
    """Tell a new model where it came from, and return it."""
    vars(model)["_source"] = source
    return model


def best_conditioned(model: Model) -> StateSpace:
    """Return matrices to compute with: a canonical form's can lose poles that its source has."""
    if isinstance(model, StateSpace) and model.shape == (1, 1):
        model = model._factored or model
    return to_states(model)


def joined(result: StateSpace, join: Callable[..., Model], *parts: StateSpace) -> StateSpace:
    """Keep the accurate roots of sampled single loops through a connection."""
    known = any(
        part._source and (not part._continuous or len(part.A) <= LOW_ORDER) for part in parts
    )
    if known and result.dt and all(part.shape == (1, 1) for part in parts):
        return made_from(partial(_as_transfer_functions, join, *parts), result)
    return result


def _as_transfer_functions(join: Callable[..., Model], *parts: Model) -> Model:
    return join(*(part.to_tf() for part in parts))


def agrees(model: StateSpace, other: Callable[[Complexes], Complexes], tol: float) -> bool:
    """Say whether another form of a model has its values, at slow and at fast frequencies."""
    points = probe_points(model.poles().tolist(), model.dt is not None)
    states = systems.resolvent(model.A, model.B, points)
    wanted = model.C @ states + model.D
    found = other(points).reshape(wanted.shape)
    if model.delay:
        found = found / dead_time(points, model.delay, model.dt)[:, None, None]
    rounding = 1e3 * NOISE * np.abs(model.C) @ np.abs(states)
    return bool((np.abs(found - wanted) <= (tol * np.abs(wanted) + rounding).max(axis=0)).all())
