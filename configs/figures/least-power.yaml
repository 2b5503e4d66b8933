# irssim plot results/least-power.h5 configs/figures/least-power.yaml
xlabel: Least SINR of a user (dB)
ylabel: Least power, mean of dB (dBm)
