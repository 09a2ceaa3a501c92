"""The book's one style: sizes, colours, and a fixed look for each design method."""

import os
import re
import sys
from collections import Counter
from collections.abc import Iterable
from typing import TypeAlias, TypedDict

import matplotlib as mpl
from cycler import cycler
from matplotlib.colors import to_hex, to_rgb

Colour: TypeAlias = str | tuple[float, float, float] | tuple[float, float, float, float]
Dashes: TypeAlias = str | tuple[float, tuple[float, ...]]


class Look(TypedDict, total=False):
    """How a trace is drawn, in matplotlib's words."""

    color: Colour
    linestyle: Dashes
    linewidth: float
    alpha: float
    ha: str


WIDTH = 6.0  # inches; with 13 pt type this still reads when shrunk to a phone
FONT_SIZE = 13
LINE_WIDTH = 1.8
INK = "#222222"
GREY = "#777777"

# Mid-tones, so that they keep their contrast when the dark theme inverts them.
COLOURS = ("#0072b2", "#d55e00", "#009e73", "#aa3377", "#b8860b", "#7b5cd6", "#3a9fd6", "#8c564b")
_DASHES: tuple[Dashes, ...] = (
    "-",
    (0, (4, 1.3)),
    (0, (1.1, 1.1)),
    (0, (5, 1.2, 1.2, 1.2)),
    (0, (8, 1.5)),
)

# Most designs are drawn beside IMC, so it has the only blue.
_METHODS: dict[str, tuple[str, str, Dashes]] = {
    "deadbeat": ("Deadbeat", COLOURS[7], (0, (8, 1.2))),
    "dahlin": ("Dahlin", COLOURS[1], "-"),
    "modified_dahlin": ("Modified Dahlin", COLOURS[2], (0, (5, 1.2, 1.2, 1.2))),
    "output_deadbeat": ("Output deadbeat", COLOURS[5], (0, (3.5, 1))),
    "min_sse": ("Minimum squared error", COLOURS[4], (0, (1.2, 0.9))),
    "state_deadbeat": ("State deadbeat", COLOURS[3], (0, (5, 1, 1, 1, 1, 1))),
    "vogel_edgar": ("Vogel–Edgar", "#7a9a01", (0, (2.2, 1))),
    "imc": ("IMC", COLOURS[0], "-"),
    "pid": ("PID", "#444444", (0, (6, 1.2))),
    "dmc": ("DMC", "#117733", "-"),
    "mpc": ("MPC", "#882255", "-"),
}
REFERENCE: Look = {"color": GREY, "linestyle": (0, (4, 3)), "linewidth": 1.1}


def on_site() -> bool:
    """Whether this code runs for the published site rather than for a live notebook."""
    return os.environ.get("DIGILOOP_SITE") == "1"


def settings() -> dict[str, object]:
    """The book's style, as matplotlib's settings."""
    # A notebook cannot tell a figure its theme, so there the figure brings its own paper.
    paper = "none" if on_site() else "white"
    return {
        "figure.figsize": (WIDTH, 3.4),
        "figure.constrained_layout.use": True,
        "figure.facecolor": paper,
        "axes.facecolor": "none",
        "font.size": FONT_SIZE,
        "axes.titlesize": FONT_SIZE,
        "axes.titlelocation": "left",
        "xtick.labelsize": FONT_SIZE - 1,
        "ytick.labelsize": FONT_SIZE - 1,
        "legend.fontsize": FONT_SIZE - 1,
        "legend.frameon": False,
        "legend.columnspacing": 1.2,
        "legend.handletextpad": 0.5,
        "text.color": INK,
        "axes.labelcolor": INK,
        "axes.edgecolor": GREY,
        "xtick.color": GREY,
        "ytick.color": GREY,
        "xtick.labelcolor": INK,
        "ytick.labelcolor": INK,
        "axes.spines.top": False,
        "axes.spines.right": False,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.xmargin": 0.015,
        "axes.formatter.useoffset": False,
        "axes.prop_cycle": cycler(color=COLOURS),
        "grid.color": GREY,
        "grid.alpha": 0.18,
        "grid.linewidth": 0.6,
        "lines.linewidth": LINE_WIDTH,
        "lines.markersize": 4.5,
        "svg.hashsalt": "digiloop",
    }


