"""What every linear model can do."""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import singledispatch
from typing import TYPE_CHECKING, ClassVar, Self

import numpy as np
from numpy.typing import ArrayLike

from .._numerics.arrays import Complexes, Floats, Numbers
from .._numerics.roots import all_stable
from . import checks

__all__ = ["Model"]


class Model(ABC):
    """The base of `TransferFunction`, `TransferMatrix` and `StateSpace`. A model never changes.

    Models combine with ``*``, ``/``, ``+`` and ``-`` as matrices do: in ``G * H`` the signal passes
    through H first. A number, or a model with one input and one output, acts on every channel.
    Nothing cancels until `minimal` is called.

    Attributes
    ----------
    dt : float or None
        Sample time; None for a continuous model.
    """

    __array_ufunc__ = None  # so that a numpy number or matrix times a model is a model
    _RANK: ClassVar[int]  # when two kinds of model are joined, the result is of the higher
    _SINGLE_LOOP: ClassVar[bool] = False

    if TYPE_CHECKING:  # a field in some kinds and a property in others

        @property
        def dt(self) -> float | None: ...

    @property
    @abstractmethod
    def shape(self) -> tuple[int, int]:
        """The numbers of outputs and of inputs."""

    @abstractmethod
    def poles(self) -> Numbers:
        """Return the poles, from left to right. A dead time kept in `delay` adds none."""

    @abstractmethod
    def zeros(self) -> Numbers:
        """Return the zeros, from left to right: the points where the model loses rank.

        A mode that no input moves, or that no output shows, counts as a zero on top of its pole.
        Use ``minimal().zeros()`` to leave it out. A matrix's elements must share one dead time.
        """

    @abstractmethod
    def gain(self) -> float | Floats:
        """Return the steady-state gain: a number, or a matrix for several inputs or outputs.

        An integrator makes infinite only those elements that it lies between.
        """

    @abstractmethod
    def __call__(self, point: ArrayLike) -> Complexes:
        """Evaluate at complex values of s or z, dead time included, as G[..., output, input]."""

    @abstractmethod
    def minimal(self, tol: float = 1e-8) -> Self:
        """Return the model without the poles that its zeros cancel.

        Parameters
        ----------
        tol : float
            They cancel when closer than `tol` times their distance from s = 0 (or z = 1).
        """

    @abstractmethod
    def sample(self, dt: float) -> Self:
        """Return the exact model of hold, process and sampler.

        Whole samples of dead time stay in `delay`. A remaining fraction adds a zero and a pole at
        the origin, or in state space a state for each input.

        Parameters
        ----------
        dt : float
            The sample time.

        Examples
        --------
        >>> import digiloop as dl
        >>> print(dl.tf([1], [10, 1], delay=2).sample(1))
        0.09516 / (z - 0.9048) * z^-2
        """

    @abstractmethod
    def to_ss(self) -> Model:
        """Return a `StateSpace`: a chain of lags, with the dead time kept in `delay`.

        The elements of a matrix share the states of a shared pole. Differences between their dead
        times become states, which is possible only for a sampled model.
        """

    def to_tf(self) -> Model:
        """Return a `TransferFunction`, or a `TransferMatrix` for several inputs or outputs.

        A single transfer function keeps every pole. Each element of a matrix keeps only the poles
        that lie between its own input and output.
        """
        return transfer_form(self)

    def is_stable(self) -> bool:
        """Say whether all poles are in the left half plane, or inside the unit circle."""
        return all_stable(self.poles().tolist(), self.dt is not None)

    def step(self, n: int | ArrayLike) -> Floats:
        """Return the response to a unit step at time 0, in each input alone.

        Parameters
        ----------
        n : int or array
            For a sampled model the number of samples, y[0] to y[n-1]. For a continuous model an
            array of times, at each of which the response is exact.

        Returns
        -------
        ndarray
            y[time, output, input], or flat with one input and one output.

        Examples
        --------
        >>> import digiloop as dl
        >>> dl.tf([1], [1, -0.5], dt=1).step(3)
        array([0. , 1. , 1.5])
        """
        return self._each_input(n, impulse=False)

    def impulse(self, n: int | ArrayLike) -> Floats:
        """Return the response to a unit pulse at k = 0, or for a continuous model a unit impulse.

        Parameters
        ----------
        n : int or array
            The number of samples, or the times, as for `step`.

        Returns
        -------
        ndarray
            y[time, output, input], or flat with one input and one output.

        Examples
        --------
        >>> import digiloop as dl
        >>> dl.tf([1], [2, 1]).impulse([0, 2]).round(4)
        array([0.5   , 0.1839])
        """
        return self._each_input(n, impulse=True)

    def response(self, u: ArrayLike) -> Floats:
        """Return a sampled model's output, from rest.

        Parameters
        ----------
        u : array
            The input, as u[sample, input]. A single input may be a flat list.

        Returns
        -------
        ndarray
            y[sample, output], or flat with one output.

        Examples
        --------
        >>> import digiloop as dl
        >>> dl.tf([1], [1, -0.5], dt=1).response([2, 0, 0])
        array([0., 2., 1.])
        """
        require_sampled(self, "Stepping from sample to sample")
        samples, (outputs, inputs) = checks.finite_array(u, "The input u"), self.shape
        if samples.shape[1:] != (inputs,) and (samples.ndim, inputs) != (1, 1):
            raise ValueError(
                f"The input u needs a row per sample and a column per input, of which there are "
                f"{inputs}, but it has shape {samples.shape}."
            )
        y = self._driven(samples.reshape(-1, inputs, 1))
        return y[:, 0, 0] if outputs == 1 else y[:, :, 0]

    def _each_input(self, n: int | ArrayLike, impulse: bool) -> Floats:
        if self.dt is None:
            y = self._at_times(checks.times(n), impulse)
        else:
            u = np.zeros((checks.sample_count(n), self.shape[1], self.shape[1]))
            u[: 1 if impulse else None] = np.eye(self.shape[1])
            y = self._driven(u)
        return y[:, 0, 0] if self.shape == (1, 1) else y

    @abstractmethod
    def _at_times(self, times: Floats, impulse: bool) -> Floats:
        """Return a continuous model's step or impulse response, as y[time, output, input]."""

    @abstractmethod
    def _driven(self, u: Floats) -> Floats:
        """Return a sampled model's y[sample, output, case] for u[sample, input, case]."""

    @abstractmethod
    def _alike(self, other: Model | Floats) -> Self:
        """Return another model, or a matrix of gains, as a model of this kind."""

    @abstractmethod
    def _after(self, first: Self) -> Self:
        """Return the model of `first` followed by this one."""

    @abstractmethod
    def _plus(self, other: Self) -> Self:
        """Return the model whose output is the sum of both models' outputs."""

    def _widened(self, channels: int) -> Self:
        """Return a model with one input and one output as a copy for each channel."""
        raise NotImplementedError

    def _reciprocal(self) -> Model:
        if self.shape != (1, 1):
            raise ValueError("Division needs a model with one input and one output.")
        return self.to_tf()._reciprocal()

    def __mul__(self, other: Operand) -> Model:
        return _series(self, other)

    def __rmul__(self, other: ArrayLike) -> Model:
        return _series(other, self)

    def __add__(self, other: Operand) -> Model:
        one, two = paired(self, other)
        if one.shape != two.shape:
            raise ValueError(
                f"Models in a sum need the same numbers of outputs and inputs, but they have "
                f"{one.shape} and {two.shape}. A number counts as a multiple of the identity."
            )
        return one._plus(two)

    def __radd__(self, other: ArrayLike) -> Model:
        return self + other

    def __neg__(self) -> Self:
        return self._after(self._alike(-np.eye(self.shape[1])))

    def __sub__(self, other: Operand) -> Model:
        return self + -paired(self, other)[1]

    def __rsub__(self, other: ArrayLike) -> Model:
        return -self + other

    def __truediv__(self, other: Model | float) -> Model:
        return self * (other._reciprocal() if isinstance(other, Model) else 1 / other)

    def __rtruediv__(self, other: float) -> Model:
        return other * self._reciprocal()


