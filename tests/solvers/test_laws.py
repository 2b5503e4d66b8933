"""Laws that the best rate obeys, on random problems over every key of the model.

`joint` finds local optima, so a law holds to a tolerance: 0.05 bit/s/Hz plus 1 % of the rate. Only
where users with several antennas are added is it 3 %, as few starts line up their interference.
"""

import itertools
import pickle
from dataclasses import replace

import pytest

from tests.assorted import assorted
from tests.surfaces import REAL_KINDS

pytestmark = pytest.mark.slow

# Each real surface takes its turn, on problems of its own.
CASES = [(seed, "ideal") for seed in range(24)] + list(
    zip(range(24, 39), REAL_KINDS * 3, strict=True)
)
PHASED = [case for case in CASES if case[1] in ("ideal", "lossy")]
every_case = pytest.mark.parametrize(("seed", "kind"), CASES)
KNOWN = {"csi_error": 0}
SMOOTH = KNOWN | {"phase_bits": None}
RATES = {}


def rate(case, solver="joint"):
    """Several laws meet at one problem, which is solved once."""
    key = solver, pickle.dumps((case.keys, case.problem.links))
    if key not in RATES:
        RATES[key] = case.rate(solver)
    return RATES[key]


def assert_rising(rates, share=0.01):
    for lower, higher in itertools.combinations(rates, 2):
        assert higher >= (1 - share) * lower - 0.05, rates


@pytest.mark.parametrize("solver", ["joint", "random"])
@every_case
def test_adding_a_user_never_lowers_the_sum(seed, kind, solver):
    cases = [assorted(seed, kind, U=users, objective="sum", **SMOOTH) for users in (1, 2, 4, 7)]
    assert_rising([rate(case, solver) for case in cases], 0.03 if cases[0].keys["Nr"] > 1 else 0.01)


@pytest.mark.parametrize("solver", ["joint", "random"])
@every_case
def test_adding_an_eavesdropper_never_raises_the_rate(seed, kind, solver):
    cases = [assorted(seed, kind, K=count, **SMOOTH) for count in (3, 2, 1, 0)]
    assert_rising([rate(case, solver) for case in cases])


@pytest.mark.parametrize(
    ("seed", "kind", "bits"), [(*c, None) for c in CASES] + [(*c, 2) for c in PHASED]
)
def test_more_power_never_lowers_the_rate(seed, kind, bits):
    cases = [assorted(seed, kind, snr_db=db, phase_bits=bits, **KNOWN) for db in (0, 20, 40, 80)]
    assert_rising([rate(case) for case in cases])


@pytest.mark.parametrize("seed", [3083, 3086])
def test_more_power_never_lowers_the_least_rate_on_an_active_surface(seed):
    keys = {"U": 5, "objective": "min", "Nr": 1, "M": 8, **KNOWN}
    low, high = (assorted(seed, "active", snr_db=db, **keys).rate() for db in (40, 60))
    assert high >= 0.999 * low


@pytest.mark.parametrize(("seed", "kind"), PHASED)
def test_continuous_phases_are_at_least_as_good_as_discrete(seed, kind):
    cases = [assorted(seed, kind, phase_bits=bits, **KNOWN) for bits in (1 + seed % 3, None)]
    assert_rising([rate(case) for case in cases])


@every_case
def test_joint_is_at_least_as_good_as_every_baseline(seed, kind):
    case = assorted(seed, kind, **KNOWN)
    for baseline in ("random", "zero-phases", "mrt"):
        assert_rising([rate(case, baseline), rate(case)])


@every_case
def test_the_default_is_near_a_longer_search(seed, kind):
    case = assorted(seed, kind, **SMOOTH)
    other = case._replace(problem=replace(case.problem, seed=1))
    assert_rising([other.rate(starts=24), rate(case)])
