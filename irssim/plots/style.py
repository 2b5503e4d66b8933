"""The look of a figure: one IEEE column wide, legible in grey and to colour-blind readers."""

import io
import itertools
import textwrap
from collections.abc import Iterable
from typing import Any

import matplotlib
from matplotlib.artist import Artist
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.figure import Figure

WIDTH, HEIGHT = 3.5, 2.5  # inches
RATE_AXIS = "Secrecy rate (bit/s/Hz)"
MEAN_RATE_AXIS = "Mean secrecy rate (bit/s/Hz)"

# Okabe and Ito's palette without its yellow, which is too faint on white, and Paul Tol's wine.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#882255", "#777777")
MARKERS = ("s", "o", "^", "D", "v", "p", "<", ">", "h", "*", "P", "X")
DASHES = ("-", (0, (4, 1.5)), (0, (1, 1.2)), (0, (5, 1.2, 1, 1.2)))

SETTINGS: Any = {
    "font.family": ["STIXGeneral", "DejaVu Sans"],
    "mathtext.fontset": "stix",
    "text.usetex": False,
    "text.parse_math": True,
    "font.size": 8.5,
    "axes.titlesize": 8.5,
    "axes.titlepad": 3,
    "figure.titlesize": 8.5,
    "legend.fontsize": 8,
    "xtick.labelsize": 8,
    "ytick.labelsize": 8,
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
    "legend.columnspacing": 1.1,
    "legend.handletextpad": 0.4,
    "legend.labelspacing": 0.25,
    "legend.borderpad": 0.1,
    "savefig.dpi": 300,
    "pdf.fonttype": 42,  # IEEE refuses the default, Type 3
    "ps.fonttype": 42,
    "svg.hashsalt": "irssim",
}

# A built-in solver has the same colour and marker in every figure.
_BUILT_IN = {
    "bcd": ("BCD", 0),
    "ao-mm": ("AO-MM", 1),
    "joint": ("Joint", 2),
    "sdr": ("SDR", 3),
    "mrt": ("MRT", 4),
    "random": ("Random", 5),
    "no-irs": ("No IRS", 7),
}


class PrintFigure(Figure):
    """Keeps the settings that Matplotlib reads only when it saves, without changing the user's."""

    def savefig(self, *args: Any, **kwargs: Any) -> None:
        with matplotlib.rc_context(SETTINGS):
            super().savefig(*args, **kwargs)

    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure without pyplot."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=160)
        return image.getvalue()


def new_figure(panels: int = 1, height: float = HEIGHT, **shared: Any) -> tuple[Figure, list[Axes]]:
    """Panels stack in one column, or in two (a full page wide) if there are more than three."""
    columns = 1 if panels <= 3 else 2
    rows = -(-panels // columns)
    size = (WIDTH, 7.16)[columns - 1], height if panels == 1 else 0.4 + 0.62 * height * rows
    figure = PrintFigure(figsize=size, layout="constrained")
    FigureCanvasAgg(figure)
    axes = list(figure.subplots(rows, columns, squeeze=False, **shared).flat)
    for spare in axes[panels:]:
        spare.remove()
    return figure, axes[:panels]


def plain(text: str, width: int = 48) -> str:
    """A user's text, wrapped, and safe from being read as mathematics."""
    return textwrap.fill(text, width).replace("$", r"\$")


def solver_name(label: str) -> str:
    return _BUILT_IN[label][0] if label in _BUILT_IN else label


def look_numbers(labels: list[str]) -> list[int]:
    """For each solver, its place in COLOURS and MARKERS."""
    taken = {_BUILT_IN[label][1] for label in labels if label in _BUILT_IN}
    free = (number for number in itertools.count() if number not in taken)
    return [_BUILT_IN[label][1] if label in _BUILT_IN else next(free) for label in labels]


def add_legend(figure: Figure, entries: Iterable[tuple[Artist, str]]) -> None:
    """Above the panels, where it hides no data, in as many columns as fit."""
    listed = list(entries)
    for rows in range(1, len(listed) + 1):
        columns = -(-len(listed) // rows)
        # Matplotlib fills columns first, but people read rows first.
        ordered = [entry for column in range(columns) for entry in listed[column::columns]]
        handles, labels = zip(*ordered, strict=True)
        # The texts are set afterwards, as Matplotlib drops those that start with an underscore.
        blanks = ["-"] * len(labels)
        legend = figure.legend(handles, blanks, loc="outside upper center", ncols=columns)
        for text, label in zip(legend.get_texts(), labels, strict=True):
            text.set_text(plain(label))
        extent = legend.get_window_extent()
        if extent.width < 0.97 * figure.bbox.width or columns == 1:
            figure.set_figheight(figure.get_figheight() + extent.height / figure.dpi)
            return
        legend.remove()


def add_heading(figure: Figure, text: str) -> None:
    if not text:
        return
    # Matplotlib would put a title of the figure on top of the legend.
    heading = figure.legends[0].set_title if figure.legends else figure.suptitle
    heading(plain(text, 64))
    figure.set_figheight(figure.get_figheight() + 0.15)


def add_notes(figure: Figure, notes: list[str]) -> None:
    """What a reader must know to trust the figure, printed on it."""
    if notes:
        figure.supxlabel("\n".join(plain(note, 64) for note in notes), size=7.5, color="#B00000")
        figure.set_figheight(figure.get_figheight() + 0.14 * len(notes))
