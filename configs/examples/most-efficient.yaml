# How does the energy efficiency follow the power budget, if it is sought and if the rate is?
#   irssim plot results/most-efficient.h5 configs/figures/most-efficient.yaml
realizations: 100
M: 32
Nt: 4
users: 2
power_dbm: 15:5:45
noise_dbm: -80
distances: {tx_irs: 100, irs_user: 150, irs_eve: 100}
path_loss: {exponent: 3, reference_gain_db: -20}
consumption: {amplifier_efficiency: 0.4, static_dbm: 27, antenna_dbm: 20, element_dbm: 10}
problem:
  subject_to: secrecy_rate >= 2
cases:
  most efficiency: {problem: {maximize: sum(secrecy_rate) / consumed}}
  most rate: {problem: {maximize: sum(secrecy_rate)}}
solvers: [joint]
