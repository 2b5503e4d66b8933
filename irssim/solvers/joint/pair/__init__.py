"""`joint` for one user and at most one eavesdropper, each with one antenna."""

import itertools
from dataclasses import replace

from irssim.model.problem import Design, Problem, as_precoder, joined
from irssim.solvers.joint.choice import better
from irssim.solvers.joint.pair import elimination, narrow, phases
from irssim.solvers.joint.pair.direction import (
    Direction,
    direction_of,
    may_have_one,
    with_one_antenna,
)
from irssim.solvers.pair.beamformer import PARALLEL, optimal_beamformer
from irssim.solvers.pair.folding import fold
from irssim.solvers.pair.sizes import is_large

_NARROW = 0.1  # with less of the power astray than this, the grid's best phases hold a null


def solve(problem: Problem, starts: int, max_evaluations: int) -> Design:
    def climbed(problem: Problem) -> Design:
        """Search whichever is the faster, the beam or the phases. The other has a closed form."""
        if is_large(problem.counts):
            return elimination.solve(problem, starts, max_evaluations)
        return phases.solve(fold(problem), starts, max_evaluations)

    def with_one_beam(problem: Problem, direction: Direction) -> Design:
        single = problem if problem.counts.Nt == 1 else with_one_antenna(problem, direction.along)
        if problem.phase_bits is None:
            design = climbed(single)
        else:
            design = narrow.solve(single, direction.eve_gain, climbed)
            design = replace(design, trace=climbed(single).trace if problem.traced else None)
        beamformer = optimal_beamformer(fold(problem), design.phasors)
        return replace(design, precoder=as_precoder(beamformer))

    def with_many(problem: Problem, direction: Direction) -> Design:
        design, is_narrow = climbed(problem), direction.astray < _NARROW
        if problem.phase_bits is None or not is_narrow.any():
            return design
        return better(
            problem, design, narrow.solve(problem, direction.eve_gain, climbed), is_narrow
        )

    counts = problem.counts
    if not counts.eavesdroppers:
        return climbed(problem)
    if problem.phase_bits is None and (counts.Nt == 1 or not may_have_one(problem)):
        return climbed(problem)
    direction, designs, first = direction_of(problem), [], 0
    for has_one_beam, alike in itertools.groupby(direction.astray <= PARALLEL):
        rows = slice(first, first := first + len(list(alike)))
        part = problem.part(rows), Direction._make(array[rows] for array in direction)
        designs.append(with_one_beam(*part) if has_one_beam else with_many(*part))
    return joined(designs)
