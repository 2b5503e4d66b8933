# The eavesdropper walks along a line, past the user at x = 48 m.
realizations: 200
M: 32
Nt: 4
power_dbm: 20
noise_dbm: -80
positions:
  tx: {x: 0, y: 0}
  irs: {x: 50, y: 5}
  user: {x: 48, y: 0}
  eve: {x: 44:0.25:52, y: 0}
rician_k_db: 20
path_loss: {exponent: 2.2, reference_distance: 1, reference_gain_db: -30}
solvers: [joint, mrt]
certify: true
