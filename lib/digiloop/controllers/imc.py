"""The internal model control structure, for any model and any q."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

from .._numerics.sums import add_factored
from .._numerics.tolerances import BOUNDARY_TOLERANCE
from ..models import checks, typeset
from ..models.base import Model, require_sampled
from ..models.build import feedback
from ..models.transfer import (
    TransferFunction,
    as_transfer_function,
    lag_samples,
    require_proper,
    stepper,
    without_delay,
)

__all__ = ["IMC"]

_SAME_FACTOR = 1e-11  # tighter than `minimal`'s default: only factors equal by construction go
_UNIT_GAIN = 1e-9  # a loop whose gain is this near 1 was meant to leave no offset

# Why no controller with an internal model, DMC included, can use a model.
REACTS_AT_ONCE = (
    "The model's output reacts to its input within the same sample, so the controller "
    "would need a measurement that depends on its own result. Add a lag or a dead time."
)
ZERO_GAIN = (
    "The model's steady-state gain is zero, so no steady input can hold the output at a "
    "new setpoint. Check the numerator, or choose another input."
)


def filter_pole(lam: float, dt: float) -> float:
    """Return the pole alpha of the filter with time constant `lam`; 0 means no filter."""
    lam = checks.not_negative(lam, "The filter time constant lam")
    alpha = math.exp(-dt / lam) if lam else 0.0
    if alpha >= 1 - BOUNDARY_TOLERANCE:
        raise ValueError(f"lam = {lam:g} is so long beside dt = {dt:g} that u would never move.")
    return alpha


def delayed_model(model: Model, purpose: str) -> TransferFunction:
    """Return a sampled model whose output lags its input by at least one sample."""
    converted = as_transfer_function(model, purpose)
    require_sampled(converted, purpose)
    if lag_samples(converted) == 0:
        raise ValueError(REACTS_AT_ONCE)
    return converted


def lowest_terms(g: TransferFunction) -> TransferFunction:
    """Cancel the factors that are equal by construction."""
    return g.minimal(_SAME_FACTOR)


@dataclass(frozen=True, init=False)
class IMC:
    """A controller that runs `model` beside the process and applies `q` to r - (y - model output).

    The model is fed the input that was really applied, so limits cause no windup.

    Parameters
    ----------
    model, q : TransferFunction or StateSpace
        Sampled, each with one input and one output.
    q_setpoint : TransferFunction or StateSpace, optional
        A second degree of freedom: it acts on r, and leaves `q` to act on the load estimate alone.
        For no offset, its gain must be 1 over the model's.
    tau_aw : float
        Anti-windup compensation; 0 for none. Without it the input leaves a limit too soon, since
        q does not know that its push was cut off. With it, what was cut off is asked for again,
        and forgotten with this time constant. Choose the process's dominant one. With an exact,
        stable model it is stable at any magnitude limit. At a tight rate limit it overshoots.

    Examples
    --------
    >>> import digiloop as dl
    >>> model = dl.tf([0.5], [1, -0.5], dt=1)
    >>> print(dl.IMC(model, dl.tf([1], [1], dt=1)).c)
    (z - 0.5) / (z - 1)
    """

    model: TransferFunction
    q: TransferFunction
    q_setpoint: TransferFunction
    tau_aw: float

    def __init__(
        self, model: Model, q: Model, *, q_setpoint: Model | None = None, tau_aw: float = 0.0
    ) -> None:
        object.__setattr__(self, "model", delayed_model(model, "IMC"))
        for name, given in [("q", q), ("q_setpoint", q if q_setpoint is None else q_setpoint)]:
            converted = as_transfer_function(given, "IMC")
            checks.same_sample_time(self.model.dt, converted.dt)
            require_proper(converted)
            object.__setattr__(self, name, converted)
        if isinstance(tau_aw, bool):
            raise TypeError("tau_aw is a time constant: give the process's dominant one.")
        object.__setattr__(self, "tau_aw", checks.not_negative(tau_aw, "The time constant tau_aw"))

    @property
    def dt(self) -> float:
        """The sample time."""
        return require_sampled(self.model, "IMC")

    @cached_property
    def c(self) -> TransferFunction:
        """The controller in classical form, q / (1 - q g): from error to input.

        It is in lowest terms, unless that would hide an unstable pole of the running model.
        """
        if not self.model.is_stable():
            return feedback(self.q, -self.model)
        return self._classical(int(abs(self._target.gain() - 1) <= _UNIT_GAIN))

    @property
    def c_setpoint(self) -> TransferFunction:
        """The transfer function from setpoint to input: u = c_setpoint r - c y."""
        return lowest_terms(self.c * self.q_setpoint / self.q)

    def start(self) -> Callable[[float, float, float], float]:
        """Start the controller afresh, at rest.

        Returns
        -------
        function
            The control law, ``u = law(r, y, u_prev)``.
        """
        return _asking_again(self._start(stepper(self.model, ahead=1)), self._carried)

    def difference_equation(self, *, digits: int = 6) -> typeset.Typeset:
        """Write out what runs at each sample.

        Parameters
        ----------
        digits : int
            Significant digits of the coefficients. Six or more are raised as far as the equation
            needs to run true. Fewer are for reading only.

        Returns
        -------
        str
            The lines, which a notebook shows as mathematics. y~ is the model's output. With
            `tau_aw`, v is the input asked for and u the input applied after any limit.
        """
        lines: list[str] = [self.model.difference_equation("u", "y~", digits=digits)]
        if self.q_setpoint == self.q and not self.tau_aw:
            lines.append("r~[k] = r[k] - (y[k] - y~[k])")
            lines.append(self.q.difference_equation("r~", "u", digits=digits))
            return typeset.equations(lines)
        carried = [(self._carried, "v[k-1]"), (-self._carried, "u[k-1]")]
        total = typeset.signed_sum([(1, "a[k]"), (-1, "b[k]"), *carried], digits)
        lines += [
            "d~[k] = y[k] - y~[k]",
            self.q_setpoint.difference_equation("r", "a", digits=digits),
            self.q.difference_equation("d~", "b", digits=digits),
            f"{'v' if self.tau_aw else 'u'}[k] = {total}",
        ]
        return typeset.equations(lines)

    def _start(self, model: Callable[[float], float]) -> Callable[[float, float, float], float]:
        """Return the law u = q_setpoint r - q (y - the output of `model`)."""
        q = stepper(self.q)
        if self.q_setpoint == self.q:
            return lambda r, y, u_prev: q(r - (y - model(u_prev)))
        q_setpoint = stepper(self.q_setpoint)
        return lambda r, y, u_prev: q_setpoint(r) - q(y - model(u_prev))

    @property
    def _carried(self) -> float:
        """The share of what a limit cut off that is asked for again at the next sample."""
        return math.exp(-self.dt / self.tau_aw) if self.tau_aw else 0.0

    @property
    def _target(self) -> TransferFunction:
        return lowest_terms(self.q * self.model)

    def _classical(self, integrators: int) -> TransferFunction:
        """Return q / (1 - q g), given how many zeros 1 - q g has at z = 1."""
        zeros, poles, k = without_delay(self._target).factors
        roots, k = add_factored(poles, 1.0, zeros, -k, sampled=True)
        # Rounding must not move an integrator.
        roots = (1.0,) * integrators + tuple(sorted(roots, key=lambda z: abs(z - 1))[integrators:])
        return lowest_terms(self.q * TransferFunction(poles, roots, 1 / k, dt=self.dt))


class IntegratingIMC(IMC):
    """IMC for a model with one integrator, whose q makes 1 - q g vanish twice at z = 1.

    Under a load, such a model would ramp for ever beside the process. So the law is multiplied
    out, to u = q e + (q g) u, where q and q g are both stable. What a limit cuts off is asked for
    again at the next sample, since the output depends on the sum of all the inputs.
    """

    @cached_property
    def c(self) -> TransferFunction:
        return self._classical(integrators=2)

    def start(self) -> Callable[[float, float, float], float]:
        q, target = self._start(lambda _: 0.0), stepper(self._target, ahead=1)
        return _asking_again(lambda r, y, u_prev: q(r, y, u_prev) + target(u_prev), 1.0)

    def difference_equation(self, *, digits: int = 6) -> typeset.Typeset:
        lines: list[str] = [
            self.q.difference_equation("e", "a", digits=digits),
            self._target.difference_equation("u", "b", digits=digits),
            "u[k] = a[k] + b[k]",
        ]
        if self.q_setpoint != self.q:
            extra = lowest_terms(self.q_setpoint - self.q)
            lines[2:] = [extra.difference_equation("r", "c", digits=digits), lines[2] + " + c[k]"]
        return typeset.equations(lines)


def _asking_again(
    linear: Callable[[float, float, float], float], share: float
) -> Callable[[float, float, float], float]:
    """Return the law that adds to `linear` a share of what the last limit cut off."""
    asked = 0.0

    def law(r: float, y: float, u_prev: float) -> float:
        nonlocal asked
        asked = linear(r, y, u_prev) + share * (asked - u_prev)
        return asked

    return law if share else linear
