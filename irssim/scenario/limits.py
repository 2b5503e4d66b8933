"""Sizes far above real use. What passes one is refused before anything is allocated."""

FILE_BYTES = 1_000_000
NESTING = 20
NODES = 200_000  # with aliases expanded
ELEMENTS = 65_536
ANTENNAS = 1024
ELEMENTS_TIMES_ANTENNAS = 2**22
POINTS = 100_000
SOLVERS = 100
REALIZATIONS = 10**8
RATES = 10**10  # points x solvers x realizations
