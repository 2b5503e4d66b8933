# A user with more antennas takes more streams, past an eavesdropper with three.
realizations: 100
M: 32
Nt: 4
Nr: [1, 2, 4]
Ne: 3
power_dbm: -25:5:5
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 100, irs_eve: 100}
path_loss: {exponent: 4, reflected: sum, reference_gain_db: -20}
solvers: [joint, random]
