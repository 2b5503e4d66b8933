"""A channel that is changed by `replace` is the channel that is made afresh with those changes."""

import pickle
from dataclasses import asdict, dataclass, fields, replace

import numpy as np
import pytest

import irssim
from irssim.model.links import LINK_AXES
from tests.helpers import gaussian, scenario

RNG = np.random.default_rng(0)
LEVELS = {"power_dbm": 0, "noise_dbm": 0}
HOPS = {"G": gaussian(RNG, 4, 2), "h_user": gaussian(RNG, 4), "h_eve": gaussian(RNG, 4)}
LONGER = {"G": gaussian(RNG, 6, 2), "h_user": gaussian(RNG, 6), "h_eve": gaussian(RNG, 6)}
DIRECT = {"d_user": 30 * gaussian(RNG, 2), "d_eve": gaussian(RNG, 2)}
CASCADED = {"cascaded_user": gaussian(RNG, 4, 2), "cascaded_eve": gaussian(RNG, 4, 2)}
ANTENNAS, USERS = {"h_user": gaussian(RNG, 1, 4, 2)}, {"h_user": gaussian(RNG, 2, 4, 1)}


def assert_same(channel, other):
    for name in (*LINK_AXES, "direct_links", "streams", "weights"):
        np.testing.assert_array_equal(getattr(channel, name), getattr(other, name), name)
    assert repr(channel) == repr(other)


@pytest.mark.parametrize(
    ("given", "changes"),
    [
        ({}, DIRECT),
        ({}, DIRECT | {"direct_links": False}),
        ({"direct_links": False}, DIRECT),
        (DIRECT, dict.fromkeys(DIRECT)),
        ({}, ANTENNAS),
        ({}, ANTENNAS | {"streams": 1}),
        ({"streams": 1}, ANTENNAS),
        ({"streams": 1}, ANTENNAS | {"streams": None}),
        (ANTENNAS, HOPS),
        ({}, USERS),
        (USERS | {"weights": [1, 2]}, {"power_dbm": 5}),
        ({}, {"h_eve": None}),
        ({"surface": {"kind": "connected", "group": "all"}}, LONGER),
        ({"surface": "star"}, USERS),
    ],
)
def test_what_was_given_stays_and_defaults_follow(given, changes):
    channel = pickle.loads(pickle.dumps(irssim.Channel(**LEVELS | HOPS | given)))
    changed = replace(replace(replace(channel, seed=1), **changes), seed=1)
    assert_same(changed, irssim.Channel(**LEVELS | HOPS | given | changes))


def test_new_direct_links_count_in_the_rate():
    changed = replace(irssim.Channel(**LEVELS | HOPS), **DIRECT)
    assert irssim.solve(changed).rate == irssim.solve(irssim.Channel(**LEVELS | HOPS | DIRECT)).rate


def test_the_newer_form_of_the_links_displaces_the_other():
    channel, cascaded = irssim.Channel(**LEVELS | HOPS), irssim.Channel(**LEVELS | CASCADED)
    products = {name: getattr(channel, name) for name in CASCADED}
    new = {"cascaded_user": CASCADED["cascaded_user"]}
    assert_same(replace(channel, **new), irssim.Channel(**LEVELS | products | new))
    assert_same(replace(channel, **dict.fromkeys(HOPS)), irssim.Channel(**LEVELS | products))
    assert_same(replace(cascaded, **HOPS), channel)
    assert_same(irssim.Channel(**LEVELS | HOPS | products), channel)
    with pytest.raises(irssim.InputError, match="cascaded_user is not diag"):
        irssim.Channel(**LEVELS | HOPS | CASCADED)
    with pytest.raises(irssim.InputError, match="h_eve is missing"):
        replace(cascaded, G=HOPS["G"], h_user=HOPS["h_user"])


def test_a_regenerated_channel_follows_new_links_too():
    places = {"tx_irs": 20, "irs_user": 15, "irs_eve": 10}
    channel = irssim.regenerate(scenario(M=4, Nt=2, distances=places), 0, 0)
    assert replace(channel, **DIRECT).direct_links and replace(channel, **ANTENNAS).streams == 2
    assert replace(channel, **USERS).weights == (1, 1)
    channel = irssim.regenerate(scenario(M=4, Nt=2, distances=places, streams=1), 0, 0)
    assert replace(channel, **ANTENNAS).streams == 1


def test_a_link_that_solvers_would_not_see_gets_a_note(caplog):
    channel = irssim.regenerate(scenario(M=4, Nt=2, eve_csi_error=0.1), 0, 0)
    replace(channel, h_eve=HOPS["h_eve"], power_dbm=3)  # another truth behind the same estimate
    assert not caplog.text
    replace(channel, h_user=HOPS["h_user"])
    replace(channel.estimate, h_eve=HOPS["h_eve"])
    assert "h_user is new, but solvers see `estimate`" in caplog.text
    assert "h_eve is new, but robust design" in caplog.text
    replace(irssim.regenerate(scenario(phase_error_deg=60), 0, 0), phase_error_deg=0)
    assert "rates have the old `phase_errors`" in caplog.text
    with pytest.raises(irssim.InputError, match="Give both one form"):
        irssim.solve(replace(channel, cascaded_user=2 * channel.cascaded_user))


def test_to_all_but_replace_it_is_a_plain_dataclass():
    @dataclass(frozen=True, kw_only=True)
    class Labelled(irssim.Channel):
        label: str = ""

    channel = Labelled(**LEVELS | HOPS | DIRECT, direct_links=False, surface="star", label="a")
    given = {each.name: getattr(channel, each.name) for each in fields(channel) if each.init}
    assert asdict(channel)["direct_links"] is False and replace(channel, seed=2).label == "a"
    assert_same(Labelled(**given), channel)
    del vars(channel)["_given"]  # as in a pickle from an earlier release
    assert_same(replace(channel, seed=1), Labelled(**given))
