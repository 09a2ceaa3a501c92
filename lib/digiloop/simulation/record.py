"""The times of a run, and how its signals are put together once the loop has ended."""

from collections.abc import Sequence

import numpy as np

from ..controllers.protocol import Array, Values
from ..models import checks
from .hardware import Sensor, Valve
from .process import Path, Times, plain
from .run import Run, flat
from .signals import Signal

DIVERGED = 1e150  # far beyond any real signal, and its square is still a number


def sample_times(dt: float, t_end: float, substeps: int) -> Times:
    """Return the times up to the last sample that is not later than `t_end`."""
    t_end = checks.positive(t_end, "The end time t_end")
    substeps = checks.count(substeps, "substeps")
    # A sample costs about as much memory as ten points between samples.
    if t_end / dt * (substeps + 10) > checks.MOST_POINTS:
        raise ValueError(
            f"A run of {t_end / dt:.3g} samples with {substeps} points each is too long to fit in "
            "memory. Check that t_end and dt are in the same unit, or lower t_end or substeps."
        )
    intervals = checks.split_time(t_end, dt)[0]
    if intervals == 0:
        raise ValueError(f"t_end = {t_end:g} is shorter than one sample time, dt = {dt:g}.")
    tk = np.arange(intervals + 1, dtype=np.float64) * dt
    t = np.arange(intervals * substeps + 1, dtype=np.float64)
    t *= dt / substeps
    t[::substeps] = tk
    return Times(dt, tk, t, substeps)


def record(
    path: Path,
    times: Times,
    applied: Sequence[Values],
    target: Signal | None,
    load: Signal,
    valve: Valve,
    y0: Array,
    sensor: Sensor | Values = 0.0,
) -> Run:
    """Return the run. `sensor` has the readings if they were rounded, or else is their noise."""
    (dt, tk, t, substeps), done = times, len(applied)

    def padded(rows: Sequence[Values], channels: int) -> Array:
        return _filled(np.array(rows[:done], dtype=float).reshape(done, channels), len(tk))

    y = _filled(path.between(0, done, t[:substeps]).reshape(-1, len(y0)), len(t))
    if np.count_nonzero(load.levels) or np.count_nonzero(y0):  # a pass over the fine grid is slow
        y = y + (load.at(t) + y0)
    uk = padded(applied, len(valve.u0))
    if np.count_nonzero(valve.u0):
        uk = (uk + valve.u0).clip(*valve.bounds)  # the sum can round to just beyond a limit
    yk, diverged = y[::substeps].copy(), not all(abs(end) < DIVERGED for end in y[-1].tolist())
    rk, r = (flat(target.at(tk)), flat(target.at(t))) if target else (None, None)
    measured = padded(sensor.readings, len(y0)) if isinstance(sensor, Sensor) else yk + sensor
    positions = uk.copy() if valve.ideal else padded(valve.positions[1:], len(valve.u0))
    signals = (tk, rk, flat(yk), flat(uk), flat(measured), t, r, flat(y))
    u0 = plain(valve.u0)
    return Run(dt, *signals, diverged, (path, load), valve=flat(positions), u0=u0, y0=plain(y0))


def _filled(table: Array, rows: int) -> Array:
    """Cut a table to so many rows, or fill it up with NaN after a loop has diverged."""
    if len(table) >= rows:
        return table[:rows]
    return np.vstack([table, np.full((rows - len(table), table.shape[1]), np.nan)])
