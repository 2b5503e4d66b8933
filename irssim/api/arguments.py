"""What several public functions take."""

import os
from collections.abc import Mapping
from pathlib import Path
from typing import Any

from irssim.errors import InputError
from irssim.scenario.syntax.writing import to_yaml

PathLike = str | os.PathLike[str]
ScenarioLike = PathLike | Mapping[str, Any]


def as_source(scenario: ScenarioLike) -> Path | Mapping[str, Any]:
    return scenario if isinstance(scenario, Mapping) else Path(scenario)


def as_settings(overrides: Mapping[str, Any] | None) -> list[str]:
    if not isinstance(overrides or {}, Mapping):
        raise InputError('overrides is not a dict. Write it like {"path_loss.exponent": 3}.')
    return [f"{key}={to_yaml(value, one_line=True)}" for key, value in (overrides or {}).items()]
