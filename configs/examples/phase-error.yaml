# Each phase misses its design by a random error, which fills the null at the eavesdropper.
realizations: 300
M: 20
Nt: 4
power_dbm: 19   # a mean SNR of 20 dB for one antenna and one element
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 100, irs_eve: 100}
path_loss: {exponent: 4, reflected: sum, reference_gain_db: -20}
phase_error_deg: 0:5:30
solvers:
  - {name: joint, label: Trusting}
  - {name: joint, robust: true, label: Robust}
  - {name: joint, robust: true, artificial_noise: true, label: "Robust, with noise"}