Operand = Model | ArrayLike


@singledispatch
def transfer_form(model: Model) -> Model:
    """Return a model as transfer functions. `matrix.py`, which knows them, adds state space."""
    return model


def paired(one: Operand, other: Operand, in_series: bool = False) -> tuple[Model, Model]:
    """Return a model and another model, a number or a matrix of numbers, as one kind and size."""
    models = [m for m in (one, other) if isinstance(m, Model)]
    host, guest = models[0], models[-1]
    checks.same_sample_time(host.dt, guest.dt)
    if type(host) is not type(guest):
        single = host.shape == guest.shape == (1, 1)
        host = max((m for m in models if single or not m._SINGLE_LOOP), key=lambda m: m._RANK)
    a = host._alike(one if isinstance(one, Model) else checks.gains(one, host.shape[0]))
    b = host._alike(other if isinstance(other, Model) else checks.gains(other, a.shape[in_series]))
    if a.shape == (1, 1) and b.shape[0] > 1:
        a = a._widened(b.shape[0])
    elif b.shape == (1, 1) and a.shape[in_series] > 1:
        b = b._widened(a.shape[in_series])
    return a, b


def _series(last: Operand, first: Operand) -> Model:
    last, first = paired(last, first, in_series=True)
    if last.shape[1] != first.shape[0]:
        raise ValueError(
            f"In G * H the outputs of H are the inputs of G, but H has {first.shape[0]} outputs "
            f"and G has {last.shape[1]} inputs."
        )
    return last._after(first)


def as_model(model: object, purpose: str) -> Model:
    """Return `model` if it is a linear model, and otherwise say what it is."""
    if not isinstance(model, Model):
        raise TypeError(
            f"{purpose} needs a linear model made by tf, zpk or ss, not "
            + checks.mistaken_for_model(model)
        )
    return model


def require_sampled(model: Model, purpose: str) -> float:
    """Return the sample time, or refuse a continuous model."""
    if model.dt is None:
        raise ValueError(
            f"{purpose} needs a sampled model, but this one is continuous. "
            "Call .sample(dt) on it first."
        )
    return model.dt
