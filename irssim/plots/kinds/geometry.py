"""The nodes seen from above, with a panel for each case that places them differently."""

import itertools

from matplotlib.axes import Axes
from matplotlib.markers import MarkerStyle

from irssim.errors import InputError, name_some
from irssim.model.roles import SIDES
from irssim.plots.page import node_markers, style
from irssim.plots.page.curves import Look
from irssim.plots.page.sheet import Sheet
from irssim.scenario.point import Point
from irssim.scenario.sources import geometry

_MOST_PANELS = 6
_MOST_LINKS = 8  # to the receivers of one side


def draw(sheet: Sheet) -> None:
    layouts: dict[object, tuple[list[str], list[Point]]] = {}
    left_out = []
    for selection in sheet.selections:
        for case in selection.split(selection.points, ["case"]):
            name, points = selection.name(case[0], []), [selection.scenario.points[p] for p in case]
            if points[0].settings.positions is None:
                left_out.append(name)
                continue
            key = tuple(tuple(node_markers.places_of(points, node)) for node in node_markers.NAMES)
            names, alike = layouts.setdefault(key, ([], []))
            names.append(name)
            alike += points
    if not layouts:
        raise InputError(
            f"{sheet.source}: distances or channel files do not say where the nodes stand. "
            "A geometry needs a scenario with `positions`."
        )
    if left_out:
        sheet.notes.append(f"Not shown, for lack of positions: {name_some(left_out)}.")
    shown = sheet.at_most(_MOST_PANELS, list(layouts.values()), "layouts")
    for ax, (names, points) in zip(sheet.panels(len(shown), height=2.2), shown, strict=True):
        for node in node_markers.NAMES:
            if places := node_markers.places_of(points, node):
                node_markers.mark(sheet, ax, node, places, is_filled=True)
        _draw_arrays(ax, points)
        _draw_links(sheet, ax, points)
        ax.margins(0.08)
        # A limit of the user's must stay as it is, so the panel gives way instead.
        ax.set_aspect("equal", "box" if sheet.request.xlim or sheet.request.ylim else "datalim")
        sheet.title(ax, name_some(names, 3) * (len(shown) > 1))
    sheet.label_x("$x$ (m)")
    sheet.label_y("$y$ (m)")
    sheet.unserved_note = ""


def _draw_arrays(ax: Axes, points: list[Point]) -> None:
    """A bar along each array's rows, which is not to scale."""
    for node in ("tx", "irs"):
        bars = {
            (place.x, place.y, geometry.array_of(point, node, number).axis_deg)
            for point in points
            for number, place in enumerate(geometry.positions(point, node))
        }
        is_fixed = len(bars) == len(geometry.positions(points[0], node))
        is_array = node == "irs" or points[-1].settings.Nt > 1
        for x, y, angle in bars if is_fixed and is_array else ():
            bar, colour = MarkerStyle("_").rotated(deg=angle), node_markers.COLOURS[node]
            ax.plot(x, y, marker=bar, ms=16, mew=1.6, color=colour, zorder=4)


def _draw_links(sheet: Sheet, ax: Axes, points: list[Point]) -> None:
    sources = ["irs"] + ["tx"] * any(point.settings.direct_links for point in points)
    for start, end in [("tx", "irs"), *itertools.product(sources, SIDES)]:
        is_direct = start == "tx" and end != "irs"
        look: Look = {"color": "0.6", "lw": 0.6, "ls": style.DASHES[is_direct], "zorder": 1}
        starts, ends = node_markers.places_of(points, start), node_markers.places_of(points, end)
        is_fixed = len(starts) == len(geometry.positions(points[0], start))
        pairs = list(itertools.product(starts, ends))
        for here, there in pairs if is_fixed and len(pairs) <= _MOST_LINKS else ():
            with sheet.curve(ax, "Direct link" if is_direct else "Link by the IRS", look):
                ax.plot([here.x, there.x], [here.y, there.y], **look)
