"""Sizes far above real use. What passes one is refused before anything is allocated."""

# Of a scenario.
FILE_BYTES = 1_000_000
NESTING = 20
NODES = 200_000  # with aliases expanded
ELEMENTS = 65_536
ANTENNAS = 1024
ELEMENTS_TIMES_ANTENNAS = 2**22
CORRELATED_ELEMENTS = 4096  # by sinc, which needs an M x M factor
UNCERTAIN_CORRELATED_ELEMENTS = 1024  # under a CSI error, where solvers get an M x M matrix
POINTS = 100_000
SOLVERS = 100
REALIZATIONS = 10**8
RATES = 10**10  # points x solvers x realizations
EXPRESSIONS = 64  # constraints, or measures
EXPRESSION_LENGTH = 500
EXPRESSION_DEPTH = 20
YIELDED_DESIGNS = 100_000  # by a user's solver in one realization, so that an endless loop stops
POWER_DBM = 300  # which also stands in where a stated problem has no cap

# Beyond this, double precision cannot hold a null deep enough, and no real link comes near.
SNR_DB = 200
AMPLITUDE = 1e100  # of a link's entry, whose square must not overflow

# Of the model. These bound a worker's memory.
USERS = 64
EAVESDROPPERS = 256
PROBES = 256
RECEIVE_ANTENNAS = 64  # of one receiver
STREAMS = 256  # of all users
ANTENNAS_TIMES_ELEMENTS = 2**23  # the antennas of all receivers
ANTENNAS_TIMES_NT = 2**21
PRECODER_COEFFICIENTS = 2**17  # Nt x the columns of both precoders
CASCADED_COEFFICIENTS = 2**24  # of one side
ROBUST_COEFFICIENTS = 2**14  # Nt x the antennas of all eavesdroppers, which robust design samples
SUBCARRIERS = 4096
PREFIX = 10**6  # samples
TAPS = 1024
WIDEBAND_LINKS = 2**23  # subcarriers x the numbers of all links in one
WIDEBAND_SIGNALS = 2**20  # subcarriers x the antennas of all receivers x the beams
WIDEBAND_COVARIANCES = 2**21  # subcarriers x receivers x antennas^2, behind an active surface
STATES = 1024  # of a measured surface
GROUP = 1024  # elements of one block of a connected surface
ELEMENTS_TIMES_GROUP = 2**22
SEARCHED_GROUP = 128  # the part of a block that the links reach, whose search costs its cube
POOLED_ANTENNAS = 256  # of eavesdroppers that collude against an active surface's noise


def snr_refusal(path: str, snr_db: float) -> str:
    """Nothing, unless this mean SNR passes the limit."""
    return (snr_db > SNR_DB) * (
        f"the mean SNR of {path} is {snr_db:.0f} dB, and the limit is {SNR_DB} dB. Check the "
        "units of the power, noise and path loss."
    )
