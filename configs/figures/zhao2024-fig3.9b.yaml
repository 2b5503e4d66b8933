# irssim plot results/zhao2024-fig3.9b.h5 configs/figures/zhao2024-fig3.9b.yaml
overlay: zhao2024-fig3.9b.csv
overlay_label: Zhao
