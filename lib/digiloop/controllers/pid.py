"""The digital PID controller."""

import math
from dataclasses import KW_ONLY, dataclass, fields
from typing import Literal

import numpy as np

from ..models import checks, typeset
from ..models.transfer import TransferFunction

__all__ = ["PID", "RunningPID"]

_CHOICES = {"derivative_on": ("error", "measurement"), "form": ("velocity", "position", "tracking")}


@dataclass(frozen=True, repr=False)
class PID:
    """A digital PID controller. Leave out `tau_d` for PI, and `tau_i` too for P.

    By default it is the velocity form, u[k] = u[k-1] + b2 e[k] + b1 e[k-1] + b0 e[k-2].

    Parameters
    ----------
    kc : float
        The gain, with the same sign as the process gain.
    tau_i, tau_d : float
        The integral time (infinite or None for no integral action) and the derivative time.
    dt : float
        The sample time.
    derivative_on : "error" or "measurement"
        On the measurement, a setpoint step gives no derivative kick.
    tau_f : float
        Time constant of a first-order filter on the derivative term; 0 for none.
    form : "velocity", "position" or "tracking"
        They differ only at an input limit. The velocity form adds each move to the input really
        applied; the position form sums the error regardless, and so winds up. The tracking form
        takes what the limit cut off out of its integral, gradually (back-calculation). What the
        derivative term alone pushed past the limit is not counted, so that noise does not drain
        the integral, as long as the other two terms stay inside the limit. Noise in the derivative
        term that is several times the room left needs `tau_f`. With no integral action all three
        run as the position form.
    tau_t : float, optional
        The tracking form's time constant. The default, `tau_i`, is external reset.
    setpoint_weight : float
        The proportional term acts on setpoint_weight * r - y. Below 1 it softens the response
        to the setpoint, and leaves the margins and the response to loads as they are.

    Examples
    --------
    >>> import digiloop as dl
    >>> print(dl.PID(2, 10, 1, dt=0.5).difference_equation())
    u[k] = u[k-1] + 6.1 e[k] - 10 e[k-1] + 4 e[k-2]
    >>> print(dl.PID(2, 10, dt=0.5).c)
    2.1 (z - 0.9524) / (z - 1)
    """

    kc: float
    tau_i: float = math.inf
    tau_d: float = 0.0
    _: KW_ONLY
    dt: float
    derivative_on: Literal["error", "measurement"] = "error"
    tau_f: float = 0.0
    form: Literal["velocity", "position", "tracking"] = "velocity"
    tau_t: float | None = None
    setpoint_weight: float = 1.0

    def __post_init__(self) -> None:
        if isinstance(self.kc, tuple):
            raise TypeError("Unpack the three settings with a star: PID(*settings, dt=...).")
        checked = {
            "kc": checks.finite_number(self.kc, "The gain kc"),
            "tau_i": _integral_time(self.tau_i),
            "tau_d": checks.not_negative(self.tau_d, "The derivative time tau_d"),
            "tau_f": checks.not_negative(self.tau_f, "The filter time constant tau_f"),
            "dt": checks.sample_time(self.dt),
            "setpoint_weight": checks.not_negative(self.setpoint_weight, "The setpoint_weight"),
        }
        if self.tau_t is not None:
            checked["tau_t"] = checks.not_negative(self.tau_t, "The tracking time tau_t")
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        for name, choices in _CHOICES.items():
            if (given := getattr(self, name)) not in choices:
                listed = " or ".join(map(repr, choices))
                raise ValueError(f"{name} must be {listed}, not {given!r}.")
        if self.tau_t is not None and self.form != "tracking":
            raise ValueError(f"The {self.form} form has no tau_t. Add form='tracking'.")

    @property
    def b2(self) -> float:
        """The coefficient of e[k]."""
        integral, derivative, _ = self._weights()
        return self.kc * (1 + integral + derivative)

    @property
    def b1(self) -> float:
        """The coefficient of e[k-1]."""
        integral, derivative, pole = self._weights()
        return -self.kc * (1 + 2 * derivative + pole * (1 + integral))

    @property
    def b0(self) -> float:
        """The coefficient of e[k-2]."""
        _, derivative, pole = self._weights()
        return self.kc * (derivative + pole)

    @property
    def c(self) -> TransferFunction:
        """The transfer function from error to input, in lowest terms.

        It is (b2 z² + b1 z + b0) / (z² - z); a filter moves the pole at 0. If the setpoint is
        treated apart, it is the path from -y to u, which is the one that decides stability.
        """
        return self._path(1.0, True)

    @property
    def c_setpoint(self) -> TransferFunction:
        """The transfer function from setpoint to input: u = c_setpoint r - c y."""
        return self._path(self.setpoint_weight, self.derivative_on == "error")

    def start(self, *, u: float = 0.0, r: float = 0.0, y: float = 0.0) -> "RunningPID":
        """Start the controller afresh: at rest, or without a bump from any operating point.

        Parameters
        ----------
        u, r, y : float
            The input, the setpoint and the measurement just before the start. If r and y differ,
            only the integral term acts on that error.

        Returns
        -------
        RunningPID
            The control law, ``u = law(r, y, u_prev)``.

        Examples
        --------
        >>> import digiloop as dl
        >>> law = dl.PID(2, 10, 1, dt=1, form="tracking").start(u=35, r=80, y=80)
        >>> law(80, 80, 35)
        35.0
        """
        return RunningPID(self, u, r, y)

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
            The lines, which a notebook shows as mathematics. I and D are the integral and
            derivative terms. In the tracking form v is the input asked for, u the input applied
            after any limit, and W the part of their difference that is tracked.
        """
        integral, derivative, pole = self._weights()
        digits = typeset.enough_digits(digits, self.c.factors.zeros)
        kc, ki, kd = self.kc, self.kc * integral, self.kc * derivative
        x, kx = ("e", kd) if self.derivative_on == "error" else ("y", -kd)
        d_term = [(pole, "D[k-1]"), (kx, f"{x}[k]"), (-kx, f"{x}[k-1]")]
        sums = {"D": d_term} if kd else {}
        has_d = float(bool(kd))
        unweighted = kc * (self.setpoint_weight - 1)
        terms = [(kc, "e[k]"), (unweighted, "r[k]"), (float(bool(ki)), "I[k]"), (has_d, "D[k]")]
        if ki and self.form == "tracking":
            cut = "u[k-1] - v[k-1]"
            sums["W"] = [(1, f"median(0, {cut}, {cut} + D[k-1])" if kd else cut)]
            sums["I"] = [(1, "I[k-1]"), (ki, "e[k]"), (self._tracked_share(), "W[k]")]
            sums["v"] = terms
        elif not ki or self.form == "position":
            if ki:
                sums["I"] = [(1, "I[k-1]"), (ki, "e[k]")]
            sums["u"] = terms
        else:
            if x == "e" and not pole:
                sums, move = {}, [(self.b2, "e[k]"), (self.b1, "e[k-1]"), (self.b0, "e[k-2]")]
            else:
                move = [(kc + ki, "e[k]"), (-kc, "e[k-1]"), (has_d, "D[k]"), (-has_d, "D[k-1]")]
            sums["u"] = [(1, "u[k-1]"), *move, (unweighted, "r[k]"), (-unweighted, "r[k-1]")]
        lines = [f"{name}[k] = {typeset.signed_sum(terms, digits)}" for name, terms in sums.items()]
        return typeset.equations(lines)

    def __repr__(self) -> str:
        chosen = [(f.name, v) for f in fields(self) if (v := getattr(self, f.name)) != f.default]
        shown = (f"{n}={v:.4g}" if isinstance(v, float) else f"{n}={v!r}" for n, v in chosen)
        return f"PID({', '.join(shown)})"

    def _path(self, proportional: float, differentiated: bool) -> TransferFunction:
        integral, derivative, pole = self._weights()
        summed = TransferFunction((0.0,), (1.0,), integral, dt=self.dt)
        differenced = TransferFunction((1.0,), (pole,), derivative * differentiated, dt=self.dt)
        return (self.kc * (proportional + summed + differenced)).minimal(0)

    def _tracked_share(self) -> float:
        """Return the share of what a limit cut off that leaves the integral at each sample."""
        if self.form == "position" or self.tau_i == math.inf:
            return 0.0
        if self.form == "velocity":
            return 1.0
        return self.dt / (self.dt + (self.tau_i if self.tau_t is None else self.tau_t))

    def _weights(self) -> tuple[float, float, float]:
        """Return the integral and derivative weights per unit gain, and the filter's pole."""
        span = self.tau_f + self.dt
        return self.dt / self.tau_i, self.tau_d / span, self.tau_f / span if self.tau_d else 0.0


