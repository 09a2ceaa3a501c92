"""The record of one simulation."""

from dataclasses import KW_ONLY, dataclass, replace
from itertools import pairwise
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import ArrayLike

from ..controllers.protocol import Array, Values
from ..models import checks
from .process import Path
from .signals import Signal

if TYPE_CHECKING:
    from pandas import DataFrame

__all__ = ["Run"]


@dataclass(frozen=True, eq=False, repr=False)
class Run:
    """What `simulate` and `open_loop` return.

    With several inputs or outputs, the arrays have one column for each. A run holds only numbers,
    so it can be copied and pickled whatever the plant and the controller were.

    Attributes
    ----------
    dt : float
        The sample time.
    tk, rk, yk, uk : ndarray
        Time, setpoint, true output and applied input at the samples; uk[k] is held from tk[k].
        In open loop the setpoint is None.
    measured : ndarray
        The samples that the controller saw: yk plus noise, rounded to the sensor's resolution.
    t, r, y : ndarray
        Time, setpoint and true output on a finer grid. A sampled plant has only its samples.
    diverged : bool
        Whether the loop grew until it had to be stopped. Later values are then NaN.
    valve : ndarray
        What became of uk after rounding and backlash.
    u0, y0 : float or ndarray
        The operating point. Unless one was given it is zero, and the signals are deviations.
    """

    dt: float
    tk: Array
    rk: Array | None
    yk: Array
    uk: Array
    measured: Array
    t: Array
    r: Array | None
    y: Array
    diverged: bool
    _output: tuple[Path, Signal] | None = None  # the plant's own, and the load that adds to it
    _: KW_ONLY
    valve: Array | None = None
    u0: Values = 0.0
    y0: Values = 0.0

    def deviations(self) -> "Run":
        """Subtract the operating point from every signal.

        Returns
        -------
        Run

        Examples
        --------
        >>> import digiloop as dl
        >>> g, pid = dl.tf([1], [1, 0]), dl.PID(0.5, dt=1)
        >>> run = dl.simulate(g, pid, t_end=2, setpoint=51, operating_point=(40, 50))
        >>> run.yk, run.deviations().yk
        (array([50.  , 50.5 , 50.75]), array([0.  , 0.5 , 0.75]))
        """
        if not (np.count_nonzero(self.u0) or np.count_nonzero(self.y0)):
            return self
        starts = dict.fromkeys(["rk", "yk", "measured", "r", "y", "y0"], self.y0)
        starts |= dict.fromkeys(["uk", "valve", "u0"], self.u0)
        moved = {n: x - starts[n] for n, x in vars(self).items() if n in starts and x is not None}
        return replace(self, **moved)

    def output_at(self, times: ArrayLike, sample: int | None = None) -> Array:
        """Find the true output at any times within the run.

        A linear plant's is exact. A nonlinear plant's is joined by lines between 60 or more points
        per sample, and so is a load given as a function, between the points of `t`.

        Parameters
        ----------
        times : array
            A rising list.
        sample : int, optional
            The sample in which they all lie. At its end, the value before any jump is returned.

        Returns
        -------
        ndarray
            A row for each time, arranged as `y`.

        Examples
        --------
        >>> import digiloop as dl
        >>> dl.open_loop(dl.tf([1], [1, 0, 0]), t_end=2, dt=1, substeps=1).output_at([0.5, 1.5])
        array([0.125, 1.125])
        """
        t = checks.finite_array(times, "The list of times").ravel()
        slack = checks.TIME_TOLERANCE * self.dt
        if not t.size or min(t[0], self.tk[-1] - t[-1], (t[1:] - t[:-1]).min(initial=0)) < -slack:
            raise ValueError(f"The times must rise, and lie between 0 and {self.tk[-1]:g}.")
        if self._output is None:
            return flat(Signal(self.t, np.column_stack([self.y]), joined=True).at(t))
        path, load = self._output
        k = self.tk.searchsorted(t + 2 * slack) - 1 if sample is None else np.full(len(t), sample)
        offsets, cuts = np.maximum(t - self.tk[k], 0), 1 + (k[1:] != k[:-1]).nonzero()[0]
        pieces = [(k[a], offsets[a:b]) for a, b in pairwise([0, *cuts, len(t)])]
        y = np.concatenate([path.between(i, i + 1, part)[0] for i, part in pieces]) + load.at(t)
        y[np.isnan(self.yk[k]).reshape(y.shape)] = np.nan
        return flat(y + self.y0)

    def to_pandas(self, *, between: bool = False) -> "DataFrame":
        """Make a table of the run.

        Parameters
        ----------
        between : bool
            Give a row to each point of `t`, not only to each sample.

        Returns
        -------
        pandas.DataFrame
            With the columns t, r (in closed loop), y, u, measured, and valve if it differs from u.
            The last three are held between the samples. Several channels are numbered: y1, y2.

        Examples
        --------
        >>> import digiloop as dl
        >>> dl.simulate(dl.tf([1], [1, 0]), dl.PID(0.5, dt=1), t_end=2).to_pandas()
             t    r     y      u  measured
        0  0.0  1.0  0.00  0.500      0.00
        1  1.0  1.0  0.50  0.250      0.50
        2  2.0  1.0  0.75  0.125      0.75
        """
        from pandas import DataFrame

        t, r, y = (self.t, self.r, self.y) if between else (self.tk, self.rk, self.yk)
        k = self.tk.searchsorted(t, side="right") - 1
        named = {"t": t, "r": r, "y": y, "u": self.uk[k], "measured": self.measured[k]}
        if self.valve is not None and not np.array_equal(self.valve, self.uk, equal_nan=True):
            named["valve"] = self.valve[k]
        return DataFrame(
            {
                name + str(i) * (values.ndim > 1): column
                for name, values in named.items()
                if values is not None
                for i, column in enumerate(np.atleast_2d(values.T), start=1)
            }
        )

    def __repr__(self) -> str:
        verdict = ", diverged" if self.diverged else ""
        return f"<Run of {len(self.tk)} samples, dt = {self.dt:g}{verdict}>"


def flat(table: Array) -> Array:
    """Return a table with one column as a flat array."""
    return table[:, 0] if table.shape[1] == 1 else table
