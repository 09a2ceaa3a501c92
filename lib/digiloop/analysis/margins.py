"""How far a loop is from instability, with its dead time treated exactly."""

import math
from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from .._numerics.arrays import Complexes
from .._numerics.roots import product_at
from .._numerics.tolerances import SAME_ROOT
from ..controllers.protocol import LinearLike, linear_form
from ..models import checks
from ..models.base import Model, as_model
from ..models.build import feedback
from ..models.statespace import StateSpace, to_states
from ..models.transfer import TransferFunction, as_transfer_function
from .nyquist import NyquistCurve
from .robustness import open_loop_model, sampled_like

__all__ = ["Margins", "Ultimate", "frequency_response", "margins", "ultimate_gain"]

_NO_LIMIT = (math.inf, math.nan)


@dataclass(frozen=True)
class Margins:
    """What `margins` returns. Of several crossovers, each figure takes the worst.

    Attributes
    ----------
    stable : bool
        Whether the closed loop is stable, cancelled modes included.
    gain, lower_gain : float
        The loop is stable when its gain is multiplied by a factor between these two. `gain` is
        the gain margin, and may be infinite; `lower_gain` is 0 unless too little gain is unstable
        too. For an unstable loop they bound the first stable range, or are NaN if there is none.
    phase : float
        The phase margin in degrees: infinite with no gain crossover, negative if unstable.
    delay : float
        The extra dead time that the loop can take; 0 if unstable. For a sampled loop it is an
        estimate, since a fraction of a sample changes more than the phase.
    ms : float
        The peak of the sensitivity ``|1/(1 + L)|``; infinite if unstable.
    gain_crossover, phase_crossover : float
        The frequencies at which `phase` and `gain` are read; NaN if there is none.
    """

    stable: bool
    gain: float
    lower_gain: float
    phase: float
    delay: float
    ms: float
    gain_crossover: float
    phase_crossover: float


class Ultimate(NamedTuple):
    """The proportional gain at which a loop oscillates steadily, and the oscillation's period."""

    gain: float
    period: float


def frequency_response(model: LinearLike, omega: ArrayLike) -> Complexes:
    """Return g(j omega), or g(exp(j omega dt)) for a sampled model, dead time included.

    Parameters
    ----------
    model : Model or linear controller
        A controller stands for its transfer function from error to input.
    omega : array
        Frequencies, in radians per unit time.

    Returns
    -------
    ndarray
        One complex number per frequency, or for a matrix G[frequency, output, input].

    Examples
    --------
    >>> import digiloop as dl
    >>> dl.frequency_response(dl.tf([1], [1, 1]), [0, 1])
    array([1. +0.j , 0.5-0.5j])
    """
    g = model if isinstance(model, Model) else linear_form(model)
    s = 1j * checks.finite_array(omega, "The frequency omega")
    return g(s if g.dt is None else np.exp(s * g.dt))


def margins(
    plant: Model, controller: LinearLike | None = None, *, loop: int | None = None
) -> Margins:
    """Return the stability margins of a feedback loop, continuous or sampled.

    Parameters
    ----------
    plant : Model
        The process, or with no controller the whole loop transfer function L.
    controller : linear controller, optional
        A number, a model, a PID, a design, an IMC, a DMC (whose limits are ignored), a list or
        matrix of those, or the settings from a tuning rule (taken as a continuous controller).
        A sampled controller samples a continuous plant.
    loop : int, optional
        With several inputs, the one at which the loop is broken while the others stay closed. By
        default each is, and each figure takes the worst. Errors in several loops at once can
        upset the process sooner than these margins say.

    Returns
    -------
    Margins

    Examples
    --------
    >>> import digiloop as dl
    >>> m = dl.margins(dl.tf([1], [5, 1], delay=1), dl.simc(1, 5, 1))
    >>> print(f"{m.gain:.2f}, {m.phase:.1f} degrees, {m.ms:.2f}")
    3.14, 61.4 degrees, 1.59
    """
    whole = as_model(plant, "A stability margin")
    if controller is not None:
        whole = open_loop_model(whole, controller, "margins")
    outputs, inputs = whole.shape
    if outputs != inputs:
        raise ValueError("A loop has as many outputs as inputs. Give the controller too.")
    if loop is not None and checks.count(loop, "loop", least=0) >= inputs:
        raise ValueError(f"loop must be from 0 to {inputs - 1}, not {loop}.")
    loops = [_broken_at(whole, i) for i in (range(inputs) if loop is None else [int(loop)])]
    found = [_margins(g) for g in [g for g in loops if g.k] or loops]
    if len(found) == 1:
        return found[0]
    by_gain, by_phase = min(found, key=lambda m: m.gain), min(found, key=lambda m: abs(m.phase))
    return replace(
        by_gain,
        lower_gain=max(m.lower_gain for m in found),
        phase=by_phase.phase,
        gain_crossover=by_phase.gain_crossover,
        delay=min(m.delay for m in found),
        ms=max(m.ms for m in found),
    )


