"""Put the stages that an instance needs in order, and run a kernel on them."""

import functools
from typing import Any

import numpy as np

from irssim.arrays import Array
from irssim.compiled.jit import cached
from irssim.compiled.references import keep, refer
from irssim.compiled.stages import Stage, addresses, call
from irssim.solvers.joint.general import program
from irssim.solvers.joint.general.instance import Instance
from irssim.solvers.joint.general.schedule import Schedule
from irssim.solvers.joint.general.stages import (
    channel,
    objective,
    precoders,
    projections,
    rates,
    shared_channel,
    water_filling,
)
from irssim.solvers.joint.general.stages.errors import by_beam, samples, scales
from irssim.solvers.joint.general.stages.stated import merit, powers, tally
from irssim.solvers.joint.general.surfaces.base import Map
from irssim.solvers.joint.general.workspace import Chain, Queue, orders_of, workspace_for

Pairs = list[tuple[Stage, Stage | None]]  # a stage, with the one that takes its slope back
Stages = tuple[tuple[Stage, ...], ...]  # in the order of a chain's fields


def stages_for(
    instance: Instance,
    surface: Map,
    with_slopes: bool = True,
    holds_beams: bool = False,
    shares_links: bool = False,
) -> Stages:
    links = shared_channel if shares_links else channel
    to_channels: Pairs = [surface.stages, (links.reflect, links.slopes)]
    if surface.after_channel and instance.program.reads(program.RECEIVED):
        to_channels.append((powers.keep_channels, powers.kept_channel_slopes))
    to_channels += surface.after_channel
    to_precoders: Pairs = [(precoders.precode, precoders.slopes), *surface.after_precoders]
    if instance.fills_water:
        to_precoders, holds_beams = [(water_filling.precode, None)], False
    to_value: Pairs = [(rates.receive, rates.signal_slopes)]
    of_users: Pairs = [(rates.of_users, rates.user_slopes)]
    last: Pairs = [(rates.of_leaks, rates.leak_slopes)] * (instance.eavesdroppers > 0)
    before, each_sum, after = _last_stages(instance, surface)
    to_value, last = to_value + before, last + each_sum
    shared: Pairs = []
    each_sample: Pairs = []
    if not len(instance.errors):
        to_value += of_users + last
    else:
        exposure = by_beam if len(instance.roots) else samples
        to_value.append((exposure.expose, exposure.slopes))
        if instance.error_weights.size or instance.has_user_errors:
            is_dear = instance.is_large and not with_slopes  # for each trial of a sweep
            (shared if is_dear else to_value).append((scales.measure, scales.slopes))
        each_sample = of_users + last if instance.has_user_errors else last
        # A program's slopes are known only after all samples, which are then taken once more.
        mean = samples.mean, samples.mean if instance.is_stated else None
        to_value += [*([] if instance.has_user_errors else of_users), mean]
    to_value += after

    def forward(pairs: Pairs) -> tuple[Stage, ...]:
        return tuple(stage for stage, _ in pairs)

    def back(pairs: Pairs) -> tuple[Stage, ...]:
        return tuple(stage for _, stage in reversed(pairs) if stage and with_slopes)

    return (
        forward(to_channels),
        () if instance.fills_water else (projections.fit,),
        forward(to_precoders),
        forward(shared),
        forward(to_value),
        back(to_channels + to_precoders + to_value) + (precoders.along_columns,) * holds_beams,
        forward(each_sample) + back(each_sample),
    )


def _last_stages(instance: Instance, surface: Map) -> tuple[Pairs, Pairs, Pairs]:
    """From the rates to one number: what comes before the samples, in each, and after them."""
    if not instance.is_stated:
        return [], [(objective.combine, None)], []
    reads, is_sampled = instance.program.reads, len(instance.errors) > 0
    each: Pairs = [(tally.of_rates, None if is_sampled else tally.of_rates)]
    after: Pairs = []
    if reads(program.POWER) or reads(program.ANTENNA_POWER):
        after.append((powers.sent, powers.sent_slopes))
    if reads(program.SURFACE_POWER):
        after += surface.own_power
    if reads(program.RECEIVED):
        each += [(powers.scatter, None)] * is_sampled
        after.append((powers.received, powers.received_slopes))
    return [(tally.clear, None)], each, [*after, (merit.combine, None)]


def run(mover: Stage, stages: Stages, instance: Instance, schedule: Schedule, queue: Queue) -> None:
    """`mover` takes the queue's climbs through the schedule, and leaves them in the queue."""
    orders = orders_of(instance.users, instance.streams, instance.columns)
    if not _enter.overloads:
        _enter(0, instance, schedule, queue, _addressed(((),) * len(Chain._fields)), orders)
        _enter.disable_compile()  # the stages serve one type of workspace
    first, chain = _compiled(mover, stages)
    _enter(first, instance, schedule, queue, chain, orders)


@functools.cache
def _compiled(mover: Stage, stages: Stages) -> tuple[int, Chain]:
    workspace = _enter.nopython_signatures[0].return_type
    found = addresses([mover, *(stage for each in stages for stage in each)], workspace)
    return found[mover], _addressed([[found[stage] for stage in each] for each in stages])


def _addressed(lists: Any) -> Chain:
    return Chain._make(np.array(each, np.int64) for each in lists)


@cached
def _enter(
    mover: int, instance: Instance, schedule: Schedule, queue: Queue, chain: Chain, orders: Array
) -> Any:
    owned = workspace_for(instance, schedule, queue, chain, orders)
    work = refer(owned)
    if mover:
        call(mover, work)
    keep(owned)
    return work
