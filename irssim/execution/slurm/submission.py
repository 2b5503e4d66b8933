"""Send a run's missing shards to Slurm as job arrays, with a merge job after them."""

import contextlib
import json
import os
import re
import shlex
import sys
from collections.abc import Iterator
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

from irssim.errors import InputError, IrssimError
from irssim.execution import runner
from irssim.execution.runner import Job
from irssim.execution.slurm.cluster import Cluster
from irssim.execution.slurm.frozen import FrozenRun
from irssim.execution.slurm.resources import Resources
from irssim.storage.atomic import written
from irssim.storage.pieces import parts_folder
from irssim.storage.size import describe_size

_MOST_TIMEOUTS = 100
_WARNING_SECONDS = 30  # before the time limit; saving takes a moment, as work is stored as it goes


@dataclass
class Submission:
    """The jobs of one run, kept beside its pieces so that a second call knows of them."""

    shard_count: int
    shard_jobs: dict[str, str] = field(default_factory=dict)  # job ids, by shard
    merge_job: str | None = None
    cluster: str | None = None  # None is the local one

    @staticmethod
    def path(job: Job) -> Path:
        return parts_folder(job.output) / f"{job.plan.outline.digest}.submission"

    @classmethod
    def load(cls, job: Job) -> "Submission | None":
        try:
            return cls(**json.loads(cls.path(job).read_text("utf-8")))
        except FileNotFoundError:
            return None
        except (ValueError, TypeError):
            raise InputError(f"{cls.path(job)} is damaged. Delete it.") from None

    def save(self, job: Job) -> None:
        with written(self.path(job)) as file:
            file.write(json.dumps(vars(self)).encode())

    def after_shards(self) -> str | None:
        """A dependency on their end. Under afterok, a merge would pend for ever after a failure."""
        ids = sorted({number.partition("_")[0] for number in self.shard_jobs.values()})
        return f"afterany:{':'.join(ids)}" if ids else None

    def queued(self, job: Job) -> "Submission":
        """Only the jobs that are still pending or running."""
        if not self.shard_jobs and not self.merge_job:
            return self
        try:
            queued = Cluster(self.cluster).queued_jobs()
        except IrssimError as error:
            raise IrssimError(
                f"cannot tell whether the earlier jobs are still queued, as {error}\n"
                f"Try again, or if they have ended, delete {self.path(job)}."
            ) from None
        live = {shard: number for shard, number in self.shard_jobs.items() if number in queued}
        merge_job = self.merge_job if self.merge_job in queued else None
        return Submission(self.shard_count, live, merge_job, self.cluster)


def submit(
    job: Job, shard_count: int, resources: Resources, logs: Path, dry_run: bool
) -> list[str]:
    """Submit the shards that are neither finished nor queued. Returns lines for the user."""
    parameters, cluster, stock = resources.parameters(), Cluster(resources.cluster()), job.stock()
    logs = logs.resolve()
    if "%" in str(logs) or not str(logs).isprintable():
        raise InputError(f"Slurm cannot log to {str(logs)!r}. Give a --log-dir without % in it.")
    if stock.is_final:
        return [f"{job.output} is complete. Nothing to submit."]
    earlier = (Submission.load(job) or Submission(shard_count)).queued(job)
    live = earlier.shard_jobs
    if live and earlier.shard_count != shard_count:
        raise InputError(
            f"{job.output} has jobs queued in {earlier.shard_count} shards. "
            f"Give --shards {earlier.shard_count}, or cancel them."
        )
    shards = [
        index for index in job.unfinished_shards(stock, shard_count) if str(index) not in live
    ]
    lines = [f"Still queued or running: {len(live)} of {shard_count} shards."] * bool(live)
    if not shards and earlier.merge_job:
        return [*lines, f"Job {earlier.merge_job} will merge. Nothing to submit."]
    if live and Cluster(earlier.cluster).name != cluster.name:
        raise InputError(
            f"{job.output} has jobs queued on the cluster {Cluster(earlier.cluster).name}. "
            "Name it with --sbatch clusters=NAME, or cancel them."
        )
    if variables := resources.variables():
        lines.append(f"From your environment: {', '.join(map('='.join, variables.items()))}")
    lines += resources.overruled()
    at_once = resources.max_running or shard_count
    parameters |= _own_parameters(job, at_once, parameters["cpus_per_task"])
    what = f"{len(shards)} of {shard_count} shards ({runner.indices_text(shards) or 'none'})"
    missing = job.plan.missing(stock.coverage)
    if dry_run:
        lines += describe_size(job.plan, missing, job.output)
        script = _job_script(parameters, len(shards), logs)
        return [*lines, f"Would submit {what} and a merge job. The shards' script:", "", script]

    submission = Submission(shard_count, live, None, cluster.name)
    size = cluster.largest_array
    arrays = [shards[first : first + size] for first in range(0, len(shards), size)]
    if len(arrays) > 1:
        what += f" in {len(arrays)} arrays, as one may have at most {size} tasks here"
    job.check_disk(missing)
    if earlier.merge_job:  # it does not wait for the new shards
        Cluster(earlier.cluster).cancel(earlier.merge_job)
    with _without(resources.unwanted_variables()):
        _send(job, submission, arrays, parameters, logs, resources)
    return [
        *lines,
        f"Submitted {what}. Job {submission.merge_job} will merge them into {job.output}.",
        f"Logs: {logs}",
    ]


