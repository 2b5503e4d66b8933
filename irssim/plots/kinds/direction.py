"""The power that one design sends in each direction, from the transmitter and from the IRS."""

import math
from collections.abc import Iterator
from typing import Any, NamedTuple

import numpy as np
from matplotlib.axes import Axes

from irssim.analysis.designs import Sent
from irssim.arrays import ComplexArray, RealArray
from irssim.channels.rays import AntennaArray
from irssim.errors import InputError
from irssim.model.links import at_rows
from irssim.plots.page import curves, node_markers, style
from irssim.plots.page.designs import beams_of
from irssim.plots.page.sheet import Sheet
from irssim.scenario.point import Point
from irssim.scenario.sources import geometry
from irssim.text import joined

_RANGE_DB = 50
_MOST_STREAMS, _MOST_PANELS = len(style.COLOURS), 8
_PARTS = {"signal": style.DASHES[0], "artificial noise": style.DASHES[1]}
_TITLES = {"tx": "From the transmitter", "irs": "From the IRS", "behind": "Behind the IRS"}


class _Pattern(NamedTuple):
    label: str
    look: curves.Look
    streams: ComplexArray  # (element, stream), whose powers add up


def draw(sheet: Sheet) -> None:
    if len(sheet.selections) > 1:
        raise InputError("a direction figure shows one point of one result. Give one result.")
    (group,) = sheet.at_most(1, curves.lone_points(sheet), "points")
    point, designs = beams_of(sheet, group)
    if point.settings.carrier_ghz is not None:
        sheet.notes.append("This is the far field. For the near field, see --kind focus.")
    if point.surfaces > 1:
        sheet.notes.append("Several surfaces have no one direction. See --kind focus.")
        designs = {solver: {"tx": sent["tx"]} for solver, sent in designs.items()}
    if point.settings.positions is None:
        sheet.notes.append("Without positions, arrays are taken as lines at half a wavelength.")

    panels = list(_panels(sheet, point, designs))
    if len(names := {name for _, name, _ in panels}) == 1:
        sheet.heading = joined(*names, sheet.heading)
        panels = [(node, "", patterns) for node, _, patterns in panels]
    axes = sheet.panels(len(panels), sharex=True)
    for ax, (node, name, patterns) in zip(axes, panels, strict=True):
        _draw_panel(sheet, ax, point, node, name, patterns)
    sheet.heading = joined(f"Realization {sheet.realization}", sheet.heading, group.name)
    sheet.label_x("Angle from broadside (degree)")
    sheet.label_y("Radiated power (dBm EIRP)")


def _panels(
    sheet: Sheet, point: Point, designs: dict[int, dict[str, Sent]]
) -> Iterator[tuple[str, str, list[_Pattern]]]:
    """Each with its node. Colour tells the streams apart, or else the solvers."""
    count, label = point.counts.users * point.goal.streams, sheet.selections[0].label
    is_by_stream = sheet.request.streams and count > 1
    if is_by_stream and (count > _MOST_STREAMS or sum(map(len, designs.values())) > _MOST_PANELS):
        cure = " For each stream, choose fewer with --solver." * (count <= _MOST_STREAMS)
        sheet.notes.append(f"Each curve is the sum of {count} streams.{cure}")
        is_by_stream = False
    for node in _TITLES:
        sent = {solver: design[node] for solver, design in designs.items() if node in design}
        if is_by_stream:
            yield from ((node, label(s), _by_stream(point, each)) for s, each in sent.items())
        elif sent:
            yield node, "", _by_solver(sheet, sent)


def _by_stream(point: Point, sent: Sent) -> list[_Pattern]:
    users, streams, patterns = point.counts.users, point.goal.streams, []
    for column, (user, stream) in enumerate(np.ndindex(users, streams)):
        name = joined(
            f"beam of user {user + 1}" * (users > 1), f"stream {stream + 1}" * (streams > 1)
        )
        look = {"color": style.COLOURS[column], "linewidth": 0.8}
        patterns.append(_Pattern(name, look, sent.signal[:, column, None]))
    noise = {"color": "black", "linewidth": 0.8, "linestyle": _PARTS["artificial noise"]}
    return [*patterns, _Pattern("artificial noise", noise, sent.noise)]


