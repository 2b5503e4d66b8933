"""A figure's legend and its heading, in irssim's words or the user's."""

from typing import Any

from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from irssim.errors import InputError, name_some
from irssim.plots.page.sheet import Entry, Sheet


def add(sheet: Sheet) -> None:
    request, figure, lettering = sheet.request, sheet.figure, sheet.lettering
    _label_lines(sheet)
    entries = [(entry, text) for entry, text in _entries(sheet) if text]
    for entry, text in entries:
        for line in entry.lines:
            line.set_label(text)
    if request.title is None:
        heading = lettering.name(sheet.heading, sheet.letters_in(figure.get_figwidth()))
    else:
        heading = lettering.text(request.title, sheet.letters_in(figure.get_figwidth()))
    sheet.grow(0.15 * len(heading.splitlines()))
    if entries and request.legend_at == "above":
        figure.own_legend = _above(sheet, entries)
        if heading:  # Matplotlib would put a title of the figure on top of the legend
            figure.own_legend.set_title(heading)
            figure.own_legend.get_title().set_multialignment("center")
        return
    if heading:
        figure.suptitle(heading)
    if entries and request.legend_at != "none":
        frame = {"frameon": True, "edgecolor": "0.8", "fancybox": False, "borderpad": 0.3}
        legend = _legend(sheet.axes[0], entries, loc=request.legend_at, **frame)
        legend.get_frame().set_linewidth(0.5)


def _label_lines(sheet: Sheet) -> None:
    """Matplotlib's own `legend` then finds each curve once, and no band."""
    for ax in sheet.figure.axes:
        for artist in (*ax.lines, *ax.collections, *ax.patches):
            artist.set_label("_nolegend_")
    for entry in sheet.curves + sheet.extras:
        for line in entry.lines:
            line.set_label(sheet.lettering.name(entry.label))


def _entries(sheet: Sheet) -> list[tuple[Entry, str]]:
    """One for each curve, unless a key of colours and dashes is shorter."""
    texts, lettering = sheet.request.legend, sheet.lettering
    each = sheet.curves + sheet.extras
    usual = sheet.key + sheet.extras if 0 < len(sheet.key) < len(sheet.curves) else each
    if not texts:
        alone = {entry.label for entry in each} - {entry.label for entry in usual}
        entries = each if any(map(lettering.is_renamed_whole, alone)) else usual
        return [(entry, lettering.name(entry.label)) for entry in entries]
    for entries in (usual, each):
        if len(entries) == len(texts):
            return [(e, lettering.text(text)) for e, text in zip(entries, texts, strict=True)]
    names = [f"'{lettering.renamed(entry.label)}'" for entry in usual]
    or_each = f", or {len(each)} for one a curve" * (usual is not each)
    raise InputError(
        f"--legend has {len(texts)} entries. Give {len(usual)}{or_each}, or use --rename. "
        f"The figure has: {name_some(names, 24) or 'none'}."
    )


def _above(sheet: Sheet, entries: list[tuple[Entry, str]]) -> Legend:
    """Where it hides no data, in as many columns as fit."""
    figure = sheet.figure
    rows = 0
    while True:
        rows += 1
        columns = -(-len(entries) // rows)
        # Matplotlib fills columns first, but people read rows first.
        ordered = [entry for column in range(columns) for entry in entries[column::columns]]
        legend = _legend(figure, ordered, loc="outside upper center", ncols=columns)
        extent = legend.get_window_extent()
        if extent.width < 0.97 * figure.bbox.width or columns == 1:
            sheet.grow(extent.height / figure.dpi)
            return legend
        legend.remove()


def _legend(parent: Any, entries: list[tuple[Entry, str]], **options: Any) -> Legend:
    handles = [Line2D([], [], **entry.look) for entry, _ in entries]
    # The texts are set afterwards, as Matplotlib drops those that start with an underscore.
    legend = parent.legend(handles, ["-"] * len(entries), **options)
    for label, (_, text) in zip(legend.get_texts(), entries, strict=True):
        label.set_text(text)
    return legend
