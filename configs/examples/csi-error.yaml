# Solvers design on an estimate of the eavesdropper's channel, and are scored on the true one.
# One trusts the estimate, and aims a null that misses. The bound is what perfect knowledge allows.
realizations: 1000
M: 20
Nt: 4
power_dbm: 19   # a mean SNR of 20 dB for one antenna and one element
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 100, irs_eve: 100}
path_loss: {exponent: 4, reflected: sum, reference_gain_db: -20}
eve_csi_error: [0.0001, 0.001, 0.01, 0.1, 1]   # 0 is perfect, and 1 leaves only the statistics
solvers:
  - {name: joint, label: Trusting}
  - {name: joint, robust: true, artificial_noise: true, label: "Robust, with noise"}
certify: true
