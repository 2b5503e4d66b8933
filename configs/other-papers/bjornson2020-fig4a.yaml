# Fig. 4(a) of Bjornson, Ozdogan and Larsson, "Intelligent reflecting surface vs. decode-and-forward"
# (arXiv:1906.03949): the power for 4 bit/s/Hz. The gains are the authors' unrounded constants.
realizations: 1   # nothing fades
Nt: 1
eavesdroppers: 0
target_rate: 4
noise_dbm: -94
positions: {tx: [0, 0], irs: [80, 0], user: [40:5:100, 10]}
rician_k_db: inf
path_loss:
  reference_distance: 1
  reference_gain_db: {tx_irs: -27.5424, irs_user: -32.5424, tx_user: -30.1052}
  exponent: {default: 2.2, tx_user: 3.67}
direct_links: true
cases:
  IRS: {M: [25, 50, 100, 150], solvers: [joint]}
  no IRS: {M: 1, solvers: [no-irs]}
