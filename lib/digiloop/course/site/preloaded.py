"""Importing this does, once for all the pages, the slow part of starting each."""

# ruff: noqa: E402, F401
import gc
import io

gc.disable()

import jupyter_book.cli.main  # each copy imports the main script again
import scipy.integrate
import scipy.optimize
import sympy
from matplotlib.figure import Figure

import digiloop.course.site.shell

__all__: list[str] = []

# A first figure loads the fonts and builds the parser of formulas.
_figure = Figure(layout="constrained")
_figure.subplots().set_xlabel("$x$")
_figure.savefig(io.StringIO(), format="svg")

gc.freeze()
gc.enable()
