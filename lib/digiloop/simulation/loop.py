"""One simulator for every controller and every plant."""

import warnings
from collections.abc import Sequence
from typing import cast

import numpy as np
from numpy.typing import ArrayLike

from ..controllers.dmc import DMC
from ..controllers.mpc import MPC
from ..controllers.pid import RunningPID
from ..controllers.protocol import (
    Array,
    Controller,
    ControllerLike,
    Law,
    Limits,
    PerChannel,
    Values,
    as_controller,
)
from ..models import checks
from ..models.base import Model
from ..models.statespace import ss
from .hardware import Sensor, Valve, gaussian_noise, sizes
from .linear import linear_process
from .nonlinear import NonlinearPlant, nonlinear_process
from .process import Added, Process, Times, plain
from .record import DIVERGED, record, sample_times
from .run import Run
from .signals import SignalLike, as_signal

__all__ = ["open_loop", "simulate"]

_UNIT_STEP = float("1")  # an object of its own, so that a setpoint of 1 that was given is not it


def simulate(
    plant: Model | NonlinearPlant,
    controller: ControllerLike,
    t_end: float,
    substeps: int = 20,
    *,
    setpoint: SignalLike = _UNIT_STEP,
    input_load: SignalLike = 0.0,
    output_load: SignalLike = 0.0,
    noise: PerChannel = 0.0,
    seed: int = 0,
    limits: Limits | None = None,
    max_move: PerChannel | None = None,
    dt: float | None = None,
    load: SignalLike | None = None,
    load_model: Model | None = None,
    backlash: PerChannel = 0.0,
    u_resolution: PerChannel = 0.0,
    y_resolution: PerChannel = 0.0,
    operating_point: tuple[PerChannel, PerChannel] | None = None,
    x0: ArrayLike | None = None,
) -> Run:
    """Run a sampled controller in closed loop with a plant.

    Parameters
    ----------
    plant : model or NonlinearPlant
        The output of a continuous linear plant is exact between the samples.
    controller : Controller, sampled model, number, function, or a list of them
        A model or a number acts on the error. A function is called once per sample, as
        ``u = f(r, y)`` or ``u = f(r, y, u_prev)``. A list holds one controller for each loop,
        and a list of rows has a row for each input and a column for each output.
    t_end : float
        The run ends at the last sample that is not later than this.
    substeps : int
        Points of `run.t` per sample.
    setpoint, input_load, output_load : signal
        A constant, a list with one value per sample, a dictionary of steps such as
        ``{1: 0.5, 20: 0}`` (time: new value), or a function of time. The input load is read at
        the samples and held, like the input that it adds to. By default the setpoint is a unit
        step from the operating point.
    noise, seed : float, int
        Standard deviation of the Gaussian noise on each measurement, and its random seed.
    limits : (low, high)
        Bounds on the input; either may be None.
    max_move : float
        The most that the input may change from one sample to the next.
    dt : float
        The sample time, for a number or a function, which have none of their own.
    load, load_model : signal, model
        A measured load, read at the samples and held, and the model from it to the output. It is
        given to a feedforward controller, or to a function ``f(r, y, u_prev, load)``.
    backlash : float
        The width of the gap that the input must cross before the valve reverses. The valve
        starts in the middle of it.
    u_resolution, y_resolution : float
        The input and the measurement are rounded to multiples of these. The controller is told
        what the limits did to its input, but not what rounding and backlash did.
    operating_point : (u0, y0)
        The steady input and output at the start, by default zero. The setpoint, the limits and
        the run are then in the same units, and the loads are still changes. The controller works
        in deviations from this point, any limits of its own included, and so starts without a bump.
        Only a function, given alone, reads and returns the values themselves.
    x0 : array
        The first state of a `StateSpace` plant, by default zero.

    Returns
    -------
    Run
        The signals, at the samples and between them.

    Examples
    --------
    >>> import digiloop as dl
    >>> g = dl.tf([1], [250, 35, 1])
    >>> run = dl.simulate(g, dl.design(g.sample(3), "deadbeat"), t_end=60)
    >>> print(f"{run.yk.max():.2f} at the samples, {run.y.max():.2f} between them")
    1.00 at the samples, 1.43 between them
    """
    outputs, inputs = _shape(plant)
    made = as_controller(controller, _clock(plant, dt), (inputs, outputs))
    checks.same_sample_time(made.dt, made.dt if dt is None else checks.sample_time(dt))
    if made.shape != (inputs, outputs):
        raise ValueError(
            f"The plant has {inputs} input(s) and {outputs} output(s), which is not what this "
            "controller is made for. Use a list with a controller for each loop, or DMC."
        )
    process, times = _prepare(plant, made.dt, t_end, substeps, made.first_move, x0)
    if process.instant:
        raise ValueError(
            "The plant's output reacts to its input at the same instant, so the measurement "
            "would depend on the move computed from it. Add a lag or a dead time to the plant."
        )
    (dt, tk, t, _), path = times, process.path
    u0, y0 = _operating_point(operating_point, inputs, outputs)
    if isinstance(controller, DMC | MPC):
        _warn_of_absolute_limits(controller, u0, y0)
    setpoint = plain(y0 + 1) if setpoint is _UNIT_STEP else setpoint
    target = as_signal(setpoint, "The setpoint", outputs, t, dt, before=y0)
    offset = as_signal(output_load, "The output load", outputs, t, dt)
    upset = as_signal(input_load, "The input load", inputs, tk, dt)
    errors = gaussian_noise(noise, seed, len(tk), outputs)
    extras, law = offset.at(tk) + errors, made.start()
    if load is not None or load_model is not None or made.reads_load:
        disturbance, loads = _measured_load(plant, load, load_model, times)
        path, law = Added(path, disturbance.path), _given(law, loads) if made.reads_load else law
        extras += disturbance.path.between(0, len(tk), tk[:1])[:, 0]
    if operating_point is not None and made.absolute:
        law = _shifted(law, plain(u0), plain(y0))
    resolution = sizes(y_resolution, "y_resolution", outputs)
    sensor = None if resolution is None else Sensor(y0, resolution)
    valve = Valve(u0, limits, max_move, u_resolution, backlash)
    signals = map(_rows, (target.at(tk) - y0, extras, upset.at(tk)))
    with np.errstate(over="ignore", invalid="ignore"):
        applied = _close(process, law, valve, sensor, dt, *signals)
        return record(path, times, applied, target, offset, valve, y0, sensor or errors)


