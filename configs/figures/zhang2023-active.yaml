# irssim plot results/zhang2023-active.h5 configs/figures/zhang2023-active.yaml
overlay: zhang2023-active.csv
overlay_label: Zhang et al.
measure: snr_db
