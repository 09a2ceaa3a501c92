"""Checks on the numbers that users pass in, with errors that say what to do."""

import math
from numbers import Real
from typing import cast

import numpy as np

from .._numerics.arrays import Floats, Numbers, eye
from .._numerics.tolerances import ROUNDING, TIME_TOLERANCE, require_size

MOST_POINTS = 30_000_000  # about 1.5 GB while a run is put together


def finite_array(values: object, name: str, dtype: type = float) -> Numbers:
    """Return a new array of `values`, all of them finite numbers."""
    try:
        array = np.asarray(values)
        if values is None or (dtype is float and array.dtype.kind == "c"):
            raise TypeError
        array = array.astype(dtype)
    except (TypeError, ValueError):
        kind = "real numbers" if dtype is float else "numbers"
        raise ValueError(
            f"{name} must hold {kind}, in rows of equal length, but it is {values!r:.80}."
        ) from None
    if np.count_nonzero(np.isfinite(array)) < array.size:
        raise ValueError(f"{name} holds NaN or infinity. Check the calculation that produced it.")
    return array


def finite_number(value: object, name: str) -> float:
    """Return `value` as one finite float."""
    try:
        if isinstance(value, complex):
            raise TypeError
        # A single-precision 0.1 means 0.1, not 0.10000000149, which would split a dead time.
        number = float(str(value) if isinstance(value, np.float32) else cast(float, value))
    except (TypeError, ValueError):
        raise ValueError(f"{name} must be one real number, but it is {value!r:.80}.") from None
    if not math.isfinite(number):
        raise ValueError(f"{name} is {number}; it must be a finite number, not NaN or infinity.")
    return number


def positive(value: object, name: str) -> float:
    """Return `value` as a float above zero."""
    number = finite_number(value, name)
    if number <= 0:
        raise ValueError(f"{name} must be positive, but it is {number:g}.")
    return number


def not_negative(value: object, name: str) -> float:
    """Return `value` as a float of zero or more."""
    number = finite_number(value, name)
    if number < 0:
        raise ValueError(f"{name} cannot be negative, but it is {number:g}. Use 0 for none.")
    return number


def count(value: object, name: str, least: int = 1) -> int:
    """Return `value` as a whole number of at least `least`."""
    number = finite_number(value, name)
    if number != int(number) or number < least:
        raise ValueError(f"{name} must be a whole number, {least} or more, but it is {value!r}.")
    return int(number)


def sample_time(dt: object) -> float:
    """Return `dt` as a valid sample time."""
    if dt is True:
        raise ValueError("The model is sampled but has no sample time (dt=True). Give it a number.")
    return positive(dt, "The sample time dt")


def sample_count(n: object) -> int:
    """Return `n` as the length of a response."""
    samples = count(n, "The number of samples n", least=0)
    if samples > MOST_POINTS:
        raise ValueError(f"A response of {samples:.3g} samples is too long to fit in memory.")
    return samples


def times(values: object) -> Floats:
    """Return the times at which a continuous model's response is wanted."""
    array = finite_array(values, "The times")
    if array.ndim != 1:
        raise ValueError(
            "A continuous model has no samples to count. Give an array of times, as in "
            "g.step(np.linspace(0, 10, 101)), or sample it first: g.sample(dt).step(n)."
        )
    return array


def gains(value: object, channels: int = 1) -> Floats:
    """Return a matrix of numbers, or one number for all `channels`, as a matrix."""
    if isinstance(value, (int, float, Real)):
        return finite_number(value, "The factor") * eye(channels) + 0.0
    if not isinstance(value, list | tuple | np.ndarray):
        raise TypeError(
            "A model combines with a linear model, a number or a matrix of numbers, not with "
            + mistaken_for_model(value)
        )
    matrix = finite_array(value, "The matrix of gains")
    if matrix.ndim not in (0, 2):
        raise ValueError("Write a matrix of gains as a list of rows, as in [[1, 0], [0, 2]].")
    return np.atleast_2d(matrix)


