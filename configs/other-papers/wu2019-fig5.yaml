# Fig. 5 of Wu and Zhang, "Intelligent reflecting surface enhanced wireless network via joint active
# and passive beamforming" (IEEE TWC 18(11), 2019): the SNR grows with M squared. Nothing is fitted.
# By their path loss, the largest surfaces catch more than is sent, which gets a note.
realizations: 1000
M: [20, 40, 60, 100, 140, 200:100:600, 800:200:1600]
Nt: 1
eavesdroppers: 0
power_dbm: 6.9897   # 5 mW
noise_dbm: -80
positions: {tx: [0, 0], irs: [100, 0], user: [100, 1]}
rician_k_db: {irs_user: inf}   # line of sight alone
path_loss:
  reference_distance: 1
  reference_gain_db: -30
  exponent: {tx_irs: 3.2, irs_user: 2}
solvers: [joint]