def _close(
    process: Process,
    law: Law,
    valve: Valve,
    sensor: Sensor | None,
    dt: float,
    *signals: Sequence[Values],
) -> list[Values]:
    """Run the loop until it ends or diverges, and return the controller's outputs."""
    applied: list[Values] = []
    hold, restrict, ideal, inputs = process.steps.send, valve.restrict, valve.ideal, len(valve.u0)
    y, u = next(process.steps), plain(np.zeros(inputs))
    number = None if inputs > 1 or isinstance(y, np.ndarray) else type(y)  # needs no converting
    low, high = max(valve.free[0], -DIVERGED), min(valve.free[1], DIVERGED)
    if isinstance(law, RunningPID):  # Python calls a method much faster than an object
        law = cast(Law, law.__call__)
    for r, output_extra, input_extra in zip(*signals, strict=True):
        asked = law(r, sensor.read(y + output_extra) if sensor else y + output_extra, u)
        if type(asked) is number and low < asked < high:
            u = asked
        elif type(asked) is number and -DIVERGED < asked < DIVERGED:
            u = restrict(asked, u)
        elif (checked := _checked_input(asked, inputs, len(applied) * dt, y)) is not None:
            u = restrict(checked, u)
        else:
            break
        applied.append(u)
        y = hold((u if ideal else valve.follow(u)) + input_extra)
    return applied


def open_loop(
    plant: Model | NonlinearPlant,
    u: SignalLike = 1.0,
    *,
    t_end: float,
    dt: float | None = None,
    substeps: int = 20,
) -> Run:
    """Apply an input to a plant through a zero-order hold, with no controller.

    Parameters
    ----------
    plant, t_end, substeps
        As for `simulate`.
    u : signal
        Written like the setpoint of `simulate`. The default is a unit step at time 0.
    dt : float
        By default a sampled plant's own, or else, unless `u` is a list, a hundredth of `t_end`.

    Returns
    -------
    Run
        The signals, with no setpoint.

    Examples
    --------
    >>> import digiloop as dl
    >>> dl.open_loop(dl.tf([1], [1, 0]), {1: 2.0}, t_end=3, dt=1).yk
    array([0., 0., 2., 4.])
    """
    (outputs, inputs), known = _shape(plant), _clock(plant, dt)
    dt = checks.positive(t_end, "The end time t_end") / 100 if known is None else known
    process, times = _prepare(plant, checks.sample_time(dt), t_end, substeps)
    applied = _rows(as_signal(u, "The input u", inputs, times.tk, times.dt).at(times.tk))
    if known is None and np.asarray(u).size > inputs:
        raise ValueError("u lists one value per sample, so say how long a sample is: pass dt=...")
    with np.errstate(over="ignore", invalid="ignore"):
        process.feed(applied)
        nothing, valve = as_signal(0, "", outputs, times.t, dt), Valve(np.zeros(inputs))
        return record(process.path, times, applied, None, nothing, valve, np.zeros(outputs))


