"""Names a figure or an explorer by all that goes into it, so that no build draws it twice."""

import hashlib
import io
import pickle
from collections.abc import Iterator
from pathlib import Path
from types import CodeType, FunctionType, ModuleType
from typing import Any

import matplotlib
from matplotlib.cbook import Grouper
from matplotlib.transforms import TransformNode

__all__: list[str] = []

_PAGE = "__main__"  # the module in which cells run
_READS_ANYTHING = {"globals", "eval", "exec", "random"}
_CODE = ("code", "consts", "names", "varnames", "argcount", "flags", "exceptiontable")


def name_of(picture: object) -> str | None:
    """Hash the picture, the page's files and matplotlib's settings. None if that is not all.

    Code from outside the page counts only by its name, since each library has its own cache.
    """
    described = io.BytesIO()
    try:
        files = [(str(f), f.read_bytes()) for f in sorted(Path().rglob("*")) if f.is_file()]
        _Describer(described).dump((picture, files, repr(dict.items(matplotlib.rcParams))))
    except Exception:  # an object's own way of being pickled can raise anything
        return None
    return hashlib.sha256(described.getbuffer()).hexdigest()


class _Describer(pickle.Pickler):
    """Writes a pickle that is never read: with the page's functions in it, and no addresses."""

    def reducer_override(self, thing: Any) -> Any:
        if isinstance(thing, ModuleType):
            return str, (thing.__name__,)
        if isinstance(thing, TransformNode):
            return type(thing), (), {k: v for k, v in vars(thing).items() if k != "_parents"}
        if isinstance(thing, Grouper):
            return tuple, (), list(thing)
        if isinstance(thing, CodeType):  # without its place in the page, which an edit moves
            return tuple, (), [getattr(thing, f"co_{part}") for part in _CODE]
        if isinstance(thing, FunctionType) and _is_made_as_it_runs(thing):
            return tuple, (), _all_that_it_reads(thing)
        if getattr(thing, "__module__", None) != _PAGE:
            return NotImplemented
        if hasattr(thing, "cache_info"):
            return tuple, (), thing.__wrapped__
        raise pickle.PicklingError("A class that the page defines is not followed.")


def _is_made_as_it_runs(function: FunctionType) -> bool:
    return function.__module__ == _PAGE or "<" in function.__qualname__


def _all_that_it_reads(function: FunctionType) -> list[object]:
    names = sorted(set(_names(function.__code__)))
    if _READS_ANYTHING.intersection(names):
        raise pickle.PicklingError("What this function reads cannot be told from its code.")
    return [
        function.__code__,
        (function.__defaults__, function.__kwdefaults__, vars(function)),
        [cell.cell_contents for cell in function.__closure__ or ()],
        {name: function.__globals__[name] for name in names if name in function.__globals__},
    ]


def _names(code: CodeType) -> Iterator[str]:
    yield from code.co_names
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from _names(constant)
