"""Every key of a scenario: its type, unit, limits and default. docs/scenarios.md explains them."""

import math
from collections.abc import Callable
from typing import Annotated, Any, Literal

from pydantic import Field, SerializeAsAny, WrapValidator

from irssim import limits
from irssim.model.links import PATHS
from irssim.model.objectives import OBJECTIVES, SUM
from irssim.model.roles import ARRAYS, DECODING
from irssim.scenario.schema.base import Quantity, Section, Shared, entries, with_keys
from irssim.scenario.schema.channel_keys import ChannelFiles
from irssim.scenario.schema.problem_keys import ProblemKeys
from irssim.scenario.schema.solver_entries import SolverEntry
from irssim.scenario.schema.surface_keys import SurfaceKeys


def _or_else(*others: object) -> Callable[[Any, Callable[[Any], Any]], Any]:
    """Let these values pass beside the numbers in a key's range."""
    return lambda value, check: value if value in others else check(value)


_DECIBELS = Field(ge=-300, le=300)
_OR_EACH = WrapValidator(
    lambda x, check: tuple(map(check, x)) if isinstance(x, tuple) else check(x)
)
Distance = Annotated[
    float | None,
    Quantity("Distance", "m", by_receiver=True),
    Field(ge=1e-6, le=1e9),
    _OR_EACH,
    SerializeAsAny(),
]
Exponent = Annotated[
    float | None,
    Quantity("Path-loss exponent", by_receiver=True),
    Field(ge=0, le=10),
    _OR_EACH,
    SerializeAsAny(),
]
NoisePower = Annotated[
    float | None,
    Quantity("Noise power", "dBm", by_receiver=True),
    _DECIBELS,
    _OR_EACH,
    SerializeAsAny(),
]
RicianFactor = Annotated[
    Annotated[float, _DECIBELS] | None,
    Quantity(
        "Rician factor",
        "dB",
        for_a_word="For Rayleigh, give no factor, or null. For line of sight alone, write inf.",
        words=("inf", "-inf"),
        by_receiver=True,
    ),
    WrapValidator(_or_else(math.inf, -math.inf)),
    _OR_EACH,
    SerializeAsAny(),
]
FREE_SPACE, APERTURE = CARRIER_LAWS = "free-space", "aperture"
ReferenceGain = Annotated[
    Annotated[float, _DECIBELS] | None,
    Quantity(
        "Reference gain",
        "dB",
        for_a_word="Give a number, free-space or aperture.",
        words=CARRIER_LAWS,
        by_receiver=True,
    ),
    WrapValidator(_or_else(*CARRIER_LAWS)),
    _OR_EACH,
    SerializeAsAny(),
]
ArrayCorrelation = Annotated[
    Annotated[float, Field(ge=0, le=1)] | None,
    Quantity("Correlation", for_a_word="Write sinc, or a number from 0 to 1.", words=("sinc",)),
    WrapValidator(_or_else("sinc")),
    SerializeAsAny(),
]
PhaseBits = Annotated[
    int | None,
    Quantity("Phase resolution", "bit", for_a_word="For continuous phases, write null."),
    Field(ge=1, le=16),
]
TargetRate = Annotated[float | None, Quantity("Target rate", "bit/s/Hz"), Field(ge=1e-6, le=1e9)]
TargetSnr = Annotated[float | None, Quantity("Target SNR", "dB"), Field(ge=-60, le=150)]
_ANTENNAS = Field(ge=1, le=limits.RECEIVE_ANTENNAS)
Coordinate = Annotated[float, Quantity("Position", "m"), Field(ge=-1e9, le=1e9)]
Direction = Annotated[float, Quantity("Direction", "degree"), Field(ge=-360, le=360)]
Directions = Annotated[Direction, _OR_EACH, SerializeAsAny()]
Carrier = Annotated[float | None, Quantity("Carrier", "GHz"), Field(ge=1e-3, le=1e4)]
Bandwidth = Annotated[float | None, Quantity("Bandwidth", "MHz"), Field(ge=1e-6, le=1e7)]
TapCount = Annotated[int | None, Quantity("Delay taps"), Field(ge=1, le=limits.TAPS)]
_SHARE = Field(ge=0, le=1)


