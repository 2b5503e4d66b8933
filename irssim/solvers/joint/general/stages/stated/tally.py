"""From the rates and the leaks to the program's inputs, which under errors are their means.

The largest leak is softened to a norm of high order. A secrecy rate's clip at 0 is rounded off, so
that it stays positive and keeps a slope.
"""

from irssim.compiled.arithmetic import fma, spread, sqrt, where
from irssim.compiled.elementary import exp, inverse, log
from irssim.compiled.jit import helper, routine
from irssim.compiled.simd import Real
from irssim.compiled.stages import stage
from irssim.solvers.joint.general import program
from irssim.solvers.joint.general.schedule import IS_CONTINUATION, SOFTNESS
from irssim.solvers.joint.general.stages.objective import soft_max
from irssim.solvers.joint.general.workspace import Workspace

_TINY = 1e-40
_EASED = 4.0  # times wider is the clip in continuation


@stage
def clear(work: Workspace) -> None:
    ledger = work.ledger
    for i in range(len(ledger.inputs)):
        ledger.inputs[i] = ledger.slopes[i] = spread(0.0)
    for row in range(ledger.scattered.shape[1]):
        ledger.scattered[0, row] = ledger.scattered[1, row] = spread(0.0)


@routine
def _enter(work: Workspace, block: int, slot: int, value: Real) -> Real:
    """Add a sample's share of it to the input of the lane's user. Returns the slope in it."""
    ledger, starts, slope = work.ledger, work.instance.program.starts, spread(0.0)
    part = 1 / max(work.schedule.samples, 1)
    for at in range(starts[block], starts[block + 1]):
        is_own = ledger.users[slot] == at - starts[block]
        ledger.inputs[at] += where(is_own, value * part, 0.0)
        slope = where(is_own, ledger.slopes[at], slope)
    return slope * part


@helper
def _largest_leak(work: Workspace, slot: int) -> Real:
    """It leaves the slope in each leak."""
    leaks, slopes = work.quantities.leaks[slot], work.quantities.leak_slopes[slot]
    if len(leaks) < 2:
        for k in range(len(leaks)):
            slopes[k] = spread(1.0)
        return leaks[0] if len(leaks) else spread(0.0)
    for k in range(len(leaks)):
        slopes[k] = log(leaks[k] + _TINY)
    leak = exp(soft_max(slopes, work.conditions[SOFTNESS] / work.schedule.rate, slopes))
    for k in range(len(leaks)):
        slopes[k] *= leak / (leaks[k] + _TINY)
    return leak


@stage
def of_rates(work: Workspace) -> None:
    """A climb calls it twice. The second call finds slopes in the inputs, and takes them back."""
    own, starts, conditions = work.quantities, work.instance.program.starts, work.conditions
    width = conditions[SOFTNESS] * where(conditions[IS_CONTINUATION] > 0, _EASED, 1.0)
    calls = 2 * max(work.schedule.samples, 1)
    for slot in range(len(own.data_rates)):
        rate, leak = own.data_rates[slot], _largest_leak(work, slot)
        size = sqrt(fma(rate - leak, rate - leak, width * width))
        secret = 0.5 * where(rate > leak, size + rate - leak, width * width / (size + leak - rate))
        by_secret = _enter(work, program.SECRECY_RATE, slot, secret) * secret / size
        by_rate = _enter(work, program.DATA_RATE, slot, rate) + by_secret
        by_leak = _enter(work, program.LEAK, slot, leak) - by_secret
        if starts[program.LOG_SINR + 1] > starts[program.SINR]:
            series = rate * fma(rate, fma(rate, 1 / 6, 0.5), 1.0)
            sinr = where(rate < 1e-3, series, exp(rate) - 1)
            by_log = _enter(work, program.LOG_SINR, slot, log(sinr + _TINY) - program.NO_SINR)
            by_sinr = fma(by_log, inverse(sinr + _TINY), _enter(work, program.SINR, slot, sinr))
            by_rate = fma(by_sinr, 1 + sinr, by_rate)
        own.data_rate_slopes[slot] += by_rate
        for k in range(own.leaks.shape[1]):
            own.leak_slopes[slot, k] *= by_leak
        is_secret = starts[program.SECRECY_RATE + 1] > starts[program.SECRECY_RATE]
        own.secrets[slot] += (rate - leak if is_secret else rate) / calls
