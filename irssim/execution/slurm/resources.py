"""What the jobs ask of Slurm: a flag, or else sbatch's variable, or else our default."""

import os
import re
import shlex
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from irssim.errors import InputError

# Slurm's own forms: M, M:S, H:M:S, D-H, D-H:M and D-H:M:S.
_TIME = re.compile(r"(?:(\d+)-)?(\d+)(?::(\d+))?(?::(\d+))?", re.ASCII)
# We set the first row ourselves. With the second, sbatch would not hand back a job's id.
_FIXED = (
    *("array", "dependency", "signal", "output", "error", "ntasks", "nodes", "wrap"),
    *("wait", "test-only", "help", "usage", "version"),
)
_RESERVED = ("time", *_FIXED)
_SINGLE = ("ntasks", "nodes", "ntasks-per-node")  # a shard is one task, which a site may want said
_ONLY_FOR_SHOW = ("parsable", "quiet")  # they change what sbatch prints, and only we read that
# Those that decide what else we ask for, and so must be known by any start of their name.
_HEEDED = (
    *("cpus-per-task", "mem", "mem-per-cpu", "mem-per-gpu", "clusters"),
    *("requeue", "no-requeue", "job-name", "partition", "account", "open-mode"),
)
_MEMORY = ("SBATCH_MEM_PER_NODE", "SBATCH_MEM_PER_CPU", "SBATCH_MEM_PER_GPU")
_REQUEUE = ("SBATCH_REQUEUE", "SBATCH_NO_REQUEUE")
# The variables that would beat an option in a job script, where they are not named after it.
_RIVALS = {
    "array": ("SBATCH_ARRAY_INX",),
    "clusters": ("SBATCH_CLUSTERS", "SLURM_CLUSTERS"),
    "hint": ("SBATCH_HINT", "SLURM_HINT"),
    "switches": ("SBATCH_REQ_SWITCH", "SBATCH_WAIT4SWITCH"),
    "time": ("SBATCH_TIMELIMIT",),
    **dict.fromkeys(("mem", "mem-per-cpu", "mem-per-gpu"), _MEMORY),
    **dict.fromkeys(("requeue", "no-requeue"), _REQUEUE),
}
# Settings of the user or the site. Any other SLURM_ variable describes an enclosing job.
_SETTINGS = ("SLURM_CONF", "SLURM_CONF_SERVER", "SLURM_JWT", "SLURM_CLUSTERS", "SLURM_HINT")


