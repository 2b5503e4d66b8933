"""As `channel.py`, where all lanes read the instance's own links, and none has a copy.

Eight copies of the links of many subcarriers would outgrow the caches. With one transmit antenna,
the instance must be cascaded, which halves the work.
"""

from irssim.compiled.arithmetic import fma, spread
from irssim.compiled.jit import helper
from irssim.compiled.stages import stage
from irssim.solvers.joint.general.stages.channel import gain_of, weigh_slopes
from irssim.solvers.joint.general.workspace import Workspace


@stage
def reflect(work: Workspace) -> None:
    instance, H, p = work.instance, work.H, work.elements.p
    turned = work.elements.pulls if H.shape[1] > 1 else p
    for row in range(len(H)):
        paths, gain = instance.paths[work.elements.places[row, 0]], gain_of(work, row)
        for m in range(len(p) if H.shape[1] > 1 else 0):
            turned[m] = p[m] * spread(instance.reflection[row, m])
        for n in range(H.shape[1]):
            even, odd = spread(instance.direct[row, n]), spread(0j)  # two sums in flight
            for pair in range(len(p) // 2):
                even = fma(turned[2 * pair], spread(paths[2 * pair, n]), even)
                odd = fma(turned[2 * pair + 1], spread(paths[2 * pair + 1, n]), odd)
            if len(p) % 2:
                even = fma(turned[-1], spread(paths[-1, n]), even)
            H[row, n] = (even + odd) * gain


@stage
def slopes(work: Workspace) -> None:
    weigh_slopes(work)
    for m in range(len(work.elements.pulls)):
        work.elements.pulls[m] = spread(0j)
    if work.H.shape[1] == 1:
        _pull_by_two_rows(work)
    else:
        _pull_two_elements(work)


@helper
def _pull_by_two_rows(work: Workspace) -> None:
    """Two at once halve the stores."""
    paths, weighted, pulls = work.instance.paths, work.H_slope, work.elements.pulls
    for row in range(0, len(weighted), 2):
        other = min(row + 1, len(weighted) - 1)
        first, second = weighted[row, 0], weighted[other, 0] * float(other - row)
        for m in range(len(pulls)):
            pull = fma(first, spread(paths[row, m, 0]), pulls[m])
            pulls[m] = fma(second, spread(paths[other, m, 0]), pull)


@helper
def _pull_two_elements(work: Workspace) -> None:
    """Two at once keep more sums in flight."""
    instance, weighted, pulls = work.instance, work.H_slope, work.elements.pulls
    for row in range(len(weighted)):
        links, paths = instance.reflection[row], instance.paths[work.elements.places[row, 0]]
        for m in range(0, len(pulls), 2):
            other = min(m + 1, len(pulls) - 1)
            first = second = spread(0j)
            for n in range(weighted.shape[1]):
                first = fma(weighted[row, n], spread(paths[m, n]), first)
                second = fma(weighted[row, n], spread(paths[other, n]), second)
            second = fma(second, spread(links[other]), pulls[other])
            pulls[m], pulls[other] = fma(first, spread(links[m]), pulls[m]), second
