"""The key of a piece of work: a digest of all that determines its numbers."""

from typing import Any

from irssim.model.links import DIRECT, PATHS
from irssim.scenario.point import Point
from irssim.scenario.sources import channel_files
from irssim.scenario.sources.links import STREAM_VERSION
from irssim.study.methods import Method
from irssim.study.outline import digest_of

# Raise this with any change to the least power that a solver's rates lead to.
SEARCH_VERSION = 1

# These decide which work is wanted, reach it only as a solver's options, or apply after it.
_NOT_IN_KEYS = {
    *("realizations", "solvers", "certify", "together"),
    *("tolerance", "max_iterations"),
    "consumption",
}


def versions_of(point: Point) -> dict[str, str]:
    """Of the code that all of its work depends on."""
    search = {"the search for the least power": str(SEARCH_VERSION)} if point.target else {}
    return {"the random streams": str(STREAM_VERSION)} | search


def key_of(point: Point, method: Method) -> str:
    # Leaving out defaults keeps the keys of old scenarios the same when the schema grows.
    left_out = _NOT_IN_KEYS - ({"consumption"} if "consumed" in point.names_used else set())
    content = point.settings.model_dump(exclude=left_out, exclude_defaults=True)
    for link, digest in channel_files.digests(point).items():
        content["channels"][link]["file"] = digest
    if method.uses_irs and not point.settings.direct_links and not point.settings.save.channels:
        _drop_direct_links(content)
    if not method.uses_irs and not point.settings.save.channels:
        content.pop("surface", None)
        content.pop("phase_error_deg", None)
    _drop_empty_mappings(content)
    if point.target:
        content["search"] = SEARCH_VERSION
    return digest_of([STREAM_VERSION, content, method.name, method.version, method.options])


def _drop_direct_links(content: dict[str, Any]) -> None:
    """Adding no-irs, with the links that it needs, is then only more work."""
    path_loss = content.get("path_loss", {})
    path_loss.pop("direct_loss_db", None)
    by_paths = [content.get("distances"), content.get("rician_k_db"), content.get("taps")]
    by_paths += [path_loss.get("exponent"), path_loss.get("reference_gain_db")]
    for link in DIRECT:
        content.get("channels", {}).pop(link, None)
        for by_path in by_paths:
            (by_path or {}).pop(PATHS[link], None)


def _drop_empty_mappings(content: dict[str, Any]) -> None:
    """One reference gain for all links is keyed as a plain number, as stored work has it."""
    path_loss = content.get("path_loss", {})
    if gains := path_loss.pop("reference_gain_db", None):
        path_loss["reference_gain_db"] = gains["default"] if list(gains) == ["default"] else gains
    for name in ("correlation", "surface", "measures"):
        if not content.get(name):
            content.pop(name, None)