@dataclass(frozen=True)
class Resources:
    """The flags of `irssim submit`, with None where one is not given."""

    time: str | None
    cpus: int
    memory: str | None
    partition: str | None = None
    account: str | None = None
    setup: Sequence[str] = ()
    options: Sequence[str] = ()  # further sbatch options, as KEY=VALUE or KEY
    max_running: int | None = None  # shards at once

    def parameters(self) -> dict[str, Any]:
        """For submitit, which quotes each value in the job script."""
        extra = self._extra()
        if self.memory and not re.fullmatch(r"\d+[KMGT]B?", self.memory, re.IGNORECASE):
            raise InputError(f"--memory {self.memory!r} will not do. Give a unit: 500M or 4G.")
        for text in (self.partition, self.account, *self.options):
            if text is not None and not text.isprintable():
                raise InputError(f"{text!r} holds a line break or control character. Remove it.")
        cpus = extra.pop("cpus-per-task", self.cpus)
        if not re.fullmatch(r"[1-9][0-9]{0,5}", str(cpus)):
            raise InputError(f"--sbatch cpus-per-task={cpus} will not do. Give a whole number.")
        memory = self.memory or f"{500 * (int(cpus) + 1)}M"
        if any(_RIVALS.get(key) == _MEMORY for key in extra) or self.variables().keys() & _MEMORY:
            memory = ""
        is_decided = extra.keys() & {"requeue", "no-requeue"} or self.variables().keys() & _REQUEUE
        # With export=NONE, the job would not find the code that was planned with.
        search = os.environ.get("PYTHONPATH")
        first = [f"export PYTHONPATH={shlex.quote(search)}"] if search else []
        extra = {key.replace("-", "_"): value for key, value in extra.items()}  # to replace ours
        parameters = {
            "time": None if "SBATCH_TIMELIMIT" in self.variables() else _minutes(self.time or "60"),
            "cpus_per_task": int(cpus),
            "mem": memory,
            "partition": self.partition,
            "account": self.account,
            "setup": [*first, *self.setup],
            "additional_parameters": extra if is_decided else {"requeue": True} | extra,
        }
        return {name: value for name, value in parameters.items() if value}

    @property
    def may_requeue(self) -> bool:
        return "no-requeue" not in self._extra() and "SBATCH_NO_REQUEUE" not in self.variables()

    def overruled(self) -> list[str]:
        """Lines on the flags that an option after --sbatch replaces."""
        flags = {"memory": self.memory, "partition": self.partition, "account": self.account}
        return [
            f"--sbatch {option} replaces --{flag} {value}."
            for flag, value in flags.items()
            for option in self._extra()
            if value and (option == flag or (flag == "memory" and _RIVALS.get(option) == _MEMORY))
        ]

    def unwanted_variables(self) -> set[str]:
        """Those that would beat a flag, or pass an enclosing job's grant to the new ones."""
        flags = {
            "time": self.time,
            "mem": self.memory,
            "partition": self.partition,
            "account": self.account,
        }
        given = [*(key for key, value in flags.items() if value), *self._extra(), *_FIXED]
        beaten = {
            name
            for key in (*given, "open-mode")  # a requeued job must not wipe its log
            for name in _RIVALS.get(key, [f"SBATCH_{key.upper().replace('-', '_')}"])
        }
        inherited: tuple[str, ...] = ("SLURM_", "SLURMD_", "SRUN_")
        if "SLURM_JOB_ID" in os.environ:
            inherited += ("SBATCH_MEM_BIND",)
        leaks = {name for name in os.environ if name.startswith(inherited)} - set(_SETTINGS)
        return leaks | (beaten & os.environ.keys())

    def variables(self) -> dict[str, str]:
        """The variables of sbatch that apply."""
        names = {name for name, value in os.environ.items() if name.startswith("SBATCH_") and value}
        return {name: os.environ[name] for name in sorted(names - self.unwanted_variables())}

    def cluster(self) -> str | None:
        """The cluster that is asked for, if any is."""
        choices = [self._extra().get("clusters"), *map(os.environ.get, _RIVALS["clusters"])]
        name = next(filter(None, choices), None)
        if name is not None and (name in (True, "all") or "," in name):
            raise InputError(
                f"the merge job can wait only for jobs on its own cluster, and {name!r} is not "
                "one cluster. Name one with --sbatch clusters=NAME."
            )
        return name

    def _extra(self) -> dict[str, Any]:
        extra: dict[str, Any] = {}
        for option in self.options:
            key, equals, value = option.removeprefix("--").partition("=")
            if cure := _cure_for(key, value):
                raise InputError(f"--sbatch {option!r} cannot be passed on. {cure}")
            if not _abbreviates(key, _ONLY_FOR_SHOW):
                key = _in_full(key)
                extra.pop({"requeue": "no-requeue", "no-requeue": "requeue"}.get(key, key), None)
                extra[key] = value if equals else True
        return extra


def _cure_for(key: str, value: str) -> str:
    """Nothing, if this option may be passed on. sbatch takes any unambiguous start of a name."""
    if key in _SINGLE:
        return f"A shard is one task. Write {key}=1, and use --shards and --cpus." * (value != "1")
    if key == "array":
        return "Use --shards, and --max-running to limit how many run at once."
    if not re.fullmatch("[a-z][a-z-]+", key) or _abbreviates(key, _RESERVED):
        return (
            f"Write a long sbatch option, such as qos=short, but none of: {', '.join(_RESERVED)}."
        )
    return ""


def _abbreviates(key: str, options: Sequence[str]) -> bool:
    return any(option.startswith(key) for option in options)


def _in_full(key: str) -> str:
    meant = [name for name in _HEEDED if name.startswith(key)]
    return meant[0] if len(meant) == 1 else key


def _minutes(text: str) -> int:
    if found := _TIME.fullmatch(text):
        days, *rest = found.groups()
        parts = [int(part) for part in rest if part is not None]
        units = (3600, 60, 1) if days or len(parts) == 3 else (60, 1)
        seconds = 86400 * int(days or 0) + sum(p * u for p, u in zip(parts, units, strict=False))
        if seconds > 60:
            return -(-seconds // 60)
    raise InputError(
        f"--time {text!r} will not do. Give 2 minutes or more, as 90, 1:30:00 or 2-12."
    )
