# irssim plot results/abeywickrama2020-fig5.h5 configs/figures/abeywickrama2020-fig5.yaml
overlay: abeywickrama2020-fig5.csv
overlay_label: Abeywickrama et al.
