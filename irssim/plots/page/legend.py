"""A figure's legend and its heading, in irssim's words or the user's."""

import itertools
from typing import Any

import numpy as np
from matplotlib.artist import Artist
from matplotlib.legend import Legend
from matplotlib.lines import Line2D

from irssim.errors import InputError, name_some
from irssim.plots.page import style
from irssim.plots.page.sheet import Entry, Sheet

_MOST_LISTED = 8  # curves. More get a key of colours and dashes

Row = tuple[Artist, str]  # a sample, and its text


def add(sheet: Sheet) -> None:
    request, figure, lettering = sheet.request, sheet.figure, sheet.lettering
    earlier = (
        list(zip(*sheet.hosts[0].get_legend_handles_labels(), strict=True)) if sheet.hosts else []
    )
    rows = [row for row in earlier if row[0] in sheet.foreign] + _rows(sheet)
    width = sheet.letters_in(figure.get_figwidth() / max(len(sheet.hosts), 1))
    if request.title is None:
        heading = lettering.name(sheet.heading, width)
    else:
        heading = lettering.text(request.title, width)
    sheet.grow(0.15 * len(heading.splitlines()))
    if rows and request.legend_at == "above" and not sheet.hosts:
        figure.own_legend = _above(sheet, rows)
        if heading:  # Matplotlib would put a title of the figure on top of the legend
            figure.own_legend.set_title(heading)
            figure.own_legend.get_title().set_multialignment("center")
        return
    if heading and sheet.hosts:
        sheet.hosts[0].set_title(f"{heading}\n{sheet.hosts[0].get_title()}".strip())
    elif heading:
        figure.suptitle(heading)
    if rows and request.legend_at != "none":
        frame = {"frameon": True, "edgecolor": "0.8", "fancybox": False, "borderpad": 0.3}
        legend = _legend(
            sheet.axes[0], rows, loc=request.legend_at.replace("above", "best"), **frame
        )
        legend.get_frame().set_linewidth(0.5)


def _rows(sheet: Sheet) -> list[Row]:
    """It also labels the lines, so that Matplotlib's own `legend` finds each curve once."""
    each, lettering = sheet.curves + sheet.extras, sheet.lettering
    for ax in sheet.hosts or sheet.figure.axes:
        for artist in {*ax.lines, *ax.collections, *ax.patches} - sheet.foreign:
            artist.set_label("_nolegend_")
    entries = _entries(sheet)
    has_capitals = lettering.have_capitals(e.label for e in entries if e.explains is None)
    for entry in each:
        for line in entry.lines:
            line.set_label(lettering.name(entry.label, has_capital=has_capitals))
    rows: list[Row] = []
    for entry, own in itertools.zip_longest(entries, sheet.request.legend):
        has_capital = has_capitals and entry.explains is None
        text = (
            lettering.name(entry.label, has_capital=has_capital)
            if own is None
            else lettering.text(own)
        )
        for line in entry.lines if text else ():
            line.set_label(text)
        if text and entry.explains is not None:  # in words, as a sample would look like a curve
            has_lines = any(np.size(line.get_xdata()) > 1 for e in sheet.curves for line in e.lines)
            word = (style.DASH_NAMES if has_lines else style.FILL_NAMES)[entry.explains]
            rows.append(
                (Line2D([], [], ls=""), f"{word.capitalize() if has_capitals else word}: {text}")
            )
        elif text:
            rows.append((Line2D([], [], **entry.look), text))
    return rows


def _entries(sheet: Sheet) -> list[Entry]:
    """One for each curve, unless they are many and a key of colours and dashes is shorter."""
    texts, lettering = sheet.request.legend, sheet.lettering
    each = sheet.curves + sheet.extras
    short = sheet.key + sheet.extras if 0 < len(sheet.key) < len(sheet.curves) else each
    is_few = len(sheet.curves) <= _MOST_LISTED and any(e.explains is not None for e in short)
    usual, other = (each, short) if is_few else (short, each)
    if not texts:
        alone = {entry.label for entry in each} - {entry.label for entry in usual}
        return each if any(map(lettering.is_renamed_whole, alone)) else usual
    for entries in (usual, other):
        if len(entries) == len(texts):
            return entries
    names = [f"'{lettering.renamed(entry.label)}'" for entry in usual]
    or_each = f", or {len(each)} for one a curve" * (usual is not each)
    raise InputError(
        f"--legend has {len(texts)} entries. Give {len(usual)}{or_each}, or use --rename. "
        f"The figure has: {name_some(names, 24) or 'none'}."
    )


def _above(sheet: Sheet, entries: list[Row]) -> Legend:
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


def _legend(parent: Any, entries: list[Row], **options: Any) -> Legend:
    handles = [sample for sample, _ in entries]
    # The texts are set afterwards, as Matplotlib drops those that start with an underscore.
    legend = parent.legend(handles, ["-"] * len(entries), **options)
    for label, (_, text) in zip(legend.get_texts(), entries, strict=True):
        label.set_text(text)
    return legend
