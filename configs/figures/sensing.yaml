# irssim plot results/sensing.h5 configs/figures/sensing.yaml
xlabel: Least SINR of a user (dB)
ylabel: Power on the weaker target (dBm)
