# irssim plot results/bjornson2020-fig5.h5 configs/figures/bjornson2020-fig5.yaml
overlay: bjornson2020-fig5.csv
overlay_label: Björnson et al.
measure: mbit_per_joule
x: problem.where.R
legend: [IRS, No IRS, Björnson et al.]
ylabel: Energy efficiency (Mbit/J)
xlabel: Rate (bit/s/Hz)
