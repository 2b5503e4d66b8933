"""The work of a job, as it runs on a compute node."""

import sys
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from irssim.errors import IrssimError
from irssim.execution import runner
from irssim.execution.runner import Job
from irssim.scenario.loading import load_scenario
from irssim.study.plan import Shard, make_plan


@dataclass(frozen=True)
class FrozenRun:
    """What a Slurm job runs: a shard of the scenario as it was submitted, or the merge."""

    scenario: Path
    digest: str
    output: Path
    force: bool
    shard_count: int
    may_requeue: bool = True

    def __call__(self, shard: int | None) -> None:
        try:
            plan = make_plan(load_scenario(self.scenario))
            if plan.outline.digest != self.digest:
                raise IrssimError(
                    "a solver's code or data, a channel file or irssim itself has changed since "
                    "this job was submitted. Submit it again."
                )
            job = Job(plan, self.output, self.force, [str(self.scenario)])
            if shard is None:
                runner.merge_shards(job, self.shard_count)
            else:
                runner.run(job, None, Shard(shard, self.shard_count))
        except IrssimError as error:
            print(f"Error: {error}", file=sys.stderr)
            sys.exit(error.exit_status)
        except KeyboardInterrupt:
            print("Interrupted. Finished work is kept.", file=sys.stderr)
            sys.exit(130)

    def checkpoint(self, shard: int | None) -> Any:
        """submitit calls this at a time-out or pre-emption, and requeues what it returns."""
        import submitit

        return submitit.helpers.DelayedSubmission(self, shard) if self.may_requeue else None
