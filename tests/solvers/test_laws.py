"""Laws that the best rate obeys, on random problems over every key of the model.

`joint` finds local optima, so a law holds to a tolerance: 0.05 bit/s/Hz plus 1 % of the rate. That
becomes 3 % among users with several antennas, and 5 % with discrete phases.
"""

import itertools
from dataclasses import replace

import pytest

from tests.assorted import assorted

SEEDS = range(24)
KNOWN = {"csi_error": 0}
SMOOTH = KNOWN | {"phase_bits": None}


def assert_rising(cases, rates):
    keys = cases[-1].keys
    share = 0.05 if keys["phase_bits"] else 0.03 if min(keys["U"], keys["Nr"]) > 1 else 0.01
    for lower, higher in itertools.combinations(rates, 2):
        assert higher >= (1 - share) * lower - 0.05, rates


@pytest.mark.parametrize("solver", ["joint", "random"])
@pytest.mark.parametrize("seed", SEEDS)
def test_adding_a_user_never_lowers_the_sum(seed, solver):
    cases = [assorted(seed, U=users, objective="sum", **SMOOTH) for users in (1, 2, 4, 7)]
    assert_rising(cases, [case.rate(solver) for case in cases])


@pytest.mark.parametrize("solver", ["joint", "random"])
@pytest.mark.parametrize("seed", SEEDS)
def test_adding_an_eavesdropper_never_raises_the_rate(seed, solver):
    cases = [assorted(seed, K=count, **SMOOTH) for count in (3, 2, 1, 0)]
    assert_rising(cases, [case.rate(solver) for case in cases])


@pytest.mark.parametrize("bits", [None, 2])
@pytest.mark.parametrize("seed", SEEDS)
def test_more_power_never_lowers_the_rate(seed, bits):
    cases = [assorted(seed, snr_db=db, phase_bits=bits, **KNOWN) for db in (0, 20, 40, 80)]
    assert_rising(cases, [case.rate() for case in cases])


@pytest.mark.parametrize("seed", SEEDS)
def test_continuous_phases_are_at_least_as_good_as_discrete(seed):
    cases = [assorted(seed, phase_bits=bits, **KNOWN) for bits in (1 + seed % 3, None)]
    assert_rising(cases, [case.rate() for case in cases])


@pytest.mark.parametrize("seed", SEEDS)
def test_joint_is_at_least_as_good_as_every_baseline(seed):
    case = assorted(seed, **KNOWN)
    rate = case.rate()
    for baseline in ("random", "zero-phases", "mrt"):
        assert_rising([case], [case.rate(baseline), rate])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_default_is_near_a_longer_search(seed):
    case = assorted(seed, **SMOOTH)
    other = case._replace(problem=replace(case.problem, seed=1))
    assert_rising([case], [other.rate(starts=24), case.rate()])
