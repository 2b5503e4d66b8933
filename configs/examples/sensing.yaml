# How brightly can two radar targets be lit, while two users keep their SINR? One target listens in.
#   irssim plot results/sensing.h5 --kind direction --where gamma=8 --solver "with noise"
realizations: 40
M: 32
Nt: 6
power_dbm: 30
noise_dbm: -80
positions:
  tx: [0, 0]
  irs: [20, 15]
  user: [[30, -5], [45, 0]]
  eve: [20, -15]
  probe: [[20, -15], [0, -10]]
rician_k_db: {default: inf, tx_irs: 0}
path_loss: {reference_distance: 1, reference_gain_db: -30, exponent: 2}
problem:
  maximize: dbm(min(probe_power))
  subject_to:
    - sinr_db >= gamma
    - leak <= 0.1
  where: {gamma: 0:4:16}
solvers:
  - {name: joint, artificial_noise: true, label: with noise}
  - {name: joint, label: without noise}
