# What delay spread costs. One surface serves all 64 subcarriers, and each echo wants its own phases.
M: 32
Nt: 2
power_dbm: -10
noise_dbm: -80
subcarriers: 64
taps: [1, 2, 4, 8, 16]
distances: {tx_irs: 200, irs_user: 150, irs_eve: 100}
path_loss: {reflected: sum, exponent: 3, reference_gain_db: -20}
realizations: 100
certify: true
solvers: [joint, narrowband, random]
