"""Each route's numbers stay as they are, unless its version is raised.

A climb amplifies the last bits, in which processors differ. So a pin is a mean over a few draws,
and its tolerance is several times what is seen between code with and without fused multiply-adds.

After raising a version, run `python -m tests.test_pins`. It keeps every pin whose version stands.
"""

import json
import tempfile
from pathlib import Path

import pytest

import irssim
from tests.helpers import POSITIONS, scenario
from tests.surfaces import MANY_STATES, ONE_BIT

PINS = Path(__file__).parent / "data" / "pins.json"
TOLERANCES = {"rate": {"abs": 0.01}, "iterations": {"rel": 0.15}, "upper_bound": {"abs": 0.004}}

NOISE, ROBUST = {"artificial_noise": True}, {"robust": True}
RAYS = {
    "distances": None,
    "positions": POSITIONS,
    "rician_k_db": {"tx_irs": "inf"},
    "power_dbm": -10,
}
BY_HOP = {"exponent": 2.5, "reference_gain_db": -10}
SEVERAL = {"M": 8, "users": 2, "eavesdroppers": 2, "path_loss": BY_HOP, "certify": False}
SURFACES = {
    "lossy": {"kind": "lossy", "least_amplitude": 0.2},
    "two states": {"kind": "measured", "states": ONE_BIT},
    "many states": {"kind": "measured", "states": MANY_STATES},
    "active": {"kind": "active", "power_share": 0.1, "noise_dbm": -80},
    "star": {"kind": "star", "behind": {"user": [True, False]}},
    "connected": {"kind": "connected", "group": 4},
}
BAND = {"subcarriers": 8, "taps": 2}
LEAST_POWER = {"minimize": "power", "subject_to": ["secrecy_rate >= 1"]}
ERRORS = {"Nt": 4, "power_dbm": 0, "user_csi_error": 0.1, "eve_csi_error": 0.05}

# The scenario's changes, and the solver's entry. It is joint unless that names another.
CASES = {
    "pair": ({}, {}),
    "pair, wide": ({"Nt": 12, "direct_links": True}, {}),
    "pair, 2 bits": ({"M": 16, "phase_bits": 2}, {}),
    "pair, one beam": (RAYS | {"M": 16, "phase_bits": 2, "direct_links": True}, {}),
    "large": ({"M": 256, "direct_links": True}, {}),
    "large, three eavesdroppers": ({"M": 128, "eavesdroppers": 3}, {}),
    "large, two users": ({"M": 256, "users": 2}, {}),
    "four eavesdroppers": ({"eavesdroppers": 4}, {}),
    "noise": ({"eavesdroppers": 8}, NOISE),
    "colluding": ({"M": 12, "eavesdroppers": 2, "Ne": 2, "colluding": True}, {}),
    "three users": ({"M": 12, "users": 3, "direct_links": True}, {}),
    "weakest user": ({"M": 12, "users": 2, "objective": "min"}, {}),
    "two streams": ({"M": 12, "Nr": 2}, {}),
    "general, 1 bit": ({"eavesdroppers": 2, "phase_bits": 1}, {}),
    "robust": ({"eve_csi_error": 0.05}, ROBUST),
    "robust, noise": ({"eve_csi_error": 0.05, "correlation": {"irs": 0.7}}, ROBUST | NOISE),
    "users' errors": (SEVERAL | ERRORS, ROBUST),
    "phase errors": (
        SEVERAL | {"Nt": 4, "phase_error_deg": 20, "correlation": {"irs": 0.7}},
        ROBUST,
    ),
    **{
        name: (SEVERAL | {"power_dbm": 0, "surface": keys, "certify": True}, {})
        for name, keys in SURFACES.items()
    },
    **{
        f"{name}, users' errors": (SEVERAL | ERRORS | {"surface": keys}, ROBUST)
        for name, keys in SURFACES.items()
    },
    "least power": (SEVERAL | {"problem": LEAST_POWER}, {}),
    "least power, 2 bits": (SEVERAL | {"problem": LEAST_POWER, "phase_bits": 2}, {}),
    "least power, random": (SEVERAL | {"problem": LEAST_POWER}, {"name": "random"}),
    "subcarriers": (BAND, {}),
    "subcarriers, water-filling": (BAND | {"eavesdroppers": 0, "power_dbm": -10}, {}),
    "subcarriers, narrowband": (BAND, {"name": "narrowband"}),
    "subcarriers, two users": (SEVERAL | BAND | {"Nt": 4, "power_dbm": 0, "certify": True}, {}),
    "mrt, three eavesdroppers": ({"eavesdroppers": 3, "certify": False}, {"name": "mrt"}),
    "mrt, two users": (SEVERAL, {"name": "mrt"}),
    "random, two users": (SEVERAL, {"name": "random"}),
    "random, active": (SEVERAL | {"surface": SURFACES["active"]}, {"name": "random"}),
}


def measured(name, folder):
    """By array: the version of the code that made it, and its mean."""
    changes, entry = CASES[name]
    keys = {"realizations": 8, "power_dbm": 15, "certify": True} | changes
    keys["solvers"] = [{"name": "joint"} | entry]
    with irssim.run(scenario(**keys), Path(folder, f"{name}.h5"), progress=False) as result:
        versions = json.loads(result["provenance/outline"])["versions"]
        solver, *bound = (number for what, number in versions.items() if "the code of" in what)
        made_by = zip(TOLERANCES, [solver, solver, *bound], strict=False)
        return {array: [number, round(result[array].mean(), 4)] for array, number in made_by}


@pytest.mark.slow
@pytest.mark.parametrize("name", CASES)
def test_numbers_keep_their_values_until_their_version_is_raised(name):
    pinned = json.loads(PINS.read_text())[name]
    is_sampled = {"user_csi_error", "phase_error_deg"} & CASES[name][0].keys()
    tolerances = TOLERANCES | ({"rate": {"abs": 0.06}} if is_sampled else {})
    assert measured(name, ".") == {
        array: [version, pytest.approx(mean, **tolerances[array])]
        for array, (version, mean) in pinned.items()
    }


def pin_new_versions():
    old, lines = json.loads(PINS.read_text()), []
    with tempfile.TemporaryDirectory() as folder:
        for name in CASES:
            new = measured(name, folder)
            new |= {a: pin for a, pin in old.get(name, {}).items() if pin[0] == new[a][0]}
            lines.append(f"  {json.dumps(name)}: {json.dumps(new)}")
    PINS.write_bytes(("{\n" + ",\n".join(lines) + "\n}\n").encode())


if __name__ == "__main__":
    pin_new_versions()
