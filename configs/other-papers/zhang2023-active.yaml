# The example in Section III of Zhang, Dai, Chen, Liu, Yang, Schober and Poor, "Active RIS vs. passive
# RIS: Which will prevail in 6G?" (IEEE Trans. Commun., 2023). They give M = 256, with 2 W in all.
realizations: 400
M: [16, 64, 256, 1024]
Nt: 1
eavesdroppers: 0
power_dbm: 33.0103
noise_dbm: -100
distances: {tx_irs: 10, irs_user: 10}   # the reference distance, so each hop has the gain below
path_loss: {exponent: 2, reference_gain_db: -70}
solvers: [joint]
cases:
  passive: {}
  active: {surface: {kind: active, power_share: 0.5, noise_dbm: -100}}