def inner_delay(delay: float, dt: float | None) -> int:
    """Return, in samples, a dead time that must become poles or states."""
    if dt is None:
        raise ValueError(
            "The result would have dead time inside a sum or a loop, which no continuous "
            "transfer function can hold. Sample the models first, with .sample(dt)."
        )
    require_size(round(delay / dt), MOST_POINTS // 100)
    return round(delay / dt)


def whole_delay(delay: float, dt: float, method: str) -> float:
    """Return a dead time that an approximate `method` of sampling can keep."""
    if split_time(delay, dt)[1]:
        raise ValueError(
            f"{method} needs a whole number of samples of dead time, but {delay:g} is "
            f"{delay / dt:g} samples. Use .sample(dt), which is exact for any dead time."
        )
    return delay


def not_yet_sampled(dt: float | None) -> None:
    """Refuse to sample a model twice."""
    if dt is not None:
        raise ValueError(
            f"This model is already sampled, at dt = {dt:g}. Sample the continuous one."
        )


def mistaken_for_model(value: object) -> str:
    """End an error message: say what was given in place of a model, and where its model is."""
    kind, package = type(value).__name__, type(value).__module__.partition(".")[0]
    if package in ("control", "scipy", "sympy"):
        return f"an object from {package}. Convert it with from_{package}."
    advice = ""
    if hasattr(type(value), "c"):
        advice = " Its transfer function is its attribute c."
    elif kind.endswith("Fit") and hasattr(value, "model"):
        advice = " The fitted model is its attribute model."
    elif hasattr(value, "linearize"):
        advice = " Call its linearize() for a linear model, or its plant() to simulate it."
    elif isinstance(value, int | float):
        advice = f" A constant gain is tf([{value:g}], [1]), with dt if it is sampled."
    elif kind == "function":
        advice = " If it returns the model, call it."
    return f"{'an' if kind[0] in 'AEIOaeio' else 'a'} {kind}.{advice}"


def split_time(time: float, dt: float) -> tuple[int, float]:
    """Split a time into whole samples and the remaining fraction of one."""
    samples = time / dt
    nearest = round(samples)
    if abs(samples - nearest) <= TIME_TOLERANCE + ROUNDING * samples:
        return nearest, 0.0
    return math.floor(samples), samples % 1


def timing(delay: object, dt: object) -> tuple[float, float | None]:
    """Return a model's valid dead time and sample time."""
    delay = not_negative(delay, "The delay")
    if dt is None:
        return delay, None
    dt = sample_time(dt)
    if split_time(delay, dt)[1]:
        raise ValueError(
            f"A sampled model's delay is in time units and must be a whole number of samples, but "
            f"{delay:g} is {delay / dt:g} samples of {dt:g}. For a fraction of a sample, give the "
            "delay to the continuous model and call .sample(dt)."
        )
    return delay, dt


def same_sample_time(first: float | None, second: float | None) -> None:
    """Refuse to combine two things that keep different clocks."""
    if first is None and second is None:
        return
    if first is None or second is None:
        raise ValueError(
            "One model is continuous and the other is sampled. Sample the continuous one first, "
            f"with .sample({first or second:g})."
        )
    if not math.isclose(first, second, rel_tol=TIME_TOLERANCE):
        raise ValueError(
            f"The sample times differ: dt = {first:.10g} and dt = {second:.10g}. "
            "Use one sample time for everything in a loop."
        )


def per_channel(value: object, name: str, channels: int, absent: float) -> Floats:
    """Return one number per input or output, from one for all or one each; None means `absent`."""
    entries = [absent if v is None else v for v in np.array(value, dtype=object).flat]
    if len(entries) not in (1, channels):
        wanted = "one number" if channels == 1 else f"one number or {channels}"
        raise ValueError(f"{name} must be {wanted}, not {len(entries)}.")
    numbers = [v if v == absent else finite_number(v, name) for v in entries]
    return np.array(numbers * (channels // len(numbers)), dtype=float)


def input_limits(
    limits: tuple[object, object] | None, max_move: object, inputs: int
) -> tuple[Floats, ...]:
    """Return the lowest value, the highest value and the largest move of each input."""
    try:
        low, high = (None, None) if limits is None else limits
    except (TypeError, ValueError):
        raise ValueError(f"limits must be a pair (low, high), but it is {limits!r}.") from None
    low = per_channel(low, "The lower limit", inputs, -math.inf)
    high = per_channel(high, "The upper limit", inputs, math.inf)
    move = per_channel(max_move, "max_move", inputs, math.inf)
    if (low > high).any():
        raise ValueError(f"The limits {limits} contradict each other: low is above high.")
    if (move <= 0).any():
        raise ValueError(f"max_move must be positive, or None for no limit, but it is {max_move}.")
    if (low > move).any() or (high < -move).any():
        raise ValueError(
            f"The limits {limits} contradict max_move = {max_move}: the input starts at 0 and "
            "cannot reach them in one move. Limits are deviations from the starting input."
        )
    return low, high, move
