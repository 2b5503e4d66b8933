# irssim plot results/surfaces.h5 configs/figures/surfaces.yaml
xlabel: Total power (dBm)
