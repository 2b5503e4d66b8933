"""`joint` on the real surfaces, on one core and Rayleigh links of unit variance."""

from functools import partial

from scripts.benchmark.general import against_scipy
from scripts.benchmark.measure import best_times, report
from scripts.benchmark.surface_yardsticks import SurfaceClimb
from tests.general import general_problem
from tests.helpers import solve
from tests.surfaces import MANY_STATES, on_surface

_COUNT, _SLOW_COUNT = 16, 4
# The transmitter's power is 30 dBm at 0 dB, and so is the receivers' noise.
_ACTIVE = {"kind": "active", "power_dbm": 45, "noise_dbm": 10}
_LOSSY = {"kind": "lossy", "least_amplitude": 0.2}
_STAR = {"kind": "star", "behind": {"user": [False, True], "eve": [False, True, True]}}
_CONNECTED = {"kind": "connected", "group": 4}
_CASES = {
    "active": ({"K": 1}, _ACTIVE),
    "active-noisy": ({"K": 1}, _ACTIVE | {"power_dbm": 70, "noise_dbm": 30}),
    "active-capped": ({"K": 6}, _ACTIVE | {"max_gain_db": 3}),
    "active-big-eve": ({"K": 1, "Ne": 3}, _ACTIVE),
    "active-users": ({"U": 3, "K": 2}, _ACTIVE),
    "lossy-pair": ({"M": 20, "K": 1}, _LOSSY),
    "lossy-eves": ({"M": 20, "K": 6}, _LOSSY),
    "star": ({"U": 2, "K": 3}, _STAR),
    "star-coupled": ({"U": 2, "K": 3, "objective": "min"}, _STAR | {"coupled": True}),
    "connected-eves": ({"K": 6}, _CONNECTED),
    "connected-users": ({"U": 3, "K": 2}, _CONNECTED),
    "connected-mimo": ({"M": 8, "Nr": 2, "K": 1, "Ne": 2}, _CONNECTED | {"group": "all"}),
}

joint = partial(solve, "joint")


def run() -> None:
    for name, (sizes, surface) in _CASES.items():
        problem = on_surface(general_problem(0, _COUNT, **{"M": 16, "Nt": 4} | sizes), **surface)
        against_scipy(name, problem, SurfaceClimb)

    passive = general_problem(0, 8, M=512, Nt=4, U=4, K=0, snr_db=-30)
    active = on_surface(passive, kind="active", power_dbm=60, noise_dbm=-10)
    seconds, plain = best_times(partial(joint, active), partial(joint, passive), repeats=3)
    report("active, M = 512 and 4 users", seconds / 8 * 1e3, "ms")
    report("against a passive surface", seconds / plain, "times", most=5)
    for name, sizes, surface, most in (
        ("one group of 256", {"M": 256, "K": 1}, _CONNECTED | {"group": "all"}, 500),
        (
            "28 measured states",
            {"M": 20, "K": 1},
            {"kind": "measured", "states": MANY_STATES},
            None,
        ),
    ):
        problem = on_surface(general_problem(0, _SLOW_COUNT, Nt=4, **sizes), **surface)
        (seconds,) = best_times(partial(joint, problem), repeats=1)
        report(name, seconds / _SLOW_COUNT * 1e3, "ms", most=most)
