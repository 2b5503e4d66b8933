#!/usr/bin/env bash
# Redraw the figures in docs/figures/ from the shipped scenarios.
set -euo pipefail
. "$(dirname "$0")/environment.sh" sdr

# Every scenario, styled by configs/figures/ where that has a file for it.
for scenario in configs/*.yaml; do
    name=$(basename "$scenario" .yaml)
    # reproduce.py and reproduce_others.py draw the papers' figures, and directions comes last.
    case $name in fig[345] | energy-efficiency | directions) continue ;; esac
    [ -f "configs/figures/$name.csv" ] && continue
    style=configs/figures/$name.yaml
    [ -f "$style" ] || style=
    irssim run "$scenario" >/dev/null
    irssim plot "results/$name.h5" $style -o "docs/figures/$name.png"
done

compare() {
    irssim plot results/solvers.h5 -o "docs/figures/solvers-$1.png" --kind "$@"
}
compare gap
compare time --where power_dbm=15
compare cdf --where power_dbm=15
irssim plot results/unequal-links.h5 --target-rate 3 -o docs/figures/outage.png

irssim run configs/directions.yaml >/dev/null
for kind in geometry direction; do
    irssim plot results/directions.h5 --kind $kind -o docs/figures/$kind.png
done
irssim plot results/focusing.h5 --kind focus --case "spherical waves" --where M=4096 \
    -o docs/figures/focus.png

python scripts/draw_system.py
python scripts/manual.py