class RunningPID:
    """A `PID` at work, as its `start` returns it. Call it once per sample: law(r, y, u_prev).

    Examples
    --------
    >>> import digiloop as dl
    >>> law = dl.PID(2, 8, dt=1).start(u=35, r=80, y=80)
    >>> law.manual = 50
    >>> law(80, 84, 35)
    50.0
    >>> law.manual = None
    >>> law.retune(dl.PID(4, 8, dt=1))
    >>> law(80, 84, 50)  # only the integral term moves
    48.0
    """

    def __init__(self, pid: PID, u: float, r: float, y: float) -> None:
        self._asked = checks.finite_number(u, "The input u")
        self._y = checks.finite_number(y, "The measurement y")
        self._error = checks.finite_number(r, "The setpoint r") - self._y
        self._slope = 0.0  # the filtered change per sample that the derivative term acts on
        self._manual: float | None = None
        self._was_manual = False
        self._dt = pid.dt
        self.retune(pid)

    @property
    def manual(self) -> float | None:
        """The input that the operator has set, or None in automatic. Keep calling the law."""
        return self._manual

    @manual.setter
    def manual(self, u: float | None) -> None:
        self._manual = None if u is None else checks.finite_number(u, "The manual input")

    def retune(self, pid: PID) -> None:
        """Carry on with other settings. The integral term takes up the difference.

        Parameters
        ----------
        pid : PID
            The new settings, with the same sample time.
        """
        if not isinstance(pid, PID):
            raise TypeError(f"Give the new settings as a PID(..., dt=...), not {pid!r:.80}.")
        checks.same_sample_time(self._dt, pid.dt)
        integral, _, self._pole = pid._weights()
        self._kc, self._ki, self._kd = pid.kc, pid.kc * integral, pid.kc * pid.tau_d / pid.dt
        self._weight, self._on_error = pid.setpoint_weight, pid.derivative_on == "error"
        self._share, self._tracking = pid._tracked_share(), pid.form == "tracking"
        proportional = self._kc * (self._weight * (self._error + self._y) - self._y)
        self._integral = self._asked - (proportional + self._kd * self._slope)

    def __call__(self, r: float, y: float, u_prev: float) -> float:
        if u_prev != self._asked:
            self._track(u_prev - self._asked)
        error = r - y
        slope = error - self._error if self._on_error else self._y - y
        if self._pole:
            slope += self._pole * (self._slope - slope)
        self._error, self._y, self._slope = error, y, slope
        others = self._kc * (self._weight * r - y) + self._kd * slope
        if self._manual is None:
            self._integral += self._ki * error
            self._asked, self._was_manual = self._integral + others, False
        else:
            self._integral = self._manual - others
            self._asked, self._was_manual = self._manual, True
        return self._asked

    def _track(self, cut: float) -> None:
        """Let the integral term take up its share of what was asked for and not applied."""
        if self._tracking and not self._was_manual:
            cut = sorted((0.0, cut, cut + self._kd * self._slope))[1]
        self._integral += cut if self._was_manual else self._share * cut


def _integral_time(tau_i: float | None) -> float:
    if tau_i is None or (np.ndim(tau_i) == 0 and tau_i == math.inf):
        return math.inf
    tau_i = checks.finite_number(tau_i, "The integral time tau_i")
    if tau_i <= 0:
        raise ValueError(
            f"The integral time tau_i must be positive, but it is {tau_i:g}. It divides the "
            "integral, so for no integral action leave it out or give math.inf."
        )
    return tau_i
