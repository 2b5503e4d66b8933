"""A stated problem as the kernels take it: a table of operations on numbers, which is data."""

from typing import NamedTuple

import numpy as np

from irssim.arrays import Array, RealArray

# An operation has a code and two operands, which are earlier operations. INPUT reads the input
# that its first operand counts. A `number` is a CONSTANT's value, and the unit of MAX's softness.
CONSTANT, INPUT, ADD, SUBTRACT, MULTIPLY, DIVIDE, LOG, EXP, MAX = range(9)

# The inputs come in these blocks, of which a program has those that it reads. Rates are in nats,
# and RECEIVED has an entry for each row of H. LOG_SINR is counted from NO_SINR, so that 0 stands
# for a user who is not served, as it does in the other blocks.
BLOCKS = 9
DATA_RATE, LEAK, SECRECY_RATE, SINR, LOG_SINR, POWER, ANTENNA_POWER, SURFACE_POWER, RECEIVED = (
    range(BLOCKS)
)
NO_SINR = -100.0
TINY = 1e-100  # stands in for 0, under a logarithm or a fraction's line


class Program(NamedTuple):
    """Its terms are the objective, to be maximised, and then each g of the constraints g <= 0."""

    operations: Array = np.empty((0, 3), np.int64)
    numbers: RealArray = np.empty(0)  # (operation,)
    terms: Array = np.empty(0, np.int64)  # the operations that give them
    weights: RealArray = np.empty(0)  # (term,): they make it grow by 1 for each nat of SNR or power
    starts: Array = np.zeros(BLOCKS + 1, np.int64)  # of the blocks
    units: RealArray = np.empty(0)  # (input,): a power's watts, for 1 in the posed instance

    def block(self, block: int) -> slice:
        return slice(self.starts[block], self.starts[block + 1])

    def reads(self, block: int) -> bool:
        return bool(self.starts[block + 1] > self.starts[block])