def _shape(plant: object) -> tuple[int, int]:
    if isinstance(plant, Model | NonlinearPlant):
        return plant.shape
    if isinstance(plant, Controller):
        raise TypeError("The plant comes first, and the controller second: swap them.")
    raise TypeError(
        "The plant must be a model made by tf, zpk or ss, or a NonlinearPlant, not "
        + checks.mistaken_for_model(plant)
    )


def _clock(plant: Model | NonlinearPlant, dt: float | None) -> float | None:
    return plant.dt if dt is None and isinstance(plant, Model) else dt


def _prepare(
    plant: Model | NonlinearPlant,
    dt: float,
    t_end: float,
    substeps: int,
    first_move: float = 0.0,
    x0: ArrayLike | None = None,
) -> tuple[Process, Times]:
    times = sample_times(dt, t_end, substeps if _clock(plant, None) is None else 1)
    if isinstance(plant, Model):
        return linear_process(plant, times, first_move, x0), times
    if x0 is not None:
        raise ValueError("A nonlinear plant has its own x0. Make the plant with that state.")
    return nonlinear_process(plant, dt, len(times.tk), times.substeps), times


def _operating_point(given: object, inputs: int, outputs: int) -> tuple[Array, Array]:
    if given is None:
        return np.zeros(inputs), np.zeros(outputs)
    if not isinstance(given, tuple | list) or len(given) != 2:
        raise ValueError(f"operating_point must be a pair (u0, y0), but it is {given!r:.80}.")
    u0 = checks.per_channel(given[0], "The operating point's input", inputs, 0.0)
    return u0, checks.per_channel(given[1], "The operating point's output", outputs, 0.0)


def _warn_of_absolute_limits(controller: DMC | MPC, u0: Array, y0: Array) -> None:
    if np.any((controller.limits[0] >= 0) & (u0 > 0)):
        warnings.warn(
            "The controller's own limits are deviations, so it can never take the input below its "
            "operating point. If they are the valve's limits, subtract u0 from them.",
            stacklevel=3,
        )
    if isinstance(controller, MPC):
        low, high = controller.output_limits
        if np.any(((low > 0) | (high < 0)) & (low <= y0) & (y0 <= high)):
            warnings.warn(
                "The controller's output limits are deviations, so the run starts outside them. "
                "If they are in the units of the operating point, subtract y0 from them.",
                stacklevel=3,
            )


def _measured_load(
    plant: Model | NonlinearPlant, load: SignalLike | None, model: Model | None, times: Times
) -> tuple[Process, Sequence[Values]]:
    """Return the load's model, run to the end, and the load at each sample."""
    if (load is None) != (model is None):
        raise ValueError("Give both load and load_model, the model from the load to the output.")
    if model is None:
        model = ss([[-1]], [[0]], np.zeros((plant.shape[0], 1)))
    if not isinstance(model, Model):
        raise TypeError(
            "load_model must be a linear model, not " + checks.mistaken_for_model(model)
        )
    if model.shape[0] != plant.shape[0]:
        raise ValueError(f"load_model must have the plant's {plant.shape[0]} output(s).")
    if model.dt is not None:  # it says nothing of the output between the samples
        checks.same_sample_time(_clock(plant, None), model.dt)
    signal = as_signal(0 if load is None else load, "The load", model.shape[1], times.tk, times.dt)
    process, loads = linear_process(model, times), _rows(signal.at(times.tk))
    process.feed(loads)
    return process, loads


def _given(law: Law, loads: Sequence[Values]) -> Law:
    each = iter(loads)
    return lambda r, y, u_prev: law(r, y, u_prev, next(each))


def _shifted(law: Law, u0: Values, y0: Values) -> Law:
    return lambda r, y, u_prev: np.subtract(law(r + y0, y + y0, u_prev + u0), u0)


def _rows(table: Array) -> Sequence[Values]:
    """One entry per sample: Python floats for one channel, as they are much the fastest."""
    return table.ravel().data if table.shape[1] == 1 else list(table)


def _checked_input(asked: object, inputs: int, time: float, y: Values) -> Values | None:
    """Return a controller's result as a float or a new array, or None if the loop has diverged."""
    try:
        u = np.array(asked, dtype=float).reshape(inputs)
    except (TypeError, ValueError):
        u = np.array([np.nan])
    if (np.abs(u) < DIVERGED).all():
        return plain(u)
    if time > 0 and not (np.isnan(u).any() and np.all(np.abs(y) < DIVERGED)):
        return None
    raise ValueError(
        f"At t = {time:g} the controller returned {asked!r:.80}. It must return the input: "
        f"{inputs} finite number(s)."
    )
