"""Spherical waves beside plane ones: whole runs with one worker, in focusing.yaml's room."""

import tempfile
from pathlib import Path

import yaml

from scripts.benchmark.measure import CONFIGS, Usage, irssim, report


def run() -> None:
    with tempfile.TemporaryDirectory() as folder:

        def usage(side: int, realizations: int, **changes: object) -> Usage:
            keys = yaml.safe_load((CONFIGS / "examples" / "focusing.yaml").read_text())
            keys |= {"M": side**2, "arrays": {"irs_rows": side}, "rician_k_db": 10}
            keys |= {"realizations": realizations, "cases": None, "together": None, "certify": None}
            keys["path_loss"]["reference_gain_db"] = -61.39
            keys["positions"]["eve"] = [-1, 2]  # so that both kinds of wave pose a like problem
            path = Path(folder) / "s.yaml"
            path.write_text(yaml.safe_dump({k: v for k, v in (keys | changes).items() if v}))
            return irssim("run", path, "-o", path.with_suffix(".h5"), "--force", "--workers", 1)

        usage(64, 1)  # to compile
        times = [[usage(64, 2000, carrier_ghz=c).seconds for c in (None, 28)] for _ in range(2)]
        plane, spherical = map(min, zip(*times, strict=True))
        report("64 x 64, 2000 realizations, with carrier_ghz", spherical, "s")
        report("against plane waves", spherical / plane, "times", most=1.5)
        few, many = (usage(256, count, carrier_ghz=28, Nt=64).megabytes for count in (2, 20))
        report("M = 65536 and Nt = 64: peak memory", many, "MB")
        report("against a tenth of the realizations", many / few, "times", most=1.2)
