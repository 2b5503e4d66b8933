"""A figure in the making: all that a kind of figure reads, and where it draws."""

import contextlib
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any, TypeVar

from matplotlib.axes import Axes
from matplotlib.lines import Line2D

from irssim.analysis.facts import facts_at
from irssim.analysis.measures import Measure
from irssim.analysis.statistics import Tally
from irssim.errors import InputError
from irssim.plots.data.selection import Selection, Solver
from irssim.plots.page import style
from irssim.plots.page.canvas import PrintAxes, PrintFigure
from irssim.plots.page.labels import Lettering, wrapped
from irssim.plots.request.options import Request
from irssim.text import joined

Item = TypeVar("Item")


@dataclass
class Entry:
    """Of a legend. Its label is not yet renamed or escaped."""

    label: str
    look: dict[str, Any]
    lines: list[Line2D] = field(default_factory=list)
    explains: int | None = None  # for a key that is no curve: which of the style's GROUPS


class Sheet:
    def __init__(
        self,
        request: Request,
        selections: list[Selection],
        figure: PrintFigure,
        hosts: Sequence[Axes] = (),
    ) -> None:
        """With `hosts`, which are a user's own axes, the figure only keeps their size."""
        self.request, self.selections, self.figure = request, selections, figure
        self.hosts = list(hosts)
        self.foreign = {artist for ax in hosts for artist in ax.get_children()}
        self.lettering = Lettering(request, {name for each in selections for name in each.typed()})
        self.axes: list[Axes] = []
        self.curves: list[Entry] = []
        self.key: list[Entry] = []  # of colours and dashes, where that is shorter than `curves`
        self.extras: list[Entry] = []  # other people's points
        self.heading = ""
        self.notes: list[str] = []  # what a reader must know to trust the figure
        self.hints: dict[str, None] = {}  # for its author alone
        self.decades: str = ""  # the name of a y value that calls for a logarithmic axis
        self.is_stated = any(each.result.outline.is_stated for each in selections)
        covered = "Each mean leaves out its own draws that no power serves (up to {share})"
        if self.is_stated:
            covered = "Each mean covers its own feasible draws ({shares})"
        self.unserved_note = f"{covered}, so a worse curve can look better."
        self.has_categories = False
        self.x_places: dict[Any, float] = {}  # of values that are not finite numbers
        self._columns = 1
        labels = [label for selection in selections for label in selection.result.labels]
        self._look_numbers = style.look_numbers(labels)

    @property
    def measure(self) -> Measure:
        return self.selections[0].measure

    @property
    def realization(self) -> int:
        """For a figure of one design."""
        return self.request.realization or 0

    @property
    def is_logarithmic(self) -> bool:
        return self.request.yscale == "log" or (not self.request.yscale and bool(self.decades))

    @property
    def source(self) -> str:
        """For messages."""
        return ", ".join(dict.fromkeys(str(each.result.path) for each in self.selections))

    def panels(self, count: int = 1, height: float = style.HEIGHT, **shared: Any) -> list[Axes]:
        """They stack in one column, or in two (a full page wide) if there are more than three."""
        if self.hosts:
            return self._hosted(count)
        is_wide = count > 3 or (count > 1 and (self.request.size or (0,))[0] > 1.5 * style.WIDTH)
        columns = 2 if is_wide else 1
        rows = -(-count // columns)
        natural = style.PAGE_WIDTH if is_wide else style.WIDTH
        width = (self.request.size or (natural,))[0]
        height = height if rows == 1 else 0.4 + 0.62 * height * rows
        self.figure.set_size_inches(width, height * (width / natural) ** 0.5)
        self.grow(0)
        kind = {"axes_class": PrintAxes}
        axes = list(
            self.figure.subplots(rows, columns, squeeze=False, subplot_kw=kind, **shared).flat
        )
        for spare in axes[count:]:
            spare.remove()
        self.axes, self._columns = axes[:count], columns
        return self.axes

    def _hosted(self, count: int) -> list[Axes]:
        if len(self.hosts) != count:
            raise InputError(
                f"ax: this figure needs {count} axes, and has {len(self.hosts)}. Give one for each "
                "panel, or choose fewer points with where, cases or solvers."
            )
        box, dpi = self.hosts[0].bbox, self.hosts[0].figure.dpi
        self.figure.set_size_inches(count * (box.width / dpi + 0.4), box.height / dpi + 0.35)
        self.axes, self._columns = self.hosts, count
        return self.axes

    def panel_with_strip(self) -> Axes:
        """Opens one panel, and returns a low strip under it with the same x axis."""
        (ax,) = self.panels(height=style.HEIGHT + 0.5)
        grid = self.figure.add_gridspec(2, 1, height_ratios=[3.5, 1])
        ax.set_subplotspec(grid[0])
        ax.tick_params(which="both", labelbottom=False)
        return self.figure.add_subplot(grid[1], sharex=ax, axes_class=PrintAxes)

    def grow(self, inches: float) -> None:
        """Unless the user has fixed the height."""
        self.figure.set_figheight(*self.request.size[1:] or [self.figure.get_figheight() + inches])

    def axis_key(self, name: str | None) -> str | None:
        """The key that a user names for an axis."""
        if name is None:
            return None
        (key,) = {each.key(name) for each in self.selections}
        values = {each.value(point, key) for each in self.selections for point in each.points}
        if key != "case" and len(values) == 1:
            raise InputError(f"{self.source}: {key} has one value here. Choose a key that varies.")
        return key

    def tallies(self) -> Iterator[Tally]:
        for each in self.selections:
            found = (each.tally(point, solver) for point in each.points for solver in each.solvers)
            yield from filter(None, found)

    def most_unserved(self) -> float:
        """The largest share of draws that a mean leaves out, as they are not served."""
        return max((each.unserved_share for each in self.tallies() if each.unserved), default=0)

    def at_most(self, count: int, items: list[Item], what: str) -> list[Item]:
        """An even sample where there are too many to draw. The figure then says so."""
        if len(items) <= count:
            return items
        self.notes.append(f"Showing {count} of {len(items)} {what}; choose with --where or --case.")
        return [items[round(i * (len(items) - 1) / max(count - 1, 1))] for i in range(count)]

    def look(self, selection: Selection, solver: Solver) -> dict[str, Any]:
        if solver is None:
            return dict(style.BOUND)
        return style.look(self._look_numbers[selection.label(solver)])

    @contextlib.contextmanager
    def curve(
        self, ax: Axes, label: str, look: dict[str, Any], is_extra: bool = False
    ) -> Iterator[None]:
        """The first line that is drawn within this stands for the curve in a legend."""
        before = len(ax.lines)
        yield
        if lines := ax.lines[before : before + 1]:
            entries = self.extras if is_extra else self.curves
            entry = next((entry for entry in entries if entry.label == label), None)
            if entry is None:
                entries.append(entry := Entry(label, look))
            entry.lines += lines

    def title(self, ax: Axes, *parts: str) -> None:
        ax.set_title(self.lettering.name(joined(*parts)))

    def letters_in(self, inches: float) -> int:
        """About how many fit in a line this long."""
        return max(10, round(160 * inches / self.figure.settings["font.size"]))

    def worded(self, label: str, own: str | None, inches: float) -> str:
        """Our label or else the user's own, in lines of that length."""
        letters = self.letters_in(inches)
        return wrapped(label, letters) if own is None else self.lettering.text(own, letters + 4)

    def label_x(self, label: str, *axes: Axes) -> None:
        """Under the lowest panels, unless others are named. `label` is ready to print."""
        width = self.figure.get_figwidth() / self._columns - 0.4
        label = self.worded(label, self.request.xlabel, width)
        for ax in axes or self.axes[-self._columns :]:
            ax.set_xlabel(label)

    def label_y(self, label: str, *axes: Axes) -> None:
        """Beside all panels, unless some are named."""
        label = self.worded(label, self.request.ylabel, self.figure.get_figheight() - 0.35)
        if not axes and len(self.axes) > 1 and not self.hosts:
            self.figure.supylabel(label, size="medium")
        else:
            for ax in axes or self.axes:
                ax.set_ylabel(label)

    def measure_label(self, is_mean: bool = True) -> str:
        """An axis's label, which is true of all that the figure shows."""
        measure = self.measure
        facts = {fact for each in self.selections for fact in facts_at(each.result, each.points)}
        titles = {each.measure.title_for(facts) for each in self.selections}
        common = "share" if measure.is_share else "value" if measure.is_own else "rate"
        title = titles.pop() if len(titles) == 1 else common
        if is_mean and measure.is_own and measure.mean_of == "dB":
            title = f"mean {title}"  # as it is written
        elif is_mean and not measure.is_share:
            title = f"{title}, mean of {measure.mean_of}" if measure.mean_of else f"mean {title}"
        is_as_typed = measure.is_own and not title.startswith("mean ")
        title = title if is_as_typed else title[0].upper() + title[1:]
        return title + f" ({measure.unit})" * bool(measure.unit)
