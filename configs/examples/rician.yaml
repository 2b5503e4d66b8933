# From rich scattering to line of sight, where G tends to rank one and the IRS must do the nulling.
realizations: 300
M: 32
Nt: 4
power_dbm: 20
noise_dbm: -80
positions:
  tx: {x: 0, y: 0}
  irs: {x: 50, y: 5}
  user: {x: 48, y: 0}
  eve: {x: 47.5, y: 0}   # at nearly the same angle from the IRS as the user
rician_k_db: -10:10:40   # for all links; or a mapping, such as {tx_irs: 10}
path_loss: {exponent: 2.2, reference_distance: 1, reference_gain_db: -30}
solvers: [joint, mrt, random]
certify: true
