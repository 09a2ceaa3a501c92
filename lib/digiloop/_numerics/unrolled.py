"""Linear recursions, written out term by term for Python's own numbers.

For a few states this is twice as fast as a loop or a product of arrays, and the numbers can be of
any precision. The code that is written holds none of the numbers, only their names.
"""

from collections import deque
from collections.abc import Callable, Generator
from functools import lru_cache
from typing import Any

from .arrays import Floats

_Steps = Generator[float, float, None]
_Advance = Callable[[float], float]

_STEPS = """
def steps(weights, row, columns, lag, waiting):
    ({weights}) = weights
    ({row}) = row
    ({columns}) = columns
    for k in range(len(column0)):
        x = yield {output}
        {delay}{input} = x
        {store}
        ({states}) = ({following})
"""
_CHAIN = """
def chain(k, lag, waiting, sections):
    ({roots}) = sections
    {at_rest} = 0.0
    def advance(x):
        nonlocal {memories}
        {delay}{stages}return k * x
    return advance
"""
_DELAY = "waiting.append(x); x = waiting.popleft() if len(waiting) > lag else 0.0; "
# What a section does to the signal x. It is real again after each pair of roots: an unstable pole
# would amplify an imaginary part, which no feedback can see.
_ZERO = "a{i}, x = x, x - zero{i} * a{i}; "
_POLE = "c{i} = x = x + pole{i} * c{i}; "
_BOTH = "before, x = x, x + c{i}; c{i} = pole{i} * x - zero{i} * before; "  # rounds less than two
_ZEROS = _ZERO + "b{i}, x = x, (x - zero{i}.conjugate() * b{i}).real; "
_POLES = _POLE + "x = (pole{i} * x).imag / pole{i}.imag; "


def unrolled_steps(
    weights: list[list[float]], table: Floats, lag: int, number: Callable[[float], float] = float
) -> _Steps:
    """Yield each output, take each input, and fill `table` with rows of the states and the input.

    The first row of `weights` gives a row's output, and the others the next row's states. An input
    arrives `lag` rows late. The work is done in the type `number`.
    """
    terms = tuple([tuple([j for j, w in enumerate(row) if w]) for row in weights])
    return _steps_for(terms, lag > 0)(
        [number(w) for row in weights for w in row if w],
        map(number, table[0].tolist()),
        [table[:, j].data for j in range(len(weights))],
        lag,
        deque(),
    )


@lru_cache(maxsize=128)
def _steps_for(terms: tuple[tuple[int, ...], ...], delayed: bool) -> Callable[..., _Steps]:
    each = range(len(terms))
    sums = [" + ".join(f"w{i}_{j} * v{j}" for j in terms[i]) or "0.0" for i in each]
    source = _STEPS.format(
        weights="".join(f"w{i}_{j}, " for i in each for j in terms[i]),
        row="".join(f"v{j}, " for j in each),
        columns="".join(f"column{j}, " for j in each),
        output=sums[0],
        delay=_DELAY * delayed,
        input=f"v{each[-1]}",
        store="; ".join(f"column{j}[k] = v{j}" for j in each),
        states=", ".join(f"v{j}" for j in each[:-1]),
        following=", ".join(sums[1:]),
    )
    return _defined(source)["steps"]


def unrolled_chain(k: float, lag: int, sections: list[list[complex]]) -> _Advance:
    """Return a function that delays a sample, passes it through each [zero, pole], and scales it.

    Either root may be 0, for none. A complex root stands for its conjugate too.
    """
    stages = tuple([_stage(*roots) for roots in sections])
    return _chain_for(stages, lag > 0)(k, lag, deque(), sections)


def _stage(zero: complex, pole: complex) -> str:
    if zero.imag or pole.imag:
        return _ZEROS * bool(zero) + _POLES * bool(pole)
    return _BOTH if zero and pole else _ZERO if zero else _POLE


@lru_cache(maxsize=128)
def _chain_for(stages: tuple[str, ...], delayed: bool) -> Callable[..., _Advance]:
    used = [f"{name}{i}" for i, stage in enumerate(stages) for name in "abc" if name + "{" in stage]
    source = _CHAIN.format(
        roots="".join(f"(zero{i}, pole{i}), " for i in range(len(stages))),
        memories=", ".join(used or ["a"]),
        at_rest=" = ".join(used or ["a"]),
        delay=_DELAY * delayed,
        stages="".join(stage.format(i=i) for i, stage in enumerate(stages)),
    )
    return _defined(source)["chain"]


def _defined(source: str) -> dict[str, Callable[..., Any]]:
    names: dict[str, Callable[..., Any]] = {}
    exec(source, names)
    return names
