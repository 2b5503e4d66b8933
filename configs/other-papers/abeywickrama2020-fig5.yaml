# Fig. 5 of Abeywickrama, Zhang and Yuen, "Intelligent reflecting surface: Practical phase shift model
# and beamforming optimization" (ICC 2020): what an element's loss costs, and what ignoring it costs.
realizations: 2000
M: 40
Nt: 2
eavesdroppers: 0
power_dbm: 36
noise_dbm: -94
positions: {tx: [0, 0], irs: [500, 0], user: [480:5:500, 2]}
path_loss:
  reference_distance: 1
  reference_gain_db: -40
  exponent: {default: 3.8, tx_irs: 2.2, irs_user: 2.8}
direct_links: true
cases:
  ideal: {solvers: [joint, no-irs]}
  lossy:
    surface: {kind: lossy, least_amplitude: 0.2}
    solvers: [joint, {name: joint, assume_ideal: true, label: assuming ideal}]