def ultimate_gain(plant: Model, dt: float | None = None) -> Ultimate:
    """Return the gain and period at which proportional control is on the verge of instability.

    Parameters
    ----------
    plant : Model
        A process with one input and one output.
    dt : float, optional
        With a sample time, or a sampled plant, the loop is digital.

    Returns
    -------
    Ultimate
        The gain is negative for a plant whose gain is negative.

    Examples
    --------
    >>> import digiloop as dl
    >>> ku, pu = dl.ultimate_gain(dl.tf([1], [1, 3, 3, 1]), dt=1)
    >>> print(f"{ku:.3f}, {pu:.2f}")
    3.755, 5.47
    """
    g = as_transfer_function(plant, "ultimate_gain")
    if dt is not None:
        g = sampled_like(g, checks.sample_time(dt))
    # The poles are left out, since each unstable one flips the gain but not the controller's sign.
    rest, zeros = g.dt is not None, g.factors.zeros
    sign = math.copysign(1, g.k if rest in zeros else g.k * product_at(zeros, rest))
    _, factor, omega = _first_stable_range(_curve(sign * g))
    if math.isnan(factor):
        raise ValueError(
            "No proportional controller stabilizes this process, so it has no ultimate gain."
        )
    if factor == math.inf:
        raise ValueError(
            "This loop is stable at any gain, so it has no ultimate gain. A digital loop does "
            "have one: give the sample time dt."
        )
    return Ultimate(sign * factor, 2 * math.pi / omega if omega else math.inf)


def _broken_at(whole: Model, i: int) -> TransferFunction:
    """Return the loop transfer function at input i, with the other loops closed."""
    if whole.shape != (1, 1):
        m = to_states(feedback(whole, np.diag(np.arange(whole.shape[0]) != i)))
        whole = StateSpace(m.A, m.B[:, [i]], m.C[[i]], m.D[[i]][:, [i]], m.dt)
    return as_transfer_function(whole, "A stability margin")


def _curve(loop: TransferFunction) -> NyquistCurve:
    if loop.k == 0:
        raise ValueError("The loop's gain is zero, so there is no feedback to have margins.")
    return NyquistCurve(loop)


def _margins(loop: TransferFunction) -> Margins:
    curve = _curve(loop)
    stable = curve.is_stable()
    if stable:
        critical = curve.critical_gains
        lower = max((factor for factor, _ in critical if factor < 1), default=0.0)
        upper, phase_crossover = min((c for c in critical if c[0] > 1), default=_NO_LIMIT)
    else:
        lower, upper, phase_crossover = _first_stable_range(curve)

    omegas = curve.gain_crossovers
    spare_lag = (curve.log_response(omegas).imag + np.pi) % (2 * np.pi)
    angles = np.degrees(np.minimum(spare_lag, 2 * np.pi - spare_lag))
    phase, gain_crossover = min(zip(angles, omegas, strict=True), default=_NO_LIMIT)
    takes_delay = stable and not curve.stays_large()
    return Margins(
        stable=stable,
        gain=upper,
        lower_gain=lower,
        phase=float(phase if stable else -phase),
        delay=float(min(spare_lag / omegas, default=math.inf)) if takes_delay else 0.0,
        ms=1 / curve.closest_approach() if stable else math.inf,
        gain_crossover=float(gain_crossover),
        phase_crossover=phase_crossover,
    )


def _first_stable_range(curve: NyquistCurve) -> tuple[float, float, float]:
    """Return the lowest range of stabilizing factors, and the frequency at its upper end."""
    loop, lower = curve.loop, 0.0
    # Dead time only adds unstable poles, so a stable range comes early or never.
    enough = 2 * (len(loop.zeros()) + len(loop.poles()) + 2)
    for upper, omega in [*curve.critical_gains, _NO_LIMIT][:enough]:
        trial = (lower + upper) / 2 if upper < math.inf else 2 * lower or 1.0
        if upper > lower * (1 + SAME_ROOT) and NyquistCurve(trial * loop).is_stable():
            return lower, upper, omega
        lower = upper
    return math.nan, math.nan, math.nan
