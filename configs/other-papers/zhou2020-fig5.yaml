# Fig. 5 of Zhou, Pan, Ren, Wang and Nallanathan, "A framework of robust transmission design for
# IRS-aided MISO communications with imperfect cascaded channels": the least power for two users' rates.
# Inferred: their 1 % of channel error is taken as none, and powers are averaged in watts.
realizations: 1000
M: 6
Nt: 6
eavesdroppers: 0
noise_dbm: -80
positions: {tx: [0, 0], irs: [50, 10], user: [[70, 0], [65, -5]]}   # the users' are from the authors' code
path_loss:
  reference_distance: 1
  reference_gain_db: -30   # as in the authors' code, where the text has -40
  exponent: {tx_irs: 2.2, irs_user: 2, tx_user: 4}
direct_links: true
problem:
  minimize: power_dbm
  subject_to: data_rate >= R
  where: {R: 1:0.5:4}
solvers: [joint]
