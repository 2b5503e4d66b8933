"""Score one design that a user gives."""

import math
from dataclasses import replace
from typing import Any

from irssim import limits
from irssim.errors import InputError
from irssim.model import rates
from irssim.model.given_design import DesignReader
from irssim.model.problem import Batch, closed_form, true_problem
from irssim.model.stated import scoring
from irssim.model.stated.quantities import QUANTITIES, Vocabulary
from irssim.model.surfaces.base import SLACK


def evaluation(
    batch: Batch, vocabulary: Vocabulary, phases: Any, F: Any, W: Any, transmission: Any
) -> dict[str, Any]:
    """For `Channel.evaluate`."""
    if batch.seeks_power:
        if reason := batch.surface.refusal_without_cap():
            raise InputError(f"Channel.evaluate: power_dbm is missing, and {reason} Give it.")
        batch = replace(batch, power_dbm=limits.POWER_DBM)
    truth = true_problem(batch, uses_irs=any(link[0] != "d" for link in batch.links))
    reader, amplitude = DesignReader.of("it was given", truth), math.sqrt(truth.power)
    try:
        setting, F = reader.setting(phases, transmission), reader.precoder(F) / amplitude
        W = reader.noise_precoder(W, amplitude)
    except (TypeError, ValueError) as error:
        raise InputError(f"Channel.evaluate: {error}.") from None
    design = closed_form(setting.reflection[None], F[None]).with_settings([setting])
    design = replace(design, noise_precoder=None if W is None else W[None])

    known = scoring.known_at(scoring.quantities(truth, design), 0, truth.statement)
    if truth.statement is None:
        verdict = scoring.Verdict(float(rates.score(truth, design)["rate"][0]))
    else:
        verdict = scoring.judge(truth.statement, known)
    is_within = bool(known["power"][0] <= truth.power * (1 + SLACK))
    is_within &= truth.surface.overload(truth, setting, design.sent[0]) <= 1 + 10 * SLACK
    found = {n: known[n] if QUANTITIES[n].each else known[n].item() for n in vocabulary.lengths}
    return found | {"value": verdict.value, "feasible": verdict.is_feasible and is_within}
