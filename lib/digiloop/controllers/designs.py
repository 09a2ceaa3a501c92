"""The model-based designs of Zafiriou and Morari (1985), in IMC form and in classical form."""

from collections.abc import Callable
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Literal

from .._numerics.arrays import Roots
from .._numerics.tolerances import BOUNDARY_TOLERANCE
from ..models import typeset
from ..models.base import Model, require_sampled
from ..models.build import feedback
from ..models.transfer import TransferFunction, instability
from .imc import IMC, ZERO_GAIN, IntegratingIMC, delayed_model, filter_pole, lowest_terms
from .rules import Method, Region, require_method, rule

__all__ = ["Design", "design", "factorize"]


@dataclass(frozen=True, repr=False)
class Design:
    """A controller made by `design`.

    `simulate(plant, d)` runs it in IMC form, and `simulate(plant, d.c)` in classical form.

    Attributes
    ----------
    model : TransferFunction
        The sampled model that it was designed for.
    method : str
        The design method.
    lam, alpha : float
        The filter's time constant, and its pole exp(-dt/lam).
    """

    model: TransferFunction
    method: str
    lam: float
    alpha: float
    _imc: IMC = field(compare=False)

    @property
    def imc(self) -> IMC:
        """The structure that runs. Its model differs from `model` only for modified Dahlin."""
        return self._imc

    @property
    def dt(self) -> float:
        """The sample time."""
        return self.imc.dt

    @cached_property
    def q(self) -> TransferFunction:
        """The controller in IMC form, with its filter: from the corrected setpoint to the input."""
        if self.imc.model == self.model:
            return self.imc.q
        return lowest_terms(feedback(self.c, self.model))

    @property
    def c(self) -> TransferFunction:
        """The controller in classical form, q / (1 - q g), in lowest terms: from error to input."""
        return self.imc.c

    @cached_property
    def closed_loop(self) -> TransferFunction:
        """From setpoint to sampled output when the model is exact."""
        return lowest_terms(self.q * self.model)

    @property
    def stable(self) -> bool:
        """Whether input and output both stay bounded when the model is exact."""
        return self.q.is_stable()

    def start(self) -> Callable[[float, float, float], float]:
        """Start the controller afresh, at rest.

        Returns
        -------
        function
            The control law, ``u = law(r, y, u_prev)``.
        """
        return self.imc.start()

    def difference_equation(
        self, form: Literal["imc", "classical"] = "imc", *, digits: int = 6
    ) -> typeset.Typeset:
        """Write out what a computer runs at each sample.

        Parameters
        ----------
        form : "imc" or "classical"
            With a model beside the process, or as one equation from error to input.
        digits : int
            Significant digits of the coefficients. Six or more are raised as far as the equation
            needs to run true. Fewer are for reading only.

        Returns
        -------
        str
            The lines, which a notebook shows as mathematics.
        """
        if form == "imc":
            return self.imc.difference_equation(digits=digits)
        if form == "classical":
            return self.c.difference_equation("e", "u", digits=digits)
        raise ValueError(f"form must be 'imc' or 'classical', not {form!r}.")

    def __repr__(self) -> str:
        verdict = "" if self.stable else ", UNSTABLE: q has a pole on or outside the unit circle"
        return f"<{self.method}, dt = {self.dt:g}, lam = {self.lam:g}: q = {self.q}{verdict}>"

    def _repr_latex_(self) -> str:
        verdict = "" if self.stable else r" \quad \text{(unstable)}"
        return rf"$\displaystyle q(z) = {self.q.formula().latex}{verdict}$"


