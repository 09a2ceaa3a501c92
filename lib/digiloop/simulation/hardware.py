"""What stands between a controller and a plant: the valve and the sensor.

Their settings are in engineering units, and the signals through them are deviations.
"""

from collections.abc import Callable

import numpy as np

from ..controllers.protocol import Array, Limits, PerChannel, Values
from ..models import checks
from .process import plain


def sizes(given: PerChannel, name: str, channels: int) -> Array | None:
    """Return a size for each channel, or None if they are all zero."""
    if isinstance(given, float) and given == 0:
        return None
    each = checks.per_channel(given, name, channels, 0.0)
    checks.not_negative(each.min(), name)
    return each if each.any() else None


def gaussian_noise(noise: PerChannel, seed: int, samples: int, outputs: int) -> Values:
    """Return the error of each reading, as [sample, output]."""
    if (size := sizes(noise, "The noise's standard deviation", outputs)) is None:
        return 0.0
    try:
        return size * np.random.default_rng(seed).standard_normal((samples, outputs))
    except (TypeError, ValueError):
        raise ValueError(f"The seed must be a whole number, 0 or more, not {seed!r}.") from None


def rounded(values: Array, resolution: Array) -> Array:
    """Round to a multiple of `resolution`, where that is not zero."""
    steps = np.round(values / np.where(resolution, resolution, 1))
    return np.where(resolution, steps * resolution, values)


def restriction(low: Array, high: Array, move: Array) -> Callable[..., Values]:
    """Return the function from the input asked for, and the last one, to the input allowed."""
    if len(low) > 1:
        return lambda u, last: u.clip(last - move, last + move).clip(low, high)
    least, most, step = low.item(), high.item(), move.item()

    def clip(u: float, _: float) -> float:  # several times as fast as min and max
        return least if u < least else most if u > most else u

    def restrict(u: float, last: float) -> float:
        return clip(last - step if u < last - step else last + step if u > last + step else u, last)

    return restrict if step < np.inf else clip


class Valve:
    """Limits, which the controller is told of, then rounding and backlash, which it is not."""

    def __init__(
        self,
        u0: Array,
        limits: Limits | None = None,
        max_move: PerChannel | None = None,
        resolution: PerChannel = 0.0,
        backlash: PerChannel = 0.0,
    ) -> None:
        self.u0 = u0
        self.restrict: Callable[..., Values] = lambda u, _: u
        self.free = (-np.inf, np.inf)  # between these, a single input needs no restricting
        self.bounds: tuple[Values, Values] = (-np.inf, np.inf)
        if limits is not None or max_move is not None:
            low, high, move = checks.input_limits(limits, None if u0.any() else max_move, len(u0))
            if u0.any():
                if ((u0 < low) | (u0 > high)).any():
                    raise ValueError(
                        f"The operating point's input, {plain(u0)}, is outside the limits "
                        f"{limits}. Give them in the same units, and not as deviations."
                    )
                move = checks.input_limits(None, max_move, len(u0))[2]
            self.bounds, self.restrict = (low, high), restriction(low - u0, high - u0, move)
            self.free = ((low - u0).item(0), (high - u0).item(0)) if move[0] == np.inf else (0, 0)
        self.resolution = sizes(resolution, "u_resolution", len(u0))
        self.gap = sizes(backlash, "The backlash", len(u0))
        self.ideal = self.resolution is None and self.gap is None
        self.positions = [u0]

    def follow(self, u: Values) -> Values:
        """Move the valve as far as the controller's output takes it, and return where it is."""
        position = self.u0 + np.asarray(u, dtype=float)
        if self.resolution is not None:
            position = rounded(position, self.resolution).clip(*self.bounds)
        if self.gap is not None:
            position = self.positions[-1].clip(position - self.gap / 2, position + self.gap / 2)
        self.positions.append(position)
        return plain(position - self.u0)


class Sensor:
    """Rounds each reading, and keeps them all."""

    def __init__(self, y0: Array, resolution: Array) -> None:
        self.y0, self.resolution = y0, resolution
        self.readings: list[Array] = []

    def read(self, y: Values) -> Values:
        """Return what the controller sees of the output."""
        self.readings.append(rounded(self.y0 + np.asarray(y, dtype=float), self.resolution))
        return plain(self.readings[-1] - self.y0)
