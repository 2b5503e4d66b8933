# Where the nodes stand, and where one design sends its signal and its artificial noise:
#   irssim plot results/directions.h5 --kind geometry
#   irssim plot results/directions.h5 --kind direction
realizations: 50
M: 32
Nt: 8
eavesdroppers: 3
power_dbm: 30
noise_dbm: -80
positions:
  tx: {x: 0, y: 0}
  irs: {x: 30, y: 20}
  user: {x: 40, y: 0}
  eve: {x: 22, y: -4, radius: 8}   # each stands anywhere in this disc, anew for each realization
direct_links: true
rician_k_db: 10
path_loss:
  reference_distance: 1
  reference_gain_db: -30
  exponent: {default: 2, tx_user: 4, tx_eve: 3.5}
eve_csi_error: 0.3
solvers: [{name: joint, artificial_noise: true, robust: true, label: robust}]
