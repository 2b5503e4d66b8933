"""Ask Slurm's own commands about a cluster's limits and queue."""

import functools
import getpass
import os
import re
import shutil
import subprocess

from irssim.errors import IrssimError

_DEFAULT_ARRAY_SIZE = 1001
# These would hide jobs, or send a question to another cluster.
_FILTERS = ("SQUEUE_", "SCANCEL_", "SLURM_CLUSTERS")


class Cluster:
    """The cluster of this name, or with None the local one."""

    def __init__(self, name: str | None) -> None:
        self._wanted = name

    @property
    def name(self) -> str | None:
        return self._wanted or self._local_name

    @property
    def largest_array(self) -> int:
        """The most tasks in one job array. A site that forbids arrays gets single jobs."""
        settings = _settings(*self._choice())
        limits = re.findall(r"(?:^MaxArraySize\s*=\s*|\bmax_array_tasks=)(\d+)", settings, re.M)
        return max(1, min(map(int, limits), default=_DEFAULT_ARRAY_SIZE))

    def queued_jobs(self) -> set[str]:
        """The ids of this user's jobs that are pending or running, in hidden partitions too."""
        user = os.getuid() if hasattr(os, "getuid") else getpass.getuser()  # old ones lack --me
        options = ["--noheader", "--array", "--all", f"--user={user}", "--format=%i %T"]
        jobs = re.findall(r"^([\d_]+) (\w+)", _ask("squeue", *self._choice(), *options), re.M)
        return {number for number, state in jobs if state not in ("COMPLETING", "CANCELLED")}

    def cancel(self, number: str) -> None:
        _ask("scancel", *self._choice(), number)

    @functools.cached_property
    def _local_name(self) -> str | None:
        found = re.search(r"^ClusterName\s*=\s*(\S+)", _settings(), re.M)
        return found[1] if found else None

    def _choice(self) -> list[str]:
        """--clusters needs Slurm's database, which not every site has, so it is used sparingly."""
        is_local = self._wanted is None or self._wanted == self._local_name
        return [] if is_local else [f"--clusters={self._wanted}"]


def _settings(*choice: str) -> str:
    """The site's configuration, or nothing where users may not see it."""
    _require("sbatch")
    try:
        return _ask("scontrol", *choice, "show", "config")
    except IrssimError:
        return ""


def _require(program: str) -> None:
    if shutil.which(program) is None:
        raise IrssimError(f"{program} is not on the PATH. Run this on a Slurm login node.")


def _ask(program: str, *arguments: str) -> str:
    _require(program)
    variables = {name: text for name, text in os.environ.items() if not name.startswith(_FILTERS)}
    done = subprocess.run([program, *arguments], capture_output=True, text=True, env=variables)
    if done.returncode:
        raise IrssimError(f"{program} failed: {done.stderr.strip()}")
    return done.stdout
