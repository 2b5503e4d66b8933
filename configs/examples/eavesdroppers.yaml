# More and more eavesdroppers. Artificial noise pays once they are too many to null.
realizations: 100
M: 20
Nt: 4
eavesdroppers: [0, 1, 2, 4, 6, 8, 12, 16, 20, 24]
power_dbm: 10
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 100, irs_eve: 100}
path_loss: {exponent: 4, reflected: sum, reference_gain_db: -20}
solvers:
  - {name: joint, artificial_noise: true, label: With noise}
  - {name: joint, label: Without}
certify: true
