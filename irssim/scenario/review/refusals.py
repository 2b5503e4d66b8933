"""The checks that involve several keys, or several cases."""

from irssim import limits
from irssim.model.objectives import OBJECTIVES
from irssim.model.roles import ROLES
from irssim.model.stated.statement import refusal_without_cap
from irssim.scenario.point import Point
from irssim.scenario.review.deployment import check_deployment
from irssim.scenario.review.wideband import check_band, check_profile
from irssim.scenario.schema import keys
from irssim.scenario.schema.base import entries
from irssim.scenario.sources import channel_files

_NEEDS_POSITIONS = "line of sight needs directions. Give positions, not distances."


def check_point(point: Point) -> None:
    """Refuse the combinations that have no meaning."""
    settings, refuse = point.settings, point.places.error
    _check_counts(point)
    check_band(point)
    if settings.problem is None:
        _check_power(point)
    _check_surface(point)
    _check_problem(point)
    _check_measures(point)
    _check_lists(point)
    _ = point.noise_dbm
    if settings.channels is not None:
        channel_files.check(point)
        return
    _check_correlation(point)
    check_profile(point)
    if settings.distances is not None and settings.positions is not None:
        raise refuse("positions", "this replaces distances. Remove one, or set it to null.")
    if settings.distances is None and settings.positions is None:
        raise refuse("distances", "this is missing. Give distances, positions or channels.")
    if settings.positions is None and point.places.has("rician_k_db"):
        raise refuse("rician_k_db", _NEEDS_POSITIONS)
    if settings.positions is not None:
        _check_places(point)
    check_deployment(point)


def _check_counts(point: Point) -> None:
    settings, refuse, counts = point.settings, point.places.error, point.counts
    if settings.M * settings.Nt > limits.ELEMENTS_TIMES_ANTENNAS:
        most = limits.ELEMENTS_TIMES_ANTENNAS
        raise refuse("M", f"M x Nt may be at most {most}. Lower one of them.")
    if point.goal.streams > (most := min(counts.Nt, counts.Nr)):
        raise refuse("streams", f"min(Nt, Nr) = {most} is the most here. Lower it, or remove it.")
    if passed := counts.first_passed(point.goal.streams):
        raise refuse(*passed)
    cascaded = counts.M * counts.Nt * counts.receive_antennas * point.is_cascaded
    if cascaded > (most := limits.CASCADED_COEFFICIENTS):
        message = f"M x Nt x the antennas of all receivers may be at most {most}."
        raise refuse("channels", f"{message} Give G and h apart, or fewer receivers.")
    if settings.weights is None:
        return
    if reason := OBJECTIVES[settings.objective].without_weights:
        raise refuse("weights", f"these {reason} Remove them, or write null.")
    spare = len(settings.weights) - counts.users  # a sweep of users takes the first ones
    if spare < 0 or (spare and not point.places.has("users")):
        message = f"there are {len(settings.weights)}, and users is {counts.users}."
        raise refuse("weights", f"{message} Give one for each user; weights are never a sweep.")


def _check_surface(point: Point) -> None:
    settings, refuse = point.settings, point.places.error
    if reason := point.surface.refusal(
        settings.phase_bits, point.is_cascaded, settings.phase_error_deg > 0
    ):
        raise refuse("surface.kind", reason)
    if point.surface.without_summed_loss and settings.path_loss.reflected == "sum":
        raise refuse("path_loss.reflected", f"{point.surface.without_summed_loss} Write product.")
    if settings.positions is not None and point.places.has("surface.behind"):
        raise refuse("surface.behind", "`positions` says who is behind the surface. Remove this.")
    for side in point.sides:
        listed, key = getattr(settings.surface.behind, side, None), ROLES[side].count_key
        # As with weights, a sweep of the count takes the first ones.
        if (
            isinstance(listed, tuple)
            and len(listed) > getattr(settings, key)
            and not point.places.has(key)
        ):
            message = f"this lists {len(listed)}, and {key} is {getattr(settings, key)}."
            raise refuse(f"surface.behind.{side}", f"{message} Give one for each; it is no sweep.")