def apply_style() -> None:
    """Give every later matplotlib figure the book's style, which those of `show` have anyway.

    Examples
    --------
    >>> import matplotlib
    >>> from digiloop import show
    >>> with matplotlib.rc_context():
    ...     show.apply_style()
    ...     matplotlib.rcParams["axes.grid"]
    True
    """
    mpl.rcParams.update(settings())  # type: ignore[arg-type]
    if "IPython" in sys.modules:
        from matplotlib_inline.config import InlineBackend

        InlineBackend.instance().figure_formats = {"svg"}


def method_name(label: str) -> str:
    """Spell out the design method that a label starts with.

    Parameters
    ----------
    label : str
        Any text.

    Returns
    -------
    str
        The label as a legend shows it.

    Examples
    --------
    >>> from digiloop import show
    >>> show.method_name("modified_dahlin, fast")
    'Modified Dahlin, fast'
    """
    key, rest = _split_method(label)
    return _METHODS[key][0] + rest if key else label


def style(method: str) -> Look:
    """The colour and line style of a design method, as keywords for ``ax.plot``.

    Parameters
    ----------
    method : str
        A method of ``dl.design``, ``"pid"``, ``"dmc"``, or ``"setpoint"`` for the grey dashes
        of any reference line.

    Returns
    -------
    dict

    Examples
    --------
    >>> from digiloop import show
    >>> show.style("imc")
    {'color': '#0072b2', 'linestyle': '-'}
    """
    if method == "setpoint":
        return REFERENCE.copy()
    key, _ = _split_method(method)
    if not key:
        raise ValueError(f"{method!r} has no style; choose from {', '.join(_METHODS)}, setpoint")
    return {"color": _METHODS[key][1], "linestyle": _METHODS[key][2]}


def styles_for(labels: Iterable[str]) -> dict[str, Look]:
    """Give each distinct label of one figure a look of its own."""
    methods = {label: _split_method(label)[0] for label in labels}
    taken = {_METHODS[key][1] for key in methods.values() if key}
    free = [colour for colour in COLOURS if colour not in taken] or list(COLOURS)
    seen: Counter[str] = Counter()
    looks: dict[str, Look] = {}
    for label, key in methods.items():
        n = seen[key]
        seen[key] += 1
        if key:
            looks[label] = _variant(style(key), n)
        else:
            looks[label] = {"color": free[n % len(free)], "linestyle": _DASHES[n % len(_DASHES)]}
    return looks


def _variant(look: Look, n: int) -> Look:
    """The look of a method's n-th further run: the same hue, another shade, other dashes."""
    if n == 0:
        return look
    towards, share = ((0.0, 0.5), (1.0, 0.3), (0.0, 0.25), (1.0, 0.15))[(n - 1) % 4]
    red, green, blue = (c + share * (towards - c) for c in to_rgb(look["color"]))
    dashes = _DASHES[1:] if look["linestyle"] == "-" else ("-", _DASHES[2], *_DASHES[3:])
    return {"color": to_hex((red, green, blue)), "linestyle": dashes[(n - 1) % 4]}


def _split_method(label: str) -> tuple[str, str]:
    for key, (name, _, _) in _METHODS.items():
        spellings = "|".join(map(re.escape, (key, name, name.replace("–", "-"))))
        # A hyphen makes another name: IMC-PID is not the IMC design.
        if found := re.match(rf"(?:{spellings})(?![\w–-])", label, re.IGNORECASE):
            return key, label[found.end() :]
    return "", label
