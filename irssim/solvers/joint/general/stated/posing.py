"""One realization's program at the scales that suit it, and how its climbs are ranked."""

import math
from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, RealArray
from irssim.model.problem import Problem
from irssim.solvers.joint.general import program
from irssim.solvers.joint.general.program import Program

_TAIL = 50.0  # units from the typical merit, beyond which a standing changes ever more slowly
_PENALTY = 30.0
_MISSED = 1e-7


class Posing(NamedTuple):
    program: Program
    required: Array  # (user,)
    worths: RealArray  # (user,): of a nat of its rate, the largest being 1
    depths: tuple[float, float]  # of the nulls, as an `Instance` has them
    typical: float  # the objective's term
    unit: float  # of that term, which is a factor of e in the objective if it is a logarithm

    def standing(self, terms: RealArray, multipliers: RealArray, is_final: bool) -> RealArray:
        """For each climb, a positive number whose shares are about those of the objective.

        A miss is charged about what mending it will cost. If it is final, it is minus that miss.
        """
        misses = np.nan_to_num(terms[:, 1:], nan=1e100).clip(0, 1e100)
        costs = (misses * (multipliers[:, 1:] + _PENALTY / 2 * misses)).sum(axis=1)
        steps = np.fmax((terms[:, 0] - costs - self.typical) / (self.unit * _TAIL), -1e5)
        standing, worst = np.exp(_TAIL * np.arcsinh(steps.clip(max=1e5))), misses.max(1, initial=0)
        return np.where(is_final & (worst > _MISSED), -worst, standing)

    def merit(self, standing: float) -> float:
        """The objective's term that has this standing."""
        if standing <= 0:
            return -math.inf
        return self.typical + self.unit * _TAIL * math.sinh(math.log(standing) / _TAIL)

    def program_at(self, problem: Problem, power: float) -> Program:
        """For an instance in which the transmitter may send that many watts."""
        table, units = self.program, np.ones(self.program.starts[-1])
        each = power / problem.goal.subcarriers
        units[table.starts[program.POWER] : table.starts[program.SURFACE_POWER]] = each
        units[table.block(program.SURFACE_POWER)] = problem.surface.budget(problem.power)
        if table.reads(program.RECEIVED):
            units[table.block(program.RECEIVED)] = row_noises(problem)
        return table._replace(units=units)


def row_noises(problem: Problem) -> RealArray:
    """The watts that a row of H counts as 1."""
    amplitudes, noises = problem.amplitudes, []
    for side in problem.counts.sides:
        count, antennas = problem.counts.receivers(side)
        ratios = problem.noise_ratios.get(side, np.ones(count)).repeat(antennas)
        noises.append((amplitudes["tx"][0] / amplitudes[side][0]) ** 2 * ratios)
    return np.concatenate(noises)