def _by_solver(sheet: Sheet, sent: dict[int, Sent]) -> list[_Pattern]:
    """A lone solver leaves colour free to tell its signal from its noise."""
    (selection,), patterns = sheet.selections, []
    has_noise, is_alone = (
        any(p.noise.any() for p in sent.values()),
        len(set(selection.solvers) - {None}) == 1,
    )
    for solver, parts in sent.items():
        for part, streams in zip(_PARTS, parts, strict=True):
            colour = (
                style.COLOURS[part != "signal"]
                if is_alone
                else sheet.look(selection, solver)["color"]
            )
            look = {"color": colour, "linewidth": 0.8, "linestyle": _PARTS[part]}
            patterns.append(
                _Pattern(joined(selection.label(solver), part * has_noise), look, streams)
            )
    return patterns


def _draw_panel(
    sheet: Sheet, ax: Axes, point: Point, node: str, name: str, patterns: list[_Pattern]
) -> None:
    array = geometry.array_of(point, "tx" if node == "tx" else "irs")
    bearings = _bearings(point, node, array, sheet.realization)
    upwards = bearings["user"][0, 1] if "user" in bearings and array.rows > 1 else 0.0
    aperture = array.spacing * array.size / array.rows
    even = np.linspace(-90, 90, min(max(720, round(60 * aperture)), 8000) + 1)
    angles = np.union1d(even, [angle for each in bearings.values() for angle in each[:, 0]])
    top = -math.inf
    for label, look, streams in (pattern for pattern in patterns if pattern.streams.any()):
        power = radiated_dbm(array, streams, angles, upwards)
        with sheet.curve(ax, label, look):
            ax.plot(angles, power, **look)
        top = max(top, power.max())
    at_top = ax.get_xaxis_transform()
    for row, (end, each) in enumerate(bearings.items()):
        look, heights = node_markers.look(end), np.full(len(each), 0.96 - 0.05 * row)
        with sheet.curve(ax, node_markers.NAMES[end], look, is_extra=True):
            ax.plot(each[:, 0], heights, transform=at_top, **look)
        ax.vlines(each[:, 0], 0, 1, color=look["color"], lw=0.5, ls=":", transform=at_top)
        for angle, _, number in each if end == "user" and point.counts.users > 1 else ():
            beside: dict[str, Any] = {
                "xycoords": at_top,
                "textcoords": "offset points",
                "size": "x-small",
            }
            ax.annotate(f"{number + 1:g}", (angle, heights[0]), (3, -2), **beside)
    top = top if math.isfinite(top) else 0
    ax.set(xlim=(-93, 93), xticks=range(-90, 91, 30), ylim=(top - _RANGE_DB, top + 10))
    sheet.title(ax, name, _TITLES[node], "at the first user's elevation" * bool(upwards))


def _bearings(
    point: Point, node: str, array: AntennaArray, realization: int
) -> dict[str, RealArray]:
    """For each node that `node` sends to: (node, 3), its angle, elevation's sine and number."""
    settings = point.settings
    if settings.positions is None:
        return {}
    one = range(realization, realization + 1)
    places, axis = at_rows(geometry.places(point, one), 0), math.radians(array.axis_deg)
    is_split = node != "tx" and point.surface.transmits
    behind = at_rows(geometry.behind(point, one), 0) if is_split else {}
    bearings = {}
    for end in ("irs", *point.sides)[node != "tx" :]:
        numbers = np.arange(len(places[end]))
        numbers = numbers[behind[end] == (node == "behind")] if is_split else numbers
        if len(numbers):
            offsets = places[end][numbers] - places["tx" if node == "tx" else "irs"][0]
            x, y, z = (offsets / np.linalg.norm(offsets, axis=1, keepdims=True).clip(1e-12)).T
            along = (x * math.cos(axis) + y * math.sin(axis)).clip(-1, 1)
            bearings[end] = np.column_stack([np.degrees(np.arcsin(along)), z, numbers])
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
