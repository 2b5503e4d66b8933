#!/usr/bin/env bash
# Make the paper's three figures and their tables in results/, and compare them with the paper.
set -euo pipefail
. "$(dirname "$0")/environment.sh" ""

for figure in fig3 fig4 fig5; do
    irssim run "configs/$figure.yaml" | tee "results/$figure.txt"
done
irssim plot results/fig3.h5
irssim plot results/fig4.h5 results/fig5.h5 --published
python scripts/check_paper.py
