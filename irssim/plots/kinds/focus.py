"""The power that one design delivers over the floor plan, by line of sight."""

import math

import numpy as np

from irssim.analysis.designs import Sent
from irssim.arrays import ComplexArray, RealArray
from irssim.errors import InputError
from irssim.model.links import at_rows
from irssim.plots.page import curves, node_markers
from irssim.plots.page.designs import beams_of
from irssim.plots.page.sheet import Sheet
from irssim.scenario.point import Point
from irssim.scenario.sources import geometry, line_of_sight
from irssim.scenario.sources.links import rician_factor
from irssim.text import joined

_MOST_PANELS = 6
_RANGE_DB, _HEADROOM_DB = 50, 10  # of the colours, and their top over what the best user gets
_MARGIN = 0.15  # round the nodes, as a share of their spread
_RAYS, _SIDES = 1.5e8, (100, 400)  # a map's work, and the least and most cells along a side
_RAYS_AT_ONCE = 2**18


def draw(sheet: Sheet) -> None:
    request, panels = sheet.request, []
    for group in sheet.at_most(_MOST_PANELS, curves.lone_points(sheet), "points"):
        _check(sheet, group.selection.scenario.point(group.points[0], sheet.realization))
        point, designs = beams_of(sheet, group)
        for solver, sent in designs.items():
            parts = ["signal", "noise"] if sent["tx"].noise.any() else ["signal"]
            name = joined(group.selection.label(solver), group.name)
            panels += [(point, sent, part, name, len(parts) > 1) for part in parts]
    panels = sheet.at_most(_MOST_PANELS, panels, "maps")
    axes, meshes, top = sheet.panels(len(panels), height=2.7), [], -math.inf
    for ax, (point, sent, part, name, has_noise) in zip(axes, panels, strict=True):
        one = range(sheet.realization, sheet.realization + 1)
        places = at_rows(geometry.places(point, one), 0)
        x, y = _grid(sheet, np.vstack(list(places.values())), point.settings.M)
        spots = np.stack(np.broadcast_arrays(x, y[:, None], places["user"][0, 2]), axis=-1)
        powers = delivered_dbm(point, sent, part, spots.reshape(-1, 3), one.start)
        powers = powers.reshape(len(y), len(x))
        meshes.append(ax.pcolormesh(x, y, powers, cmap="inferno", rasterized=True))
        at_users = delivered_dbm(point, sent, "signal", places["user"], one.start).max()
        top = max(top, at_users + _HEADROOM_DB, np.median(powers) + _HEADROOM_DB)
        for node, each in places.items():
            marks = [node_markers.Place(at[0], at[1]) for at in each]
            node_markers.mark(sheet, ax, node, marks, is_filled=False)
        ax.set(xlim=x[[0, -1]], ylim=y[[0, -1]], aspect="equal")
        ax.grid(visible=False)
        sheet.title(ax, joined(name, {"noise": "artificial noise"}.get(part, part) * has_noise))
    low, high = request.clim or (None, None)
    high = top if high is None else high
    for mesh in meshes:
        mesh.set_clim(*sorted([high - _RANGE_DB if low is None else low, high]))
    height = sheet.figure.get_figheight() - 0.35
    label = sheet.worded("Received power (dBm)", request.clabel, height)
    axes[0].figure.colorbar(meshes[0], ax=axes, label=label, extend="both")
    sheet.heading = joined(f"Realization {sheet.realization}", sheet.heading)
    sheet.label_x("$x$ (m)")
    sheet.label_y("$y$ (m)")


def _check(sheet: Sheet, point: Point) -> None:
    settings = point.settings
    if settings.positions is None or not rician_factor(point, geometry.Hop("h_user")):
        raise InputError(
            f"{sheet.source}: a focus figure follows the line of sight from the surface to the "
            "user. It needs a scenario with `positions` and `rician_k_db`."
        )
    if settings.path_loss.reflected == "sum":
        raise InputError(f"{sheet.source}: a focus figure needs `path_loss.reflected: product`.")
    links = ("h_user", "d_user") if settings.direct_links else ("h_user",)
    if any(rician_factor(point, geometry.Hop(link)) < math.inf for link in links):
        sheet.notes.append("What is scattered on the last hop is not shown.")


def _grid(sheet: Sheet, places: RealArray, elements: int) -> tuple[RealArray, RealArray]:
    """The cells' centres along x and y. They lie closer together where limits are given."""
    low, high = places[:, :2].min(axis=0), places[:, :2].max(axis=0)
    spread = (high - low).max() or 1.0
    margins = np.maximum(_MARGIN * spread, (spread / 2 - (high - low)) / 2)
    count = int(np.clip(math.sqrt(_RAYS / elements), *_SIDES))
    ends = np.column_stack([low - margins, high + margins])
    for own, given in zip(ends, (sheet.request.xlim, sheet.request.ylim), strict=True):
        own[:] = [own[i] if end is None else end for i, end in enumerate(given or (None, None))]
    x, y = np.linspace(ends[:, 0], ends[:, 1], count).T
    return x, y


def delivered_dbm(
    point: Point, sent: dict[str, Sent], part: str, spots: RealArray, realization: int
) -> RealArray:
    """What one antenna at each spot gets of the signal or the noise, by the user's laws."""
    blocks = np.array_split(spots, 1 + len(spots) * point.settings.M // _RAYS_AT_ONCE)
    streams = {node: getattr(each, part) for node, each in sent.items()}
    fields = (_field(point, streams, block, realization) for block in blocks)
    watts = np.concatenate([(abs(field) ** 2).sum(axis=1) for field in fields])
    return 30 + 10 * np.log10(watts.clip(1e-300))


def _field(
    point: Point, streams: dict[str, ComplexArray], spots: RealArray, realization: int
) -> ComplexArray:
    """(spot, stream)."""
    field = np.zeros((len(spots), streams["tx"].shape[1]), complex)
    if point.settings.direct_links or "irs" not in streams:
        field += _rays(point, geometry.Hop("d_user"), spots, realization) @ streams["tx"]
    for surface in range(point.surfaces) if "irs" in streams else ():
        rays = _rays(point, geometry.Hop("h_user", 0, surface), spots, realization)
        passed = rays @ np.split(streams["irs"], point.surfaces)[surface]
        if "behind" in streams:
            one = range(realization, realization + 1)
            is_behind = geometry.facing(point, spots[None], one).T < 0
            passed = np.where(is_behind, rays @ streams["behind"], passed)
        field += passed
    return field


def _rays(point: Point, hop: geometry.Hop, spots: RealArray, realization: int) -> ComplexArray:
    share = 1 - 1 / (1 + rician_factor(point, hop))
    return line_of_sight.to_spots(point, hop, spots, realization) * math.sqrt(share)
