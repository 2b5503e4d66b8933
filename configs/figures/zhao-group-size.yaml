# irssim plot results/zhao-group-size.h5 configs/figures/zhao-group-size.yaml
overlay: zhao-group-size.csv
overlay_label: Zhao et al.
measure: snr_db
