"""What `run --dry-run` prints."""

import math
from collections import defaultdict
from collections.abc import Sequence

from irssim.analysis.table import aligned
from irssim.execution.runner import Job
from irssim.model.links import DIRECT
from irssim.scenario.point import Point
from irssim.scenario.review.deployment import describe_deployment
from irssim.scenario.review.link_budget import PathBudget, link_budget
from irssim.scenario.review.surface_notes import describe_surfaces
from irssim.scenario.sources.links import links_described
from irssim.storage.size import describe_size
from irssim.storage.stock import take_stock
from irssim.study.plan import WHOLE, Shard, count_missing


def describe_run(job: Job, shard: Shard | None, recompute: Sequence[str]) -> str:
    plan, outline = job.plan, job.plan.outline
    stock = take_stock(job.output, outline)
    for key in job.keys_of(recompute):
        stock.coverage.pop(key, None)
    missing = plan.missing(stock.coverage, shard or WHOLE)
    left = count_missing(missing)
    lines = [
        outline.scenario,
        _budget_table(job),
        "Means for one antenna and one IRS element, with their range over a case's points.",
        "Beamforming adds about 10 log10(Nt) dB, and aligned phases up to 20 log10(M) dB.",
        *_blocked_paths(plan.scenario.points),
        *describe_surfaces(plan.scenario.points),
        *describe_deployment(plan.scenario.points),
        "",
        f"Points: {len(outline.keys)}. Solvers: {len(outline.labels)}. "
        f"Solves: {plan.size(shard or WHOLE)}, of which {left} are still to compute. "
        f"Output: {job.output}",
        *describe_size(plan, missing, job.output, merges=shard is None),
    ]
    if stock.conflict is not None and not job.force:
        lines.append(f"A real run would stop: {stock.conflict}")
    return "\n".join(lines)


def _budget_table(job: Job) -> str:
    budgets: dict[tuple[str, str], list[PathBudget]] = defaultdict(list)
    for point in job.plan.scenario.points:
        for budget in link_budget(point):
            budgets[point.case, budget.path].append(budget)
    names = ("distance", "loss_db", "snr_db")
    rows = [
        [*place, *(_span([getattr(budget, name) for budget in found]) for name in names)]
        for place, found in budgets.items()
    ]
    header = ["case", "path", "length (m)", "loss (dB)", "mean SNR (dB)"]
    return aligned(header, rows, left={"case", "path"})


def _blocked_paths(points: Sequence[Point]) -> list[str]:
    blocked = (point for point in points if not point.settings.direct_links)
    is_listed = any(set(DIRECT) & set(links_described(point)) for point in blocked)
    return ["Without direct_links: true, only the solver no-irs uses a direct path."] * is_listed


def _span(values: list[float]) -> str:
    low, high = f"{min(values):.1f}", f"{max(values):.1f}"
    return "-" if math.isnan(values[0]) else low if low == high else f"{low} to {high}"
