"""Run the program, forward for the augmented Lagrangian and back for its slope in each input.

With the multipliers y and the penalty r, that is f - the sum of (max(0, y + r g)^2 - y^2) / (2 r).
"""

import numpy as np

from irssim.arrays import RealArray
from irssim.compiled.arithmetic import abs2, fma, spread, where
from irssim.compiled.elementary import decay, exp, log, log1p
from irssim.compiled.jit import kernel, routine
from irssim.compiled.lanes import load_real_lane, store_lane
from irssim.compiled.simd import LANES, LaneArray, Real, real_zeros
from irssim.compiled.stages import stage
from irssim.solvers.joint.general import program
from irssim.solvers.joint.general.program import TINY, Program
from irssim.solvers.joint.general.schedule import PENALTY, SOFTNESS
from irssim.solvers.joint.general.workspace import Workspace

_INSIDE = 2e-5  # how far within each constraint a climb aims
_VALUE, _BY_FIRST, _BY_SECOND, _SLOPE = range(4)  # the rows of `nodes`


@routine
def _forward(table: Program, inputs: LaneArray, softness: Real, nodes: LaneArray) -> None:
    """Each operation's value, and its slopes in its two operands."""
    values = nodes[_VALUE]
    for i in range(len(values)):
        code, first, second = table.operations[i, 0], table.operations[i, 1], table.operations[i, 2]
        value, by_first, by_second = spread(table.numbers[i]), spread(1.0), spread(0.0)
        if code == program.INPUT:
            value = inputs[first] * table.units[first]
        elif code != program.CONSTANT:
            a, b = values[first], values[second]
            if code == program.ADD:
                value, by_second = a + b, spread(1.0)
            elif code == program.SUBTRACT:
                value, by_second = a - b, spread(-1.0)
            elif code == program.MULTIPLY:
                value, by_first, by_second = a * b, b, a
            elif code == program.DIVIDE:
                by_first = 1 / where(abs2(b) > TINY**2, b, TINY)
                value, by_second = a * by_first, -a * abs2(by_first)
            elif code == program.LOG:
                value, by_first = log(where(a > TINY, a, TINY)), where(a > TINY, 1 / a, 0.0)
            elif code == program.EXP:
                value = by_first = exp(a)
            else:
                width = softness * table.numbers[i]
                tail = decay(where(a > b, a - b, b - a) / width)
                value = fma(width, log1p(tail), where(a > b, a, b))
                by_first = where(a > b, 1.0, tail) / (1 + tail)
                by_second = 1 - by_first
        values[i], nodes[_BY_FIRST, i], nodes[_BY_SECOND, i] = value, by_first, by_second
        nodes[_SLOPE, i] = spread(0.0)


@stage
def combine(work: Workspace) -> None:
    table, ledger, rate = work.instance.program, work.ledger, work.schedule.rate
    nodes, penalty, merit = ledger.nodes, work.conditions[PENALTY], spread(0.0)
    _forward(table, ledger.inputs, work.conditions[SOFTNESS] / rate, nodes)
    for term in range(len(table.terms)):
        node, weight = table.terms[term], table.weights[term]
        value = ledger.terms[term] = nodes[_VALUE, node] * weight
        if term == 0:
            merit, slope = value, spread(1.0)
        else:
            multiplier = ledger.multipliers[term]
            pull = fma(penalty, value + _INSIDE, multiplier)
            pull = ledger.pulls[term] = where(pull > 0, pull, 0.0)
            merit, slope = merit - (pull - multiplier) * (pull + multiplier) / (2 * penalty), -pull
        nodes[_SLOPE, node] += slope * (weight * rate)
    work.quantities.value[0] = merit * rate
    for i in range(len(table.operations) - 1 if len(work.chain.back) else -1, -1, -1):
        code, first, second = table.operations[i, 0], table.operations[i, 1], table.operations[i, 2]
        slope = nodes[_SLOPE, i]
        if code == program.INPUT:
            ledger.slopes[first] = slope * table.units[first]
        elif code != program.CONSTANT:
            nodes[_SLOPE, first] += slope * nodes[_BY_FIRST, i]
            nodes[_SLOPE, second] += slope * nodes[_BY_SECOND, i]


@kernel
def values_at(table: Program, inputs: RealArray) -> RealArray:
    """Every operation's value, with sharp corners, for each row of inputs."""
    values = np.empty((len(inputs), len(table.numbers)))
    lanes, nodes = real_zeros(inputs.shape[1]), real_zeros((4, len(table.numbers)))
    for first in range(0, len(inputs), LANES):
        count = min(LANES, len(inputs) - first)
        for lane in range(count):
            load_real_lane(lanes, lane, inputs[first + lane])
        _forward(table, lanes, spread(1e-300), nodes)
        for lane in range(count):
            store_lane(values[first + lane], nodes[_VALUE], lane)
    return values