def _check_lists(point: Point) -> None:
    """Of a value for each receiver. As with weights, a sweep of the count takes the first ones."""
    for key in point.places.by_key:
        if (side := keys.receivers_of(key)) in point.sides:
            listed, count = keys.value_at(point.settings, key), point.counts.receivers(side)[0]
            if isinstance(listed, tuple) and len(listed) < count:
                message = f"this lists {len(listed)}, and {ROLES[side].count_key} is {count}."
                raise point.places.error(key, f"{message} Give one for each.")


def _check_places(point: Point) -> None:
    for side in point.sides:
        key, found = ROLES[side].count_key, getattr(point.settings.positions, side)
        if found is None:
            message = f"this key is missing. Add it, or write `{key}: 0`."
            raise point.places.error(f"positions.{side}", message)
        if isinstance(found, tuple) and len(found) < (count := getattr(point.settings, key)):
            message = f"this lists {len(found)} places, and {key} is {count}."
            raise point.places.error(f"positions.{side}", f"{message} Give one for each.")
    for kind, given in point.settings.positions or ():
        if any(place and place.radius and place.size for place in entries(given)):
            message = "a place has a radius or a size, not both. Remove one, or set it to null."
            raise point.places.error(f"positions.{kind}", message)


def _check_power(point: Point) -> None:
    settings, refuse = point.settings, point.places.error
    names = ("power_dbm", "target_rate", "target_snr_db")
    given = [name for name in names if getattr(settings, name) is not None]
    if not given:
        raise refuse("power_dbm", "this key is missing. Add it, or target_rate or target_snr_db.")
    if len(given) > 1:
        raise refuse(given[1], f"this replaces {given[0]}. Remove one, or set it to null.")
    if point.target and (reason := point.target.refusal(point.goal, point.unknown_sides)):
        raise refuse(given[0], reason)


def _check_problem(point: Point) -> None:
    if (statement := point.statement) is None:
        return
    settings, refuse = point.settings, point.places.error
    for key in filter(point.places.has, ("objective", "target_rate", "target_snr_db")):
        raise refuse(key, "`problem` replaces this. Remove one, or set it to null.")
    if settings.power_dbm is None and (reason := refusal_without_cap(statement, point.surface)):
        raise refuse("power_dbm", f"this key is missing, and {reason} Add it.")


def _check_measures(point: Point) -> None:
    for name in point.measures:
        if reason := keys.measure_refusal(name):
            raise point.places.error(f"measures.{name}", reason)


def _check_correlation(point: Point) -> None:
    settings, kind = point.settings, point.settings.correlation.of("irs")
    if kind == "sinc" and (most := limits.CORRELATED_ELEMENTS) < settings.M // point.surfaces:
        message = f"sinc handles at most M = {most}. Lower M, or give a number, which has no limit."
        raise point.places.error("correlation", message)
    if kind and point.csi_errors and (most := limits.UNCERTAIN_CORRELATED_ELEMENTS) < settings.M:
        message = f"with a CSI error, solvers get the M x M matrix, so M may be at most {most}."
        raise point.places.error("correlation", f"{message} Lower it.")


def check_whole(points: list[Point]) -> None:
    """Refuse what has no meaning across all points."""
    largest = max(points, key=lambda point: point.settings.realizations)
    labels = {entry.label for point in points for entry in point.settings.solvers}
    if len(points) * len(labels) * largest.settings.realizations > limits.RATES:
        message = f"points x solvers x realizations may be at most {limits.RATES:.0e}. Lower one."
        raise largest.places.error("realizations", message)
    if any(point.settings.problem for point in points):
        for point in (point for point in points if not point.settings.problem):
            message = "other cases have one, and a result holds one kind. State this case's too, "
            raise point.places.error("problem", f"{message}as `maximize: sum(secrecy_rate)`.")
    if any(point.target for point in points):
        for point in (point for point in points if not point.target):
            message = "other points have a target, and a result holds one kind. Use two scenarios."
            raise point.places.error("power_dbm", message)
    if not any("sinc" in dict(point.settings.correlation).values() for point in points):
        for point in points:
            if point.settings.positions is None and point.places.has("arrays"):
                raise point.places.error("arrays", _NEEDS_POSITIONS)
