# More and more users share six antennas, with two eavesdroppers. The rate is the sum over users.
# For the rate of the weakest one, run with --set objective=min.
realizations: 100
M: 20
Nt: 6
users: 1:6
eavesdroppers: 2
power_dbm: 0
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 100, irs_eve: 100, tx_user: 280, tx_eve: 280}
path_loss: {exponent: 4, reflected: sum, reference_gain_db: -20, direct_loss_db: 3}
solvers: [joint, mrt, random, no-irs]
