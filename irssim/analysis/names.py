"""What figures and printed tables call the built-in solvers, and when with a capital."""

from collections.abc import Iterable

PRINTED = {
    "bcd": "BCD",
    "ao-mm": "AO-MM",
    "sdr": "SDR",
    "mrt": "MRT",
    "mrt-irs": "MRT to the IRS",
    "mrt-direct": "MRT on the direct link",
    "no-irs": "no IRS",
    "zero-phases": "zero phases",
    **{word: word for word in ("joint", "random", "upper bound", "lower bound")},
    "grow-M": "more IRS elements",  # the cases of the paper's Fig. 5
    "grow-Nt": "more antennas",
}


def take_capitals(typed: Iterable[str]) -> bool:
    """Whether irssim's names begin with one, beside these of the user's."""
    return not "".join(name[:1] for name in typed).islower()


def printed(labels: list[str]) -> list[str]:
    """The user's own stay as they are."""
    begin = str.upper if take_capitals(x for x in labels if x not in PRINTED) else str
    return [begin(PRINTED[x][0]) + PRINTED[x][1:] if x in PRINTED else x for x in labels]
