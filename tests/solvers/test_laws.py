"""Laws that the best rate obeys, on random problems over every key of the model.

`joint` finds local optima, so a law holds to a tolerance: 1 % of the rate plus 0.02 bit/s/Hz, and
5 % with discrete phases, whose best nulls are found by luck.
"""

import itertools
from dataclasses import replace

import pytest

from tests.assorted import assorted

SEEDS = range(24)
KNOWN = {"csi_error": 0}
SMOOTH = KNOWN | {"phase_bits": None}


def assert_rising(rates, share=0.01):
    for lower, higher in itertools.combinations(rates, 2):
        assert higher >= (1 - share) * lower - 0.02, rates


@pytest.mark.parametrize("solver", ["joint", "random"])
@pytest.mark.parametrize("seed", SEEDS)
def test_adding_a_user_never_lowers_the_sum(seed, solver):
    cases = [assorted(seed, U=users, objective="sum", **SMOOTH) for users in (1, 2, 4, 7)]
    assert_rising([case.rate(solver) for case in cases])


@pytest.mark.parametrize("solver", ["joint", "random"])
@pytest.mark.parametrize("seed", SEEDS)
def test_adding_an_eavesdropper_never_raises_the_rate(seed, solver):
    assert_rising([assorted(seed, K=count, **SMOOTH).rate(solver) for count in (3, 2, 1, 0)])


@pytest.mark.parametrize(("bits", "share"), [(None, 0.01), (2, 0.05)])
@pytest.mark.parametrize("seed", SEEDS)
def test_more_power_never_lowers_the_rate(seed, bits, share):
    cases = [assorted(seed, snr_db=db, phase_bits=bits, **KNOWN) for db in (0, 20, 40, 80)]
    assert_rising([case.rate() for case in cases], share)


@pytest.mark.parametrize("seed", SEEDS)
def test_continuous_phases_are_at_least_as_good_as_discrete(seed):
    assert_rising(
        [assorted(seed, phase_bits=bits, **KNOWN).rate() for bits in (1 + seed % 3, None)]
    )


@pytest.mark.parametrize("seed", SEEDS)
def test_joint_is_at_least_as_good_as_every_baseline(seed):
    case = assorted(seed, **KNOWN)
    rate = case.rate()
    for baseline in ("random", "zero-phases", "mrt"):
        assert_rising([case.rate(baseline), rate])


@pytest.mark.parametrize("seed", SEEDS)
def test_the_default_is_near_a_longer_search(seed):
    case = assorted(seed, **SMOOTH)
    other = case._replace(problem=replace(case.problem, seed=1))
    assert_rising([other.rate(starts=24), case.rate()])