def design(model: Model, method: Method, lam: float = 0) -> Design:
    """Design a controller for a sampled model.

    Parameters
    ----------
    model : TransferFunction or StateSpace
        Sampled, with one input and one output. It must be stable, but for one integrator if the
        method is "imc".
    method : str
        "deadbeat", "dahlin", "modified_dahlin", "output_deadbeat", "min_sse", "state_deadbeat",
        "vogel_edgar" or "imc".
    lam : float
        Time constant of the filter, which any method may have; 0 for none.

    Returns
    -------
    Design
        The controller, in IMC form as `q` and in classical form as `c`.

    Notes
    -----
    A design that is unstable is still returned, with `stable` false. Deadbeat and Dahlin invert
    a zero on the unit circle and are then unstable; every other method leaves such a zero alone.
    A zero on the imaginary axis would ring, so it counts as having a negative real part.

    For an integrator the filter has two poles at exp(-dt/lam), and a zero that is placed so that
    a step load on the input leaves no offset. That zero makes a setpoint step overshoot.

    Examples
    --------
    >>> import digiloop as dl
    >>> d = dl.design(dl.tf([1], [10, 1]).sample(1), "deadbeat")
    >>> print(d.difference_equation("classical", digits=4))
    u[k] = u[k-1] + 10.51 e[k] - 9.508 e[k-1]
    """
    model, dt = _invertible(model, method, integrators=int(method == "imc"))
    alpha, poles = filter_pole(lam, dt), _poles_for_zeros(model, method)
    cancelled, inner = model.factors.poles, model
    if method == "modified_dahlin":
        # Editing the classical controller is Dahlin's design for a model without those zeros.
        inner = _with_gain(TransferFunction(poles, cancelled, 1.0, model.delay, dt), model.gain())
    delays = (0.0,) * model.relative_order
    q = lowest_terms(TransferFunction((*cancelled, 0.0), (*poles, *delays, alpha), 1.0, dt=dt))
    if model.is_stable():
        return Design(model, method, float(lam), alpha, IMC(inner, _with_gain(q, 1 / model.gain())))
    # A load on an integrator is a ramp at its output, which the loop must follow with no lag.
    lag = _mean_lag(lowest_terms(q * model)) + alpha / (1 - alpha)
    q = lowest_terms(q * TransferFunction((lag / (1 + lag),), (alpha,), 1.0, dt=dt))
    q = replace(q, k=1 / lowest_terms(q * model).gain())
    return Design(model, method, float(lam), alpha, IntegratingIMC(model, q))


def factorize(model: Model, method: Method = "imc") -> tuple[TransferFunction, TransferFunction]:
    """Split a sampled model into the factor that a design inverts and the factor that it leaves.

    Parameters
    ----------
    model : TransferFunction or StateSpace
        Sampled and stable, with one input and one output.
    method : str
        One of the methods of `design`.

    Returns
    -------
    g_minus, g_plus : TransferFunction
        g_plus has gain 1 and holds the dead time. g_minus has one pole more than it has zeros,
        so that q = F / (z g_minus).

    Examples
    --------
    >>> import digiloop as dl
    >>> g_minus, g_plus = dl.factorize(dl.tf([1], [1, 3, 3, 1]).sample(1))
    >>> print(g_plus)
    0.3179 (z + 1.799)(z + 0.1238) / z^2
    """
    model, dt = _invertible(model, method, integrators=0)
    zeros = _poles_for_zeros(model, method) + (0.0,) * model.relative_order
    minus = lowest_terms(TransferFunction(zeros, (*model.factors.poles, 0.0), 1.0, dt=dt))
    minus = _with_gain(minus, model.gain())
    return minus, lowest_terms(model / minus)


def _invertible(model: Model, method: str, integrators: int) -> tuple[TransferFunction, float]:
    """Return the model and its sample time, if a design that allows `integrators` applies."""
    require_method(method)
    model = delayed_model(model, "A design")
    zeros, poles, k = model.factors
    lasting = [pole for pole in poles if abs(pole) >= 1 - BOUNDARY_TOLERANCE]
    if len(lasting) > integrators or any(abs(pole - 1) > BOUNDARY_TOLERANCE for pole in lasting):
        raise ValueError(
            f"These designs need a stable process, but this one {instability(poles)}, which a "
            "controller must not cancel. Stabilize it with a PID loop first, and design for that "
            "loop. Only design(model, 'imc', lam) takes an integrator, and only one."
        )
    if k == 0 or any(abs(zero - 1) <= BOUNDARY_TOLERANCE for zero in zeros):
        raise ValueError(ZERO_GAIN)
    return model, require_sampled(model, "A design")


def _poles_for_zeros(model: TransferFunction, method: str) -> Roots:
    return tuple(rule(method, Region.of(zero)).given(zero) for zero in model.factors.zeros)


def _with_gain(g: TransferFunction, gain: float) -> TransferFunction:
    return replace(g, k=g.k * gain / g.gain())


def _mean_lag(g: TransferFunction) -> float:
    """Return how many samples the output of a stable model trails a ramp by."""
    zeros, poles, _ = g.factors
    return (
        g.delay_samples + (sum(1 / (1 - p) for p in poles) - sum(1 / (1 - z) for z in zeros)).real
    )
