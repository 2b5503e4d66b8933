# What is the least power that gives each of three users its SINR?
realizations: 100
M: 32
Nt: 4
users: 3
eavesdroppers: 0
noise_dbm: -80
distances: {tx_irs: 100, irs_user: 150}
path_loss: {exponent: 3, reference_gain_db: -20}
problem:
  minimize: power_dbm
  subject_to: sinr_db >= gamma
  where: {gamma: 0:5:20}
solvers: [joint, random]
