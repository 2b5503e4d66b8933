"""Random stated problems on random links, each with a design that is known to be feasible."""

from dataclasses import replace

import numpy as np

from irssim.model.consumption import PowerModel
from irssim.model.stated import scoring
from tests.assorted import assorted
from tests.general import stated
from tests.helpers import solve

OBJECTIVES = (
    ("minimize", "power"),
    ("minimize", "power_dbm"),
    ("minimize", "max(antenna_power)"),
    ("minimize", "consumed"),
    ("minimize", "sum(probe_power)"),
    ("maximize", "sum(data_rate)"),
    ("maximize", "min(data_rate)"),
    ("maximize", "sum(log(data_rate))"),
    ("maximize", "sum(secrecy_rate) / consumed"),
    ("maximize", "sum(data_rate) - 2 * max(leak)"),
    ("maximize", "min(data_rate - leak)"),
    ("maximize", "min(probe_power)"),
    ("maximize", "sum(user_power) + sum(probe_power)"),
    ("maximize", "sqrt(data_rate[0]) + mean(data_rate)^2"),
)
# Each is held by the known design, with c = its own value times that factor.
CONSTRAINTS = (
    ("secrecy_rate >= {}", "secrecy_rate", 0.8),
    ("leak <= {} + 0.01", "leak", 1.2),
    ("antenna_power <= {}", "antenna_power", 1.2),
    ("dbm(probe_power) >= dbm({})", "probe_power", 0.8),
    ("probe_power - {} <= 0", "probe_power", 1.2),
    ("user_power >= {}", "user_power", 0.8),
    ("eve_power <= {}", "eve_power", 2.0),
)


def posed(seed, kind="ideal", known_by="random", **fixed):
    """The case, and the verdict on the known design. That is the fairest, at a quarter power."""
    rng = np.random.default_rng([13, seed])
    choices = {"U": (1, 2, 3, 4), "K": (1, 2), "P": (1, 2, 3), "snr_db": (-20, 0, 15, 30, 45)}
    keys = {key: values[rng.integers(len(values))] for key, values in choices.items()}
    case = assorted(seed, kind, **keys | {"csi_error": 0, "objective": "min"} | fixed)
    problem = replace(case.problem, consumption=PowerModel(0.4, 10, 0, -10))
    known = solve(known_by, stated(problem, maximize="min(data_rate)")).scaled(np.array([0.5]))
    found = scoring.known_at(scoring.quantities(problem, known), 0, None)
    chosen = [CONSTRAINTS[i] for i in rng.permutation(len(CONSTRAINTS))[: rng.integers(3)]]
    chosen.append(("data_rate >= {}", "data_rate", 0.8))
    sense, objective = OBJECTIVES[seed % len(OBJECTIVES)]
    problem = stated(
        problem,
        **{sense: objective},
        subject_to=[text.format(f"c{i}") for i, (text, _, _) in enumerate(chosen)],
        where={f"c{i}": {"each": found[name] * x} for i, (_, name, x) in enumerate(chosen)},
    )
    return case._replace(problem=problem), scoring.verdicts(problem, known)[0]


def verdict(case, solver="joint", **options):
    return scoring.verdicts(case.problem, solve(solver, case.problem, **case.defences, **options))[
        0
    ]
