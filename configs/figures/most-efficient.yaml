# irssim plot results/most-efficient.h5 configs/figures/most-efficient.yaml
measure: efficiency
xlabel: Power budget (dBm)
