"""What the simulator asks of a plant."""

from collections.abc import Generator, Sequence
from typing import NamedTuple, Protocol, TypeAlias

from ..controllers.protocol import Array, Values

# Yields the output at each sample, and is sent the input to hold until the next.
Steps: TypeAlias = Generator[Values, Values, None]


class Times(NamedTuple):
    """The sample time, the samples, the finer grid, and its points per sample."""

    dt: float
    tk: Array
    t: Array
    substeps: int


class Path(Protocol):
    """Plain data from which a plant's output at any time follows."""

    def between(self, first: int, stop: int, offsets: Array) -> Array:
        """Return the outputs at `offsets` after each of those samples: [sample, offset, output]."""


class Process(NamedTuple):
    """A plant at rest, whose `steps` fill in its `path`."""

    steps: Steps
    path: Path
    instant: bool = False  # whether an input shows in the output within the same sample

    def feed(self, inputs: Sequence[Values]) -> None:
        """Run to the end on inputs that are known beforehand."""
        next(self.steps)
        for value in inputs:
            self.steps.send(value)


class Added(NamedTuple):
    """The path of the sum of two outputs."""

    one: Path
    other: Path

    def between(self, first: int, stop: int, offsets: Array) -> Array:
        return self.one.between(first, stop, offsets) + self.other.between(first, stop, offsets)


def plain(values: Array) -> Values:
    """Return one channel's value as a float, and several as a flat array."""
    return values.item() if values.size == 1 else values.ravel()
