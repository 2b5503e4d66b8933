"""`joint` for one user and at most one eavesdropper, each with one antenna."""

import itertools
from collections.abc import Callable
from dataclasses import replace

from irssim.model.problem import Design, Problem, as_precoder, joined
from irssim.solvers.folding import fold, unfold
from irssim.solvers.joint.choice import better
from irssim.solvers.joint.pair import rank_one, rank_one_grid
from irssim.solvers.joint.pair.rank_one import Direction
from irssim.solvers.pair_steps.beamformer import PARALLEL, optimal_beamformer

_NARROW = 0.1  # with less of the power off one beam than this, the grid's best phases hold a null


def solve(problem: Problem, climbed: Callable[[Problem], Design]) -> Design:
    """`climbed` is the search for local optima. Where G has one beam, that needs help."""

    def with_one_beam(problem: Problem, direction: Direction) -> Design:
        single = (
            problem
            if problem.counts.Nt == 1
            else rank_one.with_one_antenna(problem, direction.along)
        )
        if problem.phase_bits is None:
            design = climbed(single)
        else:
            design = rank_one_grid.solve(single, direction.eve_gain, climbed)
            design = replace(design, trace=climbed(single).trace if problem.traced else None)
        beamformer = optimal_beamformer(fold(problem), design.reflection)
        return unfold(replace(design, precoder=as_precoder(beamformer)), problem)

    def with_many(problem: Problem, direction: Direction) -> Design:
        design, is_narrow = unfold(climbed(problem), problem), direction.off_beam < _NARROW
        if problem.phase_bits is None or not is_narrow.any():
            return design
        held = unfold(rank_one_grid.solve(problem, direction.eve_gain, climbed), problem)
        return better(problem, design, held, is_narrow)

    counts, is_continuous = problem.counts, problem.phase_bits is None
    is_plain = is_continuous and (counts.Nt == 1 or not rank_one.may_have_one(problem))
    if is_plain or not counts.eavesdroppers:
        return unfold(climbed(problem), problem)
    direction, designs, first = rank_one.direction_of(problem), [], 0
    for has_one_beam, alike in itertools.groupby(direction.off_beam <= PARALLEL):
        rows = slice(first, first := first + len(list(alike)))
        part = problem.part(rows), Direction._make(array[rows] for array in direction)
        designs.append(with_one_beam(*part) if has_one_beam else with_many(*part))
    return joined(designs)
