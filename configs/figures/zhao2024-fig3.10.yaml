# irssim plot results/zhao2024-fig3.10.h5 configs/figures/zhao2024-fig3.10.yaml
kind: subcarriers
