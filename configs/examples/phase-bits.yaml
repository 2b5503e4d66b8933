# Phase shifters of 1, 2 and 3 bits against continuous ones.
realizations: 300
M: 10:10:50
Nt: 4
power_dbm: 5
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 150, irs_eve: 100}
path_loss: {exponent: 4, reflected: sum, reference_gain_db: -20}
solvers: [joint]
cases:
  continuous: {}
  discrete: {phase_bits: 1:3}
