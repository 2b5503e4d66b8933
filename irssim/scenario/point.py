"""One combination of a case's sweeps, and the checks that involve several keys."""

from dataclasses import dataclass

from irssim.errors import InputError
from irssim.scenario import limits
from irssim.scenario.schema import Settings
from irssim.scenario.sections import PlacedError

NO_CASE = "default"


@dataclass(frozen=True)
class Places:
    """Where each of a case's keys was given."""

    source: str
    case: str
    by_key: dict[str, str]

    def has(self, key: str) -> bool:
        return any(f"{given}.".startswith(f"{key}.") for given in self.by_key)

    def error(self, key: str, message: object) -> InputError:
        """An error at `key`, or else at the nearest section around it that was given."""
        section, where = key, None
        while section and where is None:
            inside = (
                at for given, at in self.by_key.items() if f"{given}.".startswith(f"{section}.")
            )
            where, section = next(inside, None), section.rpartition(".")[0]
        in_case = "" if self.case == NO_CASE else f" (case {self.case})"
        return PlacedError.at((where or self.source) + in_case, key, message)


@dataclass(frozen=True)
class Point:
    settings: Settings
    places: Places

    @property
    def case(self) -> str:
        return self.places.case

    def check(self) -> None:
        """Refuse the combinations that have no meaning."""
        settings, refuse = self.settings, self.places.error
        if settings.M * settings.Nt > limits.ELEMENTS_TIMES_ANTENNAS:
            most = limits.ELEMENTS_TIMES_ANTENNAS
            raise refuse("M", f"M x Nt may be at most {most}. Lower one of them.")
        for receiver in ("user", "eve"):
            if settings.noise_dbm.of(receiver) is None:
                raise refuse(f"noise_dbm.{receiver}", "this is missing. Give both, or one number.")
        if settings.channels is not None:
            self._check_files()
            return
        if settings.distances is not None and settings.positions is not None:
            raise refuse("positions", "this replaces distances. Remove one, or set it to null.")
        if settings.distances is None and settings.positions is None:
            raise refuse("distances", "this is missing. Give distances, positions or channels.")
        for key in ("rician_k_db", "arrays"):
            if settings.positions is None and self.places.has(key):
                raise refuse(key, "line of sight needs directions. Give positions, not distances.")
        if settings.M % settings.arrays.irs_rows:
            raise refuse("arrays.irs_rows", f"this must divide M = {settings.M}. Change either.")

    def _check_files(self) -> None:
        for key in ("distances", "positions", "path_loss", "rician_k_db", "arrays"):
            if self.places.has(key):
                cure = "Remove it, or set it to null in this case."
                raise self.places.error(key, f"files under `channels` replace this. {cure}")
        if self.settings.eve_csi_error:
            message = "this needs a second draw, which channels from files lack. Remove it."
            raise self.places.error("eve_csi_error", message)
        assert self.settings.channels is not None
        given = self.settings.channels.given()
        for receiver in ("user", "eve"):
            cascaded = given.get(f"cascaded_{receiver}")
            doubled = sorted(given.keys() & {"G", "h_user", "h_eve"}) if cascaded else []
            if cascaded and cascaded.last_row_is_direct and f"d_{receiver}" in given:
                doubled.append(f"d_{receiver}")
            if doubled:
                message = f"cascaded_{receiver} holds this already. Remove one of them."
                raise self.places.error(f"channels.{doubled[0]}", message)
