# Two swept keys make a heat map: the rate for each place that the eavesdropper may stand.
realizations: 32
M: 32
Nt: 4
power_dbm: 20
noise_dbm: -80
positions:
  tx: {x: 0, y: 0, z: 3}
  irs: {x: 50, y: 5, z: 3}
  user: {x: 48, y: 0, z: 1.5}
  eve: {x: 42:0.5:54, y: -6:0.5:4, z: 1.5}
rician_k_db: 20
arrays: {irs_rows: 4}    # a planar IRS: 4 rows of 8 elements
path_loss: {exponent: 2.2, reference_distance: 1, reference_gain_db: -30}
solvers: [{name: joint, starts: 2}]
