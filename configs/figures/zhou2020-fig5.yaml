# irssim plot results/zhou2020-fig5.h5 configs/figures/zhou2020-fig5.yaml
overlay: zhou2020-fig5.csv
overlay_label: Zhou et al.
mean: watts
xlabel: Rate of each user (bit/s/Hz)
ylabel: Least power, mean of watts (dBm)
