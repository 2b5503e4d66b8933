"""Random problems over every key of the model, to try the solvers where nobody tuned them."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from irssim.model.problem import Problem
from tests.general import chain, estimated, expected_rate, general_problem, rates
from tests.helpers import gaussian, solve
from tests.surfaces import on_surface, random_surface


class Case(NamedTuple):
    problem: Problem
    defences: dict[str, bool]
    keys: dict[str, object]  # what was drawn

    def rate(self, solver="joint", **options):
        """Under errors, the mean over them."""
        design = solve(solver, self.problem, **{} if solver == "mrt" else self.defences, **options)
        if self.problem.is_uncertain:
            return expected_rate(self.problem, design)
        return rates(self.problem, design)[0]


def assorted(seed, kind="ideal", **fixed):
    """One realization. `fixed` overrules what is drawn, and leaves the other draws as they are."""
    rng = np.random.default_rng([7, seed])
    choices = {
        "M": (2, 4, 8, 16, 32, 64),
        "Nt": (1, 2, 4, 8),
        "U": (1, 1, 2, 3, 5, 8),
        "Nr": (1, 1, 1, 2),
        "K": (0, 1, 1, 2, 4),
        "Ne": (1, 1, 2),
        "one_stream": (False, True),
        "snr_db": (-20, 0, 15, 30, 45, 90),
        "spread_db": (0, 20),  # between receivers
        "G_rician_db": (None, None, 10, 30, np.inf),
        "h_rician_db": (None, None, None, 10, np.inf),
        "correlation": (0, 0, 0.9),
        "direct_db": (None, None, -10, 20),
        "colluding": (False, False, True),
        "objective": ("sum", "sum", "sum", "min"),
        "weighted": (False, False, True),
        "phase_bits": (None, None, None, None, 1, 2, 3),
        "noise": (False, True),
        "csi_error": (0, 0, 0, 0, 0, 0.01, 0.3),
        "user_csi_error": (0,),
        "phase_error_deg": (0,),
        "P": (0,),
    }
    keys = {key: values[rng.integers(len(values))] for key, values in choices.items()} | fixed
    keys["csi_error"] *= keys["K"] > 0
    keys["phase_bits"] = keys["phase_bits"] if kind in ("ideal", "lossy") else None
    keys["surface"] = random_surface(seed, kind, keys["M"])
    weights = rng.uniform(0.2, 1, 8) if keys["weighted"] and keys["objective"] == "sum" else [1] * 8
    problem = general_problem(
        0,
        **{k: keys[k] for k in ("M", "Nt", "U", "Nr", "K", "Ne", "P", "snr_db", "phase_bits")},
        **{k: keys[k] for k in ("colluding", "objective")},
        streams=1 if keys["one_stream"] else min(keys["Nt"], keys["Nr"]),
        weights=tuple(map(float, weights[: keys["U"]])),
        direct=keys["direct_db"] is not None,
    )
    problem = on_surface(replace(problem, links=_links(problem, keys, seed)), **keys["surface"])
    defences = {"artificial_noise": bool(keys["noise"] and keys["K"])}
    errors = [keys[key] for key in ("csi_error", "user_csi_error", "phase_error_deg")]
    if any(errors):
        problem, defences["robust"] = estimated(problem, *errors), True
    return Case(problem, defences, keys)


def _links(problem, keys, seed):
    """A receiver's links do not depend on how many others there are."""
    links = {}
    for link, array in problem.links.items():
        matrices = []
        for receiver in range(1 if link == "G" else array.shape[1]):
            rng = np.random.default_rng([seed, receiver, *link.encode()])
            rician_db = keys.get(f"{link[0]}_rician_db")
            gain_db = keys["direct_db"] if link[0] == "d" else 0
            gain_db -= keys["spread_db"] * rng.random() * (link != "G")
            matrix = _fading(rng, *array.shape[-2:], rician_db, keys["correlation"])
            matrices.append(matrix * 10 ** (gain_db / 20))
        links[link] = np.reshape(matrices, array.shape)
    return links


def _fading(rng, rows, columns, rician_db, correlation):
    ray = np.outer(*(np.exp(2j * np.pi * rng.random() * np.arange(n)) for n in (rows, columns)))
    scattered = np.linalg.cholesky(chain(rows, correlation)) @ gaussian(rng, rows, columns)
    share = 1 if rician_db is None else 1 / (1 + 10 ** (rician_db / 10))
    return np.sqrt(1 - share) * ray + np.sqrt(share) * scattered
