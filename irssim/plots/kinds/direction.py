"""The power that one design sends in each direction, from the transmitter and from the IRS."""

import math

import numpy as np
from matplotlib.axes import Axes

from irssim.analysis.designs import Sent
from irssim.arrays import ComplexArray, RealArray
from irssim.channels.rays import AntennaArray
from irssim.errors import InputError
from irssim.model.links import at_rows
from irssim.plots.page import curves, node_markers, style
from irssim.plots.page.designs import designs_of
from irssim.plots.page.sheet import Entry, Sheet
from irssim.scenario.point import Point
from irssim.scenario.sources import geometry
from irssim.text import joined

_RANGE_DB = 50
_PARTS = {"signal": style.DASHES[0], "artificial noise": style.DASHES[1]}
_TITLES = {"tx": "From the transmitter", "irs": "From the IRS", "behind": "Behind the IRS"}


def draw(sheet: Sheet) -> None:
    if len(sheet.selections) > 1:
        raise InputError("a direction figure shows one point of one result. Give one result.")
    (group,) = sheet.at_most(1, curves.lone_points(sheet), "points")
    selection, realization = group.selection, sheet.request.realization
    point, designs = designs_of(sheet, group)
    if point.settings.carrier_ghz is not None:
        sheet.notes.append("This is the far field. For the near field, see --kind focus.")
    if point.surfaces > 1:
        sheet.notes.append("Several surfaces have no one direction. See --kind focus.")
        designs = {solver: {"tx": sent["tx"]} for solver, sent in designs.items()}
    if point.settings.positions is None:
        sheet.notes.append("Without positions, arrays are taken as lines at half a wavelength.")

    sources = [node for node in _TITLES if any(node in sent for sent in designs.values())]
    for ax, node in zip(sheet.panels(len(sources), sharex=True), sources, strict=True):
        sent = {solver: design[node] for solver, design in designs.items() if node in design}
        _draw_panel(sheet, ax, point, node, sent)
    if any(", artificial noise" in entry.label for entry in sheet.curves):
        sheet.key = [Entry(selection.label(s), _look(sheet, s, "signal")) for s in designs]
        sheet.key += [Entry(part, {"color": "0.35", "ls": dash}) for part, dash in _PARTS.items()]
    sheet.heading = joined(f"Realization {realization}", sheet.heading, group.name)
    sheet.label_x("Angle from broadside (degree)")
    sheet.label_y("Radiated power (dBm EIRP)")


def _look(sheet: Sheet, solver: int, part: str) -> curves.Look:
    """A lone solver leaves colour free to tell its signal from its noise."""
    (selection,) = sheet.selections
    colour = sheet.look(selection, solver)["color"]
    if len(set(selection.solvers) - {None}) == 1:
        colour = style.COLOURS[part != "signal"]
    return {"color": colour, "linewidth": 0.8, "linestyle": _PARTS[part]}


def _draw_panel(sheet: Sheet, ax: Axes, point: Point, node: str, sent: dict[int, Sent]) -> None:
    array = geometry.array_of(point, "tx" if node == "tx" else "irs")
    bearings = _bearings(point, node, array, sheet.request.realization)
    upwards = bearings["user"][0, 1] if "user" in bearings and array.rows > 1 else 0.0
    aperture = array.spacing * array.size / array.rows
    even = np.linspace(-90, 90, min(max(720, round(60 * aperture)), 8000) + 1)
    angles = np.union1d(even, [angle for each in bearings.values() for angle in each[:, 0]])
    top = -math.inf
    for solver, parts in sent.items():
        for part, streams in zip(_PARTS, parts, strict=True):
            if streams.any():
                label = sheet.selections[0].label(solver)
                label = joined(label, part * (any(p.noise.any() for p in sent.values())))
                power = radiated_dbm(array, streams, angles, upwards)
                with sheet.curve(ax, label, look := _look(sheet, solver, part)):
                    ax.plot(angles, power, **look)
                top = max(top, power.max())
    at_top = ax.get_xaxis_transform()
    for row, (end, each) in enumerate(bearings.items()):
        look, heights = node_markers.look(end), np.full(len(each), 0.96 - 0.05 * row)
        with sheet.curve(ax, node_markers.NAMES[end], look, is_extra=True):
            ax.plot(each[:, 0], heights, transform=at_top, **look)
        ax.vlines(each[:, 0], 0, 1, color=look["color"], lw=0.5, ls=":", transform=at_top)
    top = top if math.isfinite(top) else 0
    ax.set(xlim=(-93, 93), xticks=range(-90, 91, 30), ylim=(top - _RANGE_DB, top + 10))
    sheet.title(ax, _TITLES[node], "at the first user's elevation" * bool(upwards))


def _bearings(
    point: Point, node: str, array: AntennaArray, realization: int
) -> dict[str, RealArray]:
    """For each node that `node` sends to: (node, 2), its angle and the sine of its elevation."""
    settings = point.settings
    if settings.positions is None:
        return {}
    one = range(realization, realization + 1)
    places, axis = at_rows(geometry.places(point, one), 0), math.radians(array.axis_deg)
    if node != "tx" and point.surface.transmits:
        for side, is_behind in geometry.behind(point, one).items():
            places[side] = places[side][is_behind[0] == (node == "behind")]
    bearings = {}
    for end in ("irs", *point.sides)[node != "tx" :]:
        if len(places.get(end, ())):
            offsets = places[end] - places["tx" if node == "tx" else "irs"][0]
            x, y, z = (offsets / np.linalg.norm(offsets, axis=1, keepdims=True).clip(1e-12)).T
            along = (x * math.cos(axis) + y * math.sin(axis)).clip(-1, 1)
            bearings[end] = np.column_stack([np.degrees(np.arcsin(along)), z])
    return bearings


def radiated_dbm(
    array: AntennaArray, streams: ComplexArray, angles: RealArray, upwards: float
) -> RealArray:
    """What an isotropic antenna would need to match the array, with each stream's power added.

    A direction's cosine is sin(angle) with the rows, and `upwards` with the vertical.
    """
    turn = 2j * math.pi * array.spacing
    rows = streams.reshape(array.rows, -1, streams.shape[1])
    line = np.tensordot(np.exp(turn * upwards * np.arange(array.rows)), rows, 1)
    watts = [
        (abs(np.exp(turn * np.outer(np.sin(part), np.arange(len(line)))) @ line) ** 2).sum(axis=1)
        for part in np.array_split(np.radians(angles), 1 + len(angles) * len(line) // 2**20)
    ]
    return 30 + 10 * np.log10(np.concatenate(watts).clip(1e-300))