class Noise(with_keys(Shared, NoisePower, DECODING)): ...  # type: ignore[misc]


class Exponents(with_keys(Shared, Exponent, PATHS.values())): ...  # type: ignore[misc]


class RicianFactors(with_keys(Shared, RicianFactor, PATHS.values())): ...  # type: ignore[misc]


class ReferenceGains(with_keys(Shared, ReferenceGain, PATHS.values())):  # type: ignore[misc]
    default: ReferenceGain = 0.0


class Correlation(with_keys(Shared, ArrayCorrelation, ARRAYS)):  # type: ignore[misc]
    user_eve: Annotated[float | None, Quantity("Correlation"), _SHARE] = None

    def of(self, name: str) -> Any:
        return super().of(name) if name in ARRAYS else None


class Distances(with_keys(Section, Distance, PATHS.values())): ...  # type: ignore[misc]


class Taps(with_keys(Shared, TapCount, PATHS.values())): ...  # type: ignore[misc]


class DelayProfile(Section):
    delays_ns: tuple[Annotated[float, Field(ge=0, le=1e9)], ...]
    powers_db: tuple[Annotated[float, _DECIBELS], ...]


class PathLoss(Section):
    reflected: Literal["product", "sum"] = "product"
    exponent: Exponents = Field(default_factory=Exponents)
    reference_distance: Annotated[
        float, Quantity("Reference distance", "m"), Field(ge=1e-6, le=1e9)
    ] = 10.0
    reference_gain_db: ReferenceGains = Field(default_factory=ReferenceGains)
    direct_loss_db: Annotated[float, Quantity("Extra direct-link loss", "dB"), _DECIBELS] = 0.0

    def carrier_laws(self) -> list[str]:
        """The reference gains that are given by a word."""
        given = [each for _, value in self.reference_gain_db for each in entries(value)]
        return [law for law in CARRIER_LAWS if law in given]


class Position(Section):
    x: Coordinate
    y: Coordinate
    z: Coordinate = 0.0
    radius: Annotated[float, Quantity("Radius", "m"), Field(ge=0, le=1e9)] = 0.0
    size: tuple[Annotated[float, Field(ge=0, le=1e9)], ...] | None = None  # along x and y

    @property
    def half_sides(self) -> tuple[float, ...]:
        return tuple(side / 2 for side in self.size or (0, 0))

    @property
    def is_random(self) -> bool:
        return bool(self.radius or any(self.half_sides))

    @property
    def spread(self) -> float:
        """The root of its mean square distance from the centre."""
        return self.radius / math.sqrt(2) + math.hypot(*self.half_sides) / math.sqrt(3)


class Positions(Section):
    tx: Position
    irs: Position | tuple[Position, ...]  # several are written {each: [...]}
    user: Position | tuple[Position, ...]  # one place for all, or one for each
    eve: Position | tuple[Position, ...] | None = None
    probe: Position | tuple[Position, ...] | None = None


class Arrays(Section):
    tx_axis_deg: Direction = 90.0
    irs_axis_deg: Directions = 0.0
    user_axis_deg: Direction = 90.0
    eve_axis_deg: Direction = 90.0
    irs_rows: Annotated[int, Quantity("IRS rows"), Field(ge=1)] = 1
    spacing: Annotated[float, Quantity("Element spacing", "wavelength"), Field(gt=0, le=1e3)] = 0.5
    irs_pattern: Annotated[
        float | None, Quantity("Exponent of the pattern"), Field(ge=0, le=100)
    ] = None


class Consumption(Section):
    """A part that is left out draws no power."""

    amplifier_efficiency: Annotated[
        float, Quantity("Amplifier efficiency"), Field(ge=1e-6, le=1)
    ] = 1.0
    static_dbm: Annotated[float | None, Quantity("Static power", "dBm"), _DECIBELS] = None
    antenna_dbm: Annotated[float | None, Quantity("Power of an antenna", "dBm"), _DECIBELS] = None
    element_dbm: Annotated[float | None, Quantity("Power of an element", "dBm"), _DECIBELS] = None


