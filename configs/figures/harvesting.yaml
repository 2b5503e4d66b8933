# irssim plot results/harvesting.h5 configs/figures/harvesting.yaml
xlabel: Power that each harvester needs (dBm)
ylabel: Mean sum rate (bit/s/Hz)
