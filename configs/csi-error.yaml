# Solvers design on an estimate of the eavesdropper's channel, and are scored on the true one.
# The bound is what perfect knowledge could reach.
realizations: 500
M: 20
Nt: 4
power_dbm: 5
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 150, irs_eve: 100}
path_loss: {exponent: 4, reflected: sum, reference_gain_db: -20}
eve_csi_error: [0.0001, 0.001, 0.01, 0.1, 1]   # 0 is perfect, and 1 tells nothing
solvers: [joint, mrt]
certify: true