class Save(Section):
    traces: Annotated[int, Quantity("Traces", sweepable=False), Field(ge=0, le=100_000)] = 0
    solutions: bool = False
    channels: bool = False


class Settings(Section):
    """One point. In a grid of sweeps, later keys vary faster."""

    realizations: Annotated[
        int, Quantity("Realizations", sweepable=False), Field(ge=1, le=limits.REALIZATIONS)
    ] = 1000
    seed: Annotated[int, Quantity("Seed", sweepable=False), Field(ge=0, lt=2**63)] = 1
    M: Annotated[int, Quantity("IRS elements"), Field(ge=1, le=limits.ELEMENTS)]
    Nt: Annotated[int, Quantity("Transmit antennas"), Field(ge=1, le=limits.ANTENNAS)]
    power_dbm: Annotated[float | None, Quantity("Transmit power", "dBm"), _DECIBELS] = None
    target_rate: TargetRate = None
    target_snr_db: TargetSnr = None
    noise_dbm: Noise
    users: Annotated[int, Quantity("Users"), Field(ge=1, le=limits.USERS)] = 1
    eavesdroppers: Annotated[
        int, Quantity("Eavesdroppers"), Field(ge=0, le=limits.EAVESDROPPERS)
    ] = 1
    probes: Annotated[int, Quantity("Probes"), Field(ge=0, le=limits.PROBES)] = 0
    Nr: Annotated[int, Quantity("Antennas of a user"), _ANTENNAS] = 1
    Ne: Annotated[int, Quantity("Antennas of an eavesdropper"), _ANTENNAS] = 1
    streams: Annotated[int | None, Quantity("Streams of a user"), _ANTENNAS] = None
    colluding: bool = False
    objective: Literal[tuple(OBJECTIVES)] = SUM.name  # type: ignore[valid-type]
    weights: tuple[Annotated[float, Field(ge=0, le=1e6)], ...] | None = None
    problem: ProblemKeys | None = None
    measures: dict[str, str] = Field(default_factory=dict)
    distances: Distances | None = None
    positions: Positions | None = None
    carrier_ghz: Carrier = None
    bandwidth_mhz: Bandwidth = None
    subcarriers: Annotated[int, Quantity("Subcarriers"), Field(ge=1, le=limits.SUBCARRIERS)] = 1
    cyclic_prefix: Annotated[
        int, Quantity("Cyclic prefix", "samples"), Field(ge=0, le=limits.PREFIX)
    ] = 0
    taps: Taps | None = None
    tap_decay_db: Annotated[float, Quantity("Decay of the taps", "dB"), Field(ge=0, le=300)] = 0.0
    delay_profile: DelayProfile | None = None
    path_loss: PathLoss = Field(default_factory=PathLoss)
    rician_k_db: RicianFactors | None = None
    correlation: Correlation = Field(default_factory=Correlation)
    arrays: Arrays = Field(default_factory=Arrays)
    channels: ChannelFiles | None = None
    direct_links: bool = False
    surface: SurfaceKeys = Field(default_factory=SurfaceKeys)
    phase_bits: PhaseBits = None
    eve_csi_error: Annotated[float, Quantity("Eavesdropper CSI error"), _SHARE] = 0.0
    user_csi_error: Annotated[float, Quantity("User CSI error"), _SHARE] = 0.0
    phase_error_deg: Annotated[float, Quantity("Phase error", "degree"), Field(ge=0, le=360)] = 0.0
    consumption: Consumption | None = None
    solvers: tuple[SolverEntry, ...]
    tolerance: Annotated[float, Quantity("Tolerance"), Field(ge=0, le=1)] = 1e-6
    max_iterations: Annotated[int, Quantity("Iteration cap"), Field(ge=0, le=10**9)] = 10_000
    certify: bool = False
    together: tuple[tuple[str, ...], ...] = ()
    save: Save = Field(default_factory=Save)
