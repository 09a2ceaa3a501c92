"""A nonlinear model stated once, and all that follows from it."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import KW_ONLY, dataclass, field, replace
from functools import lru_cache, partial
from types import MappingProxyType
from typing import TypeAlias

import numpy as np
import sympy as sp
from numpy.typing import ArrayLike, NDArray

from ..controllers.protocol import Array, Values
from ..models import checks
from ..models.statespace import StateSpace, ss
from ..simulation.nonlinear import NonlinearPlant
from ._search import roots_in_box
from .symbols import ExprLike

__all__ = ["NonlinearModel"]

_Names: TypeAlias = str | sp.Expr | Sequence[str | sp.Expr]
_Symbols: TypeAlias = Sequence[sp.Symbol]
_Arguments: TypeAlias = tuple[_Symbols, _Symbols, _Symbols]  # states, inputs and parameters
_Jacobians: TypeAlias = tuple[sp.Matrix, sp.Matrix, sp.Matrix, sp.Matrix]


@dataclass(frozen=True, eq=False, repr=False)
class NonlinearModel:
    """The model dx/dt = f(x, u, p), y = g(x, u, p), written in sympy.

    Parameters
    ----------
    rates : dict
        Each state's symbol, with the expression for its time derivative.
    inputs, outputs : list
        The symbols of the inputs, and an expression for each output.
    values : dict
        A number for each parameter, and the steady value of each input.
    ranges : dict
        For each state, the (low, high) between which steady states are sought. A bound may be
        an expression in the inputs and parameters.
    near : list, optional
        A state close to the usual operating point, to choose among several steady states.
    name, time_unit : str
    units : dict
        The unit of each symbol, by the symbol's name.

    Examples
    --------
    >>> import sympy as sp
    >>> from digiloop.symbolic import NonlinearModel
    >>> h, F, beta = sp.symbols("h F beta")
    >>> tank = NonlinearModel(
    ...     {h: F - beta * sp.sqrt(h)}, [F], [h], {F: 2, beta: 1}, ranges={h: (0, 10)}
    ... )
    >>> tank.steady_state()
    array([4.])
    >>> tank.jacobians()[0]
    Matrix([[-beta/(2*sqrt(h))]])
    >>> tank.linearize().A
    array([[-0.25]])
    """

    rates: Mapping[sp.Symbol, ExprLike]
    inputs: Sequence[sp.Symbol]
    outputs: Sequence[sp.Expr]
    values: Mapping[sp.Symbol, float]
    _: KW_ONLY
    ranges: Mapping[sp.Symbol, tuple[ExprLike, ExprLike]] = field(default_factory=dict)
    near: ArrayLike | None = None
    name: str = "nonlinear model"
    time_unit: str = ""
    units: Mapping[str, str] = field(default_factory=dict)

    def __post_init__(self) -> None:
        if not isinstance(self.rates, Mapping) or not isinstance(self.values, Mapping):
            raise TypeError("Give dictionaries: rates as {h: F - h}, and values as {F: 2}.")
        rates = {x: _expression(rate) for x, rate in self.rates.items()}
        values = {p: checks.finite_number(v, f"The value of {p}") for p, v in self.values.items()}
        inputs, outputs = _several(self.inputs), tuple(map(_expression, _several(self.outputs)))
        if not (rates and inputs and outputs):
            raise ValueError("A model needs at least one state, one input and one output.")
        if not all(isinstance(symbol, sp.Symbol) for symbol in (*rates, *values, *inputs)):
            raise TypeError("States, inputs and parameters must be symbols made by sympy.symbols.")
        if len({str(x) for x in (*rates, *values)}) < len(rates) + len(values):
            raise ValueError("A name is used twice. A state belongs in rates, and not in values.")
        if len(set(inputs)) < len(inputs) or set(inputs) & set(rates):
            raise ValueError("List each input once. A state cannot be an input.")
        if unknown := sp.Tuple(*rates.values(), *outputs, *inputs).free_symbols - {*rates, *values}:
            raise ValueError(f"There is no value for {_names(unknown)}. Add it to values.")
        keep = {"rates": MappingProxyType(rates), "values": MappingProxyType(values)}
        for name, value in (keep | {"inputs": inputs, "outputs": outputs}).items():
            object.__setattr__(self, name, value)

    @property
    def states(self) -> tuple[sp.Symbol, ...]:
        """The states' symbols, in the order of the state vector."""
        return tuple(self.rates)

    def with_values(self, **values: float) -> NonlinearModel:
        """Return the model with other parameters or steady inputs, given by name."""
        changed = {self._symbol(name, self.values): value for name, value in values.items()}
        return replace(self, values={**self.values, **changed})

    def select(
        self, *, inputs: _Names | None = None, outputs: _Names | None = None
    ) -> NonlinearModel:
        """Return the model with other inputs or outputs, each a name or a list of names.

        Any parameter can become an input, and any state, or expression, an output.
        """
        u = self.inputs if inputs is None else _several(inputs)
        y = self.outputs if outputs is None else _several(outputs)
        return replace(
            self,
            inputs=[self._symbol(name, self.values) for name in u],
            outputs=[self._symbol(g, self.rates) if isinstance(g, str) else g for g in y],
        )

    def steady_states(self) -> NDArray[np.float64]:
        """Return the steady states within `ranges`, one per row, sorted by the last state.

        The search is numerical, from many starting points. It finds unstable states too.
        """
        if missing := set(self.states) - set(self.ranges):
            raise ValueError(
                f"Say where to look for steady states: add a (low, high) for {_names(missing)} "
                "to ranges."
            )
        bounds = [[_expression(b).subs(self.values) for b in self.ranges[x]] for x in self.states]
        box = checks.finite_array(bounds, "ranges")
        if box.shape[1] != 2 or (box[:, 0] >= box[:, 1]).any():
            raise ValueError(f"Each range must be (low, high) with low < high, not {bounds}.")
        return self._search(tuple(box[:, 0]), tuple(box[:, 1])).copy()

    def steady_state(self, near: ArrayLike | None = None) -> NDArray[np.float64]:
        """Return the only steady state, or the one closest to `near` (by default the model's)."""
        found, near = self.steady_states(), self.near if near is None else near
        if not len(found):
            raise ValueError(
                f"No steady state was found within the ranges {dict(self.ranges)}. "
                "Check the values of the inputs, or widen the ranges."
            )
        if len(found) == 1:
            return found[0]
        if near is None:
            raise ValueError(
                f"There are {len(found)} steady states. Choose a row of steady_states() and "
                "pass it in, as in model.linearize(model.steady_states()[0])."
            )
        distances = (found - self._state(near)) / np.where(found.any(0), abs(found).max(0), 1)
        return found[np.argmin(np.linalg.norm(distances, axis=1))]

    def jacobians(self) -> _Jacobians:
        """Return A, B, C and D as sympy matrices, before any number is put in."""
        return _jacobians(self._f, self._g, self.states, self.inputs)

    def linearize(self, x: ArrayLike | None = None) -> StateSpace:
        """Return the linear model about the state `x`, by default `steady_state()`.

        `x` is used as given. The result describes the process only if `x` is a steady state.
        """
        x = self._state(x)
        with np.errstate(all="ignore"):
            A, B, C, D = (self._numeric(matrix)(x) for matrix in self.jacobians())
        if not all(np.isfinite(matrix).all() for matrix in (A, B, C, D)):
            raise ValueError(f"The equations have no finite slope at {x}. Choose another state.")
        return ss(A, B, C, D)

    def plant(self, x: ArrayLike | None = None, *, delay: float = 0.0) -> NonlinearPlant:
        """Return a plant for `simulate` and `open_loop`, starting at `x` or `steady_state()`."""
        if self._g.has(*self.inputs):
            raise ValueError(
                "An output depends directly on an input, which a simulated plant cannot show. "
                "Give the sensor a lag: one more state."
            )
        f, g = self._numeric(self._f), self._numeric(self._g)
        steady = [self.values[u] for u in self.inputs]
        return NonlinearPlant(f.flat, self._state(x), steady, output=g.flat, delay=delay)

    def __reduce__(self) -> tuple[object, ...]:
        fields = vars(self).copy()
        fields.update(rates=dict(self.rates), values=dict(self.values))
        return partial(NonlinearModel, **fields), ()  # a read-only mapping cannot be pickled

    def __repr__(self) -> str:
        parts = {"states": self.states, "inputs": self.inputs, "outputs": self.outputs}
        listed = "; ".join(f"{kind} {', '.join(map(str, part))}" for kind, part in parts.items())
        return f"<{self.name}: {listed}>"

    def _repr_latex_(self) -> str:
        rows = (rf"\frac{{d{sp.latex(x)}}}{{dt}} &= {sp.latex(f)}" for x, f in self.rates.items())
        return r"$\displaystyle \begin{aligned}" + r" \\ ".join(rows) + r"\end{aligned}$"

    @property
    def _f(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(list(self.rates.values()))

    @property
    def _g(self) -> sp.ImmutableMatrix:
        return sp.ImmutableMatrix(self.outputs)

    @lru_cache(maxsize=32)  # noqa: B019 - `linearize` and `plant` each ask again
    def _search(self, low: tuple[float, ...], high: tuple[float, ...]) -> NDArray[np.float64]:
        f, A = self._numeric(self._f), self._numeric(self.jacobians()[0])
        return roots_in_box(f.flat, A, np.array(low), np.array(high))

    def _numeric(self, matrix: sp.ImmutableMatrix) -> _Numeric:
        parameters = tuple(p for p in self.values if p not in self.inputs)
        steady, p = (np.array([self.values[v] for v in part]) for part in (self.inputs, parameters))
        return _Numeric(matrix, (self.states, self.inputs, parameters), steady, p)

    def _state(self, x: ArrayLike | None) -> NDArray[np.float64]:
        state = self.steady_state() if x is None else checks.finite_array(x, "The state").ravel()
        if state.size != len(self.states):
            raise ValueError(f"Give one number for each state in {self.states}, not {state.size}.")
        return state

    def _symbol(self, name: str | sp.Symbol, among: Iterable[sp.Symbol]) -> sp.Symbol:
        for symbol in among:
            if str(symbol) == str(name):
                return symbol
        raise ValueError(f"The {self.name} has no {name!r} to use here. Try {_names(among)}.")


class _Numeric:
    """A matrix as a function of the state and, if they are not steady, the inputs."""

    def __init__(
        self, matrix: sp.Matrix, symbols: _Arguments, steady: Array, parameters: Array
    ) -> None:
        self.given, self.compiled = (matrix, symbols, steady, parameters), _compile(matrix, symbols)

    def __call__(self, x: Array, u: Values | None = None) -> Array:
        _, _, steady, parameters = self.given
        return np.asarray(self.compiled(x, steady if u is None else np.ravel(u), parameters), float)

    def flat(self, x: Array, u: Values | None = None) -> Array:
        return self(x, u).ravel()

    def __reduce__(self) -> tuple[object, ...]:
        return _Numeric, self.given  # compiled code cannot be pickled


@lru_cache(maxsize=64)
def _jacobians(
    f: sp.ImmutableMatrix, g: sp.ImmutableMatrix, x: _Symbols, u: _Symbols
) -> _Jacobians:
    # Unless sympy knows that the variables are real, it cannot differentiate |x|.
    real = {v: sp.Dummy(real=True) for v in (f.free_symbols | g.free_symbols) if not v.is_real}
    back = {dummy: v for v, dummy in real.items()}
    A, B, C, D = (
        top.xreplace(real).jacobian([real.get(v, v) for v in bottom]).xreplace(back)
        for top in (f, g)
        for bottom in (x, u)
    )
    return A, B, C, D


@lru_cache(maxsize=256)
def _compile(matrix: sp.ImmutableMatrix, arguments: _Arguments) -> Callable[..., Array]:
    return sp.lambdify(arguments, matrix, "numpy", dummify=True)


def _expression(value: ExprLike) -> sp.Expr:
    try:
        return sp.sympify(value, strict=True)
    except sp.SympifyError:
        raise TypeError(f"{value!r:.80} must be a number or a sympy expression.") from None


def _several(items: _Names) -> tuple[sp.Expr, ...]:
    return (items,) if isinstance(items, str | sp.Expr) else tuple(items)


def _names(symbols: Iterable[sp.Symbol]) -> str:
    return ", ".join(sorted(map(str, symbols)))
