#!/usr/bin/env bash
# Redraw the figures in docs/figures/ from the shipped scenarios.
set -euo pipefail
. "$(dirname "$0")/environment.sh" sdr

for name in fig4-product solvers my-solver direct-links unequal-links rician eve-walk eve-map \
    phase-bits csi-error from-files; do
    irssim run "configs/$name.yaml" >/dev/null
    irssim plot "results/$name.h5" -o "docs/figures/$name.png"
done
compare() {
    irssim plot results/solvers.h5 -o "docs/figures/solvers-$1.png" --kind "$@"
}
compare gap
compare time --where power_dbm=15
compare cdf --where power_dbm=15
irssim plot results/unequal-links.h5 --target-rate 3 -o docs/figures/outage.png
