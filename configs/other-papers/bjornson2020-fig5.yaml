# Fig. 5 of Bjornson, Ozdogan and Larsson, "Intelligent reflecting surface vs. decode-and-forward"
# (arXiv:1906.03949): the energy efficiency at which a rate can be had, on the links of their Fig. 4(a).
realizations: 1   # nothing fades
Nt: 1
eavesdroppers: 0
noise_dbm: -94
positions: {tx: [0, 0], irs: [80, 0], user: [70, 10]}
rician_k_db: inf
path_loss:
  reference_distance: 1
  reference_gain_db: {tx_irs: -27.5424, irs_user: -32.5424, tx_user: -30.1052}
  exponent: {default: 2.2, tx_user: 3.67}
direct_links: true
consumption: {amplifier_efficiency: 0.5, static_dbm: 23.0103, element_dbm: 6.9897}   # 200 and 5 mW
problem:
  minimize: consumed
  subject_to: data_rate >= R
measures:
  mbit_per_joule: 10 * data_rate / consumed   # in 10 MHz
cases:
  IRS:   # with the M that is best for each rate. Up to a rate of 4, that is none
    M: [4, 8, 13, 18, 24, 31, 38, 47, 56, 66, 78, 91]
    problem: {where: {R: 4.5:0.5:10}}
    together: [M, problem.where.R]
    solvers: [joint]
  no IRS:
    M: 1
    problem: {where: {R: 0.5:0.5:10}}
    solvers: [no-irs]
