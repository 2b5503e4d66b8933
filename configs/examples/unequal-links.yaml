# An exponent for each link, and an eavesdropper whose receiver is better or worse than the user's.
realizations: 500
M: 16
Nt: 2
power_dbm: 20
noise_dbm: {user: -80, eve: -100:10:-40}
distances: {tx_irs: 40, irs_user: 5, irs_eve: 8}
path_loss:
  reference_distance: 1
  reference_gain_db: -30
  exponent: {tx_irs: 2.2, irs_user: 2.5, irs_eve: 2.8}
solvers: [joint, mrt, random]
certify: true
