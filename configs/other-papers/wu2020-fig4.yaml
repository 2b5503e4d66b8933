# Fig. 4 of Wu and Zhang, "Towards smart and reconfigurable environment" (IEEE Commun. Mag., 2020):
# the power for an SNR of 20 dB as the user passes the IRS. Its means are of watts (inferred).
realizations: 5000
M: 40
Nt: 5
eavesdroppers: 0
target_snr_db: 20
noise_dbm: -80
positions: {tx: [0, 0], irs: [50, 0], user: [20:5:65, 2]}
rician_k_db: {tx_irs: inf}   # inferred: the line of sight is pure
path_loss:
  reference_distance: 1
  reference_gain_db: -30     # inferred
  exponent: {default: 3.2, tx_irs: 2.2}
direct_links: true
solvers: [joint, mrt-direct, no-irs]
