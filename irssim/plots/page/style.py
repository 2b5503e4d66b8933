"""The look of a figure: one IEEE column wide, legible in grey and to colour-blind readers."""

import itertools
from typing import Any

import matplotlib
import numpy as np
from matplotlib.colors import to_rgb

WIDTH, PAGE_WIDTH, HEIGHT = 3.5, 7.16, 2.5  # inches
FONT_SIZE = 8.5

# Okabe and Ito's palette without its yellow, which is too faint on white, and Paul Tol's wine.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#777777")
MARKERS = ("s", "o", "^", "D", "v", "p", "<", ">", "h", "*", "P", "X")
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))
# A point that no line reaches is known by how its marker is filled.
GROUPS = [
    {"linestyle": dash, "fillstyle": filling}
    for dash, filling in zip(DASHES, ("none", "full", "left", "bottom"), strict=True)
]

DASH_NAMES = ("solid", "dashed", "dotted", "dash-dotted")
FILL_NAMES = ("hollow", "filled", "left half", "lower half")

# Broad, pale and beneath the curves, so that a solver which meets the bound stays in sight.
BOUND: dict[str, Any] = {"color": "0.74", "marker": "", "linewidth": 2.8, "zorder": 1.5}

# A built-in solver has the same colour and marker in every figure.
_BUILT_IN = {"bcd": 0, "ao-mm": 1, "joint": 2, "sdr": 3, "mrt": 4, "random": 5, "no-irs": 7}


def settings(font: str | None = None, font_size: float | None = None) -> dict[str, Any]:
    size = font_size or FONT_SIZE
    small = size * 8 / FONT_SIZE
    return {
        "font.family": [*filter(None, [font]), "STIXGeneral", "DejaVu Sans"],
        "mathtext.fontset": "stix",
        "text.usetex": False,
        "text.parse_math": True,
        "font.size": size,
        "axes.titlesize": size,
        "axes.titlepad": 3,
        "figure.titlesize": size,
        "legend.fontsize": small,
        "xtick.labelsize": small,
        "ytick.labelsize": small,
        "axes.linewidth": 0.6,
        "axes.grid": True,
        "axes.axisbelow": True,
        "axes.formatter.useoffset": False,
        "grid.color": "0.9",
        "grid.linewidth": 0.5,
        "xtick.direction": "in",
        "ytick.direction": "in",
        "lines.linewidth": 1.0,
        "lines.markersize": 4,
        "lines.markeredgewidth": 0.8,
        "legend.frameon": False,
        "legend.framealpha": 1,  # EPS has no transparency
        "legend.columnspacing": 1.1,
        "legend.handletextpad": 0.4,
        "legend.labelspacing": 0.25,
        "legend.borderpad": 0.1,
        "savefig.dpi": 300,
        "pdf.fonttype": 42,  # IEEE refuses the default, Type 3
        "ps.fonttype": 42,
        "svg.hashsalt": "irssim",
    }


def guest_settings() -> dict[str, Any]:
    """On a user's own axes. Labels are escaped for Matplotlib's maths, and not for LaTeX."""
    size = matplotlib.rcParams["font.size"]
    return {"text.usetex": False, "text.parse_math": True, "font.size": size}


def look_numbers(labels: list[str]) -> dict[str, int]:
    """For each solver, its place in COLOURS and MARKERS."""
    taken = {_BUILT_IN[label] for label in labels if label in _BUILT_IN}
    free = (number for number in itertools.count() if number not in taken)
    return {x: _BUILT_IN[x] if x in _BUILT_IN else next(free) for x in dict.fromkeys(labels)}


def look(number: int, colour: Any = None) -> dict[str, Any]:
    """Hollow markers of differing size, so that curves which coincide can all be seen."""
    marker = MARKERS[number % len(MARKERS)]
    size = {"s": 4.8, "o": 3.0, "D": 3.6}.get(marker, 4.4)
    colour = COLOURS[number % len(COLOURS)] if colour is None else colour
    return {"color": colour, "marker": marker, "markersize": size, "fillstyle": "none"}


def tint(colour: Any, strength: float) -> tuple[float, ...]:
    """Mixed with white. Being opaque, tints neither turn muddy nor are lost in EPS."""
    return tuple(1 - strength * (1 - np.array(to_rgb(colour))))
