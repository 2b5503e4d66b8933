"""A Matplotlib figure that keeps its own settings, and whose legend a user's can replace."""

import contextlib
import io
import logging
import warnings
from collections.abc import Iterator
from typing import Any

import matplotlib
from matplotlib import font_manager
from matplotlib.axes import Axes
from matplotlib.backends.backend_agg import FigureCanvasAgg
from matplotlib.collections import Collection
from matplotlib.figure import Figure
from matplotlib.legend import Legend
from matplotlib.text import Text

from irssim.errors import InputError, name_some, suggest
from irssim.notes import note
from irssim.plots.page import style


@contextlib.contextmanager
def drawing(settings: Any) -> Iterator[None]:
    """Matplotlib would warn of each missing glyph several times. PrintFigure notes them once."""

    def is_worth_saying(record: logging.LogRecord) -> bool:
        return "glyph" not in record.getMessage() and "Substituting" not in record.getMessage()

    logger = logging.getLogger("matplotlib.mathtext")
    logger.addFilter(is_worth_saying)
    try:
        with matplotlib.rc_context(settings), warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Glyph .* missing|Matplotlib currently does not")
            yield
    finally:
        logger.removeFilter(is_worth_saying)


@contextlib.contextmanager
def _outlined(bands: list[Collection]) -> Iterator[None]:
    """PostScript has no transparency, and opaque bands would hide each other."""
    looks: list[Any] = [(band.get_facecolor(), band.get_alpha()) for band in bands]
    for band, (colour, _) in zip(bands, looks, strict=True):
        band.set(alpha=1, facecolor="none", edgecolor=style.tint(colour[0], 0.5), linewidth=0.4)
    try:
        yield
    finally:
        for band, (colour, alpha) in zip(bands, looks, strict=True):
            band.set(alpha=alpha, facecolor=colour, linewidth=0)


def installed_font(name: str) -> str:
    names = {font.name.lower(): font.name for font in font_manager.fontManager.ttflist}
    if name.lower() not in names:
        cure = suggest(name, sorted(names.values()))
        raise InputError(f"--font: no font named '{name}' is installed. {cure}")
    return names[name.lower()]


class PrintAxes(Axes):
    def legend(self, *args: Any, **kwargs: Any) -> Legend:
        """Takes the place of irssim's legend, where Matplotlib would add a second."""
        figure = self.figure
        assert isinstance(figure, PrintFigure)
        figure.drop_legend()
        with drawing(figure.settings):
            return super().legend(*args, **kwargs)


class PrintFigure(Figure):
    """Keeps the settings that Matplotlib reads only when it saves, without changing the user's."""

    def __init__(self, settings: dict[str, Any] | None = None, **options: Any) -> None:
        super().__init__(**options)
        FigureCanvasAgg(self)
        self.settings = settings or style.settings()
        self.own_legend: Legend | None = None
        self.bands: list[Collection] = []  # of confidence, which are translucent
        self._noted: set[str] = set()

    def legend(self, *args: Any, **kwargs: Any) -> Legend:
        self.drop_legend()
        with drawing(self.settings):
            return super().legend(*args, **kwargs)

    def drop_legend(self) -> None:
        """Its title, which says what the figure shows, stays."""
        legend, self.own_legend = self.own_legend, None
        if legend is not None and legend in self.legends:
            legend.remove()
            if heading := legend.get_title().get_text():
                with drawing(self.settings):
                    self.suptitle(heading)

    def savefig(self, fname: Any, **kwargs: Any) -> None:
        kind = kwargs.get("format") or str(fname).rpartition(".")[2]
        with drawing(self.settings), _outlined(self.bands if kind.lower() in ("eps", "ps") else []):
            self._note_missing_glyphs()
            super().savefig(fname, **kwargs)

    def _note_missing_glyphs(self) -> None:
        missing: dict[str, None] = {}
        for text in self.findobj(Text):
            letters = [x for x in text.get_text() if not x.isascii() and x not in self._noted]
            for family in text.get_fontfamily() if letters else ():
                path = font_manager.findfont(font_manager.FontProperties(family=[family]))
                known = font_manager.get_font(path).get_charmap()
                letters = [letter for letter in letters if ord(letter) not in known]
            missing |= dict.fromkeys(letters)
        if missing:
            self._noted |= set(missing)
            note(
                f"the figure's fonts have no glyph for {name_some(list(missing))}, so a box stands "
                "in its place. Name a font that has it with --font, or change the text."
            )

    def _repr_png_(self) -> bytes:
        """Lets a notebook show the figure without pyplot."""
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=160)
        return image.getvalue()
