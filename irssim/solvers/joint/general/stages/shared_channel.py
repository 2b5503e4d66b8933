"""As `channel.py`, where all lanes read the instance's own links, and none has a copy.

Eight copies of the links of many subcarriers would outgrow the caches.
"""

from irssim.compiled.arithmetic import fma, spread
from irssim.compiled.stages import stage
from irssim.solvers.joint.general.stages.channel import gain_of, weigh_slopes
from irssim.solvers.joint.general.workspace import Workspace


@stage
def reflect(work: Workspace) -> None:
    instance, H, p = work.instance, work.H, work.elements.p
    for row in range(len(H)):
        links, paths = instance.reflection[row], instance.paths[work.elements.places[row, 0]]
        gain = gain_of(work, row)
        for n in range(H.shape[1]):
            even, odd = spread(instance.direct[row, n]), spread(0j)  # two sums in flight
            for m in range(1, len(p), 2):
                even = fma(p[m - 1], spread(links[m - 1] * paths[m - 1, n]), even)
                odd = fma(p[m], spread(links[m] * paths[m, n]), odd)
            if len(p) % 2:
                even = fma(p[-1], spread(links[-1] * paths[-1, n]), even)
            H[row, n] = (even + odd) * gain


@stage
def slopes(work: Workspace) -> None:
    instance, weighted, pulls = work.instance, work.H_slope, work.elements.pulls
    weigh_slopes(work)
    for m in range(len(pulls)):
        pulls[m] = spread(0j)
    for row in range(len(weighted)):
        links, paths = instance.reflection[row], instance.paths[work.elements.places[row, 0]]
        for n in range(weighted.shape[1]):
            weight = weighted[row, n]
            for m in range(len(pulls)):
                pulls[m] = fma(weight, spread(links[m] * paths[m, n]), pulls[m])
