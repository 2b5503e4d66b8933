"""Each route's numbers stay as they are, unless its version is raised.

A climb amplifies the last bits, in which processors differ. So a pin is a mean over a few draws,
and its tolerance is several times what is seen between code with and without fused multiply-adds.
"""

import numpy as np
import pytest

import irssim
from tests.helpers import POSITIONS, scenario

NOISE, ROBUST = {"artificial_noise": True}, {"robust": True}
RAYS = {
    "distances": None,
    "positions": POSITIONS,
    "rician_k_db": {"tx_irs": "inf"},
    "power_dbm": -10,
}

# The scenario's changes, joint's options, and then the mean rate and bound in bit/s/Hz.
PINS = {
    "pair": ({}, {}, 9.6753, 9.7072),
    "pair, wide": ({"Nt": 12, "direct_links": True}, {}, 11.9951, 12.0031),
    "pair, 2 bits": ({"M": 16, "phase_bits": 2}, {}, 11.7012, 11.9050),
    "pair, one beam": (
        RAYS | {"M": 16, "phase_bits": 2, "direct_links": True},
        {},
        12.2386,
        12.5191,
    ),
    "large": ({"M": 256, "direct_links": True}, {}, 19.9232, 20.0199),
    "large, three eavesdroppers": ({"M": 128, "eavesdroppers": 3}, {}, 17.8996, 17.9632),
    "large, two users": ({"M": 256, "users": 2}, {}, 36.2487, 38.0425),
    "four eavesdroppers": ({"eavesdroppers": 4}, {}, 7.9400, 7.9549),
    "noise": ({"eavesdroppers": 8}, NOISE, 7.6070, 8.7695),
    "colluding": ({"M": 12, "eavesdroppers": 2, "Ne": 2, "colluding": True}, {}, 10.7401, 10.7588),
    "three users": ({"M": 12, "users": 3, "direct_links": True}, {}, 20.7284, 30.9809),
    "weakest user": ({"M": 12, "users": 2, "objective": "min"}, {}, 9.6228, 10.5180),
    "two streams": ({"M": 12, "Nr": 2}, {}, 18.9716, 20.2365),
    "general, 1 bit": ({"eavesdroppers": 2, "phase_bits": 1}, {}, 8.2059, 9.1575),
    "robust": ({"eve_csi_error": 0.05}, ROBUST, 6.5253, 9.7072),
    "robust, noise": (
        {"eve_csi_error": 0.05, "correlation": {"irs": 0.7}},
        ROBUST | NOISE,
        8.5499,
        9.3213,
    ),
}


def measured(name):
    changes, options = PINS[name][:2]
    keys = {"realizations": 8, "power_dbm": 15, "certify": True} | changes
    keys["solvers"] = [{"name": "joint"} | options]
    with irssim.run(scenario(**keys), f"{name}.h5", progress=False) as result:
        return result["rate"].mean(), result["upper_bound"].mean()


@pytest.mark.parametrize("name", PINS)
def test_the_rate_and_the_bound_keep_their_values(name):
    rate, bound = measured(name)
    np.testing.assert_allclose(rate, PINS[name][2], atol=0.01)
    np.testing.assert_allclose(bound, PINS[name][3], atol=0.004)