@contextlib.contextmanager
def _without(variables: set[str]) -> Iterator[None]:
    """submitit starts sbatch, and has no way to give it another environment than ours."""
    hidden = {name: os.environ.pop(name) for name in variables}
    try:
        yield
    finally:
        os.environ.update(hidden)


def _send(
    job: Job,
    submission: Submission,
    arrays: list[list[int]],
    parameters: dict[str, Any],
    logs: Path,
    resources: Resources,
) -> None:
    try:
        import submitit
    except ImportError:
        cure = "Install irssim with its `cluster` extra, or run: pip install submitit"
        raise InputError(f"submit needs submitit, which is not installed. {cure}") from None
    outline = job.plan.outline
    frozen_scenario = logs / f"scenario-{outline.digest}.yaml"
    with written(frozen_scenario) as file:
        file.write(outline.scenario.encode())
    work = FrozenRun(
        frozen_scenario,
        outline.digest,
        job.output.resolve(),
        job.force,
        submission.shard_count,
        resources.may_requeue,
    )

    executor = submitit.SlurmExecutor(logs, max_num_timeout=_MOST_TIMEOUTS)
    executor.update_parameters(**parameters)
    try:
        for shards in arrays:
            if resources.max_running:  # Slurm counts within one array, so they take turns
                executor.update_parameters(dependency=submission.after_shards())
            for shard, sent in zip(shards, executor.map_array(work, shards), strict=True):
                submission.shard_jobs[str(shard)] = sent.job_id
            submission.save(job)
        after = submission.after_shards()
        executor.update_parameters(dependency=after, cpus_per_task=1, srun_args=_srun_arguments(1))
        submission.merge_job = executor.submit(work, None).job_id
        submission.save(job)
    except (submitit.core.utils.FailedJobError, submitit.core.utils.FailedSubmissionError) as error:
        message = f"Slurm refused the job: {str(error).strip()}"
        if count := len(submission.shard_jobs):
            message += f"\n{count} shards are queued. Repeat this command later to send the rest."
        raise IrssimError(message) from None


def _own_parameters(job: Job, at_once: int, cpus: int) -> dict[str, Any]:
    return {
        "job_name": re.sub(r"[^\w.-]", "_", f"irssim-{job.output.stem}", flags=re.ASCII),
        "signal_delay_s": _WARNING_SECONDS,
        "stderr_to_stdout": True,
        "array_parallelism": at_once,
        "wckey": None,
        "srun_args": _srun_arguments(cpus),
    }


def _job_script(parameters: dict[str, Any], tasks: int, logs: Path) -> str:
    """submitit has no public way to show its script, so this falls back on what it is given."""
    command = shlex.join([sys.executable, "-u", "-m", "submitit.core._submit", str(logs)])
    try:
        from submitit.slurm.slurm import _make_sbatch_string

        array = tasks if tasks > 1 else None
        return _make_sbatch_string(command, logs, map_count=array, **parameters).rstrip()
    except (ImportError, TypeError):
        settings = (f"  {key}: {value}" for key, value in parameters.items())
        return "\n".join(["(submitit cannot show it here. Its time is in minutes.)", *settings])


def _srun_arguments(cpus: int) -> list[str]:
    """Since Slurm 22.05, srun does not inherit sbatch's CPUs. It does inherit export=NONE."""
    return [f"--cpus-per-task={cpus}", "--export=ALL"]
