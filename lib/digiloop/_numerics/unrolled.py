"""Linear recursions, written out term by term for Python's own numbers.

For a few states this is twice as fast as a loop or a product of arrays, and the numbers can be of
any precision. The code that is written holds none of the numbers, only their names.
"""

from collections import deque
from collections.abc import Callable, Generator
from functools import lru_cache
from struct import Struct
from typing import Any

from .arrays import Floats

_Steps = Generator[float, float, None]
_Advance = Callable[[float], float]

_STEPS = """
def steps(weights, row, waiting, table, store, places):
    [{weights}] = weights
    [{row}] = row
    for place in places:
        v0 = {output}
        {input} = yield v0
        if waiting:
            waiting.append({input})
            {input} = waiting.popleft()
        store(table, place, {row})
        {states} = {following}
"""
_CHAIN = """
def chain(k, lag, waiting, sections):
    [{roots}] = sections
    {at_rest} = 0.0
    def advance(value):
        nonlocal {memories}
        if lag:
            waiting.append(value)
            value = waiting.popleft() if len(waiting) > lag else 0.0
        {sections}
        return k * value
    return advance
"""
_SINGLE = """
        result = value + a{i}
        a{i} = pole{i} * result - zero{i} * value
        value = result"""
# The signal is real again after each pair: an unstable pole would amplify an imaginary part,
# which no feedback can see.
_PAIR = """
        halfway = value - zero{i} * a{i}
        a{i}, b{i}, value = value, halfway, (halfway - zero{i}.conjugate() * b{i}).real
        if pole{i}:
            c{i} = pole{i} * c{i} + value
            value = (pole{i} * c{i}).imag / pole{i}.imag"""
_MEMORIES = {_SINGLE: "a", _PAIR: "abc"}


def unrolled_steps(
    weights: list[list[float]], table: Floats, lag: int, number: Callable[[float], float] = float
) -> _Steps:
    """Yield each output, take each input, and fill `table` with rows of output, states and input.

    The first row of `weights` gives a row's output, and the others the next row's states. An input
    arrives `lag` rows late. The work is done in the type `number`.
    """
    steps = _steps_for(tuple([tuple([j for j, w in enumerate(row) if w]) for row in weights]))
    return steps(
        [number(w) for row in weights for w in row if w],
        map(number, table[0].tolist()),
        deque([number(0.0)] * lag),
        table.data,
        Struct(f"{table.shape[1]}d").pack_into,
        range(0, table.nbytes, table.strides[0]),
    )


@lru_cache(maxsize=128)
def _steps_for(columns: tuple[tuple[int, ...], ...]) -> Callable[..., _Steps]:
    names = [f"v{j}" for j in range(len(columns) + 1)]
    sums = [" + ".join(f"w{i}_{j} * v{j}" for j in row) or "0.0" for i, row in enumerate(columns)]
    source = _STEPS.format(
        weights=", ".join(f"w{i}_{j}" for i, row in enumerate(columns) for j in row),
        row=", ".join(names),
        output=sums[0],
        input=names[-1],
        states=", ".join(names[1:-1]),
        following=", ".join(sums[1:]),
    )
    return _defined(source)["steps"]


def unrolled_chain(
    k: float, lag: int, singles: list[list[complex]], pairs: list[list[complex]]
) -> _Advance:
    """Return a function that delays a sample, passes it through each [zero, pole], and scales it.

    Each of the `pairs` stands for its conjugates too.
    """
    return _chain_for(len(singles), len(pairs))(k, lag, deque(), singles + pairs)


@lru_cache(maxsize=128)
def _chain_for(singles: int, pairs: int) -> Callable[..., _Advance]:
    kinds = [_SINGLE] * singles + [_PAIR] * pairs
    memories = [f"{name}{i}" for i, kind in enumerate(kinds) for name in _MEMORIES[kind]] or ["a"]
    source = _CHAIN.format(
        roots=", ".join(f"(zero{i}, pole{i})" for i in range(len(kinds))),
        memories=", ".join(memories),
        at_rest=" = ".join(memories),
        sections="".join(kind.format(i=i) for i, kind in enumerate(kinds)),
    )
    return _defined(source)["chain"]


def _defined(source: str) -> dict[str, Callable[..., Any]]:
    names: dict[str, Callable[..., Any]] = {}
    exec(source, names)
    return names
