# Zhao, Li, Franceschetti and Clerckx, "MIMO channel shaping and rate maximization using beyond
# diagonal RIS": the mean power gain against the size of a group. The SNR is that gain plus 100 dB.
realizations: 400
M: 256
Nt: 1
eavesdroppers: 0
power_dbm: 0
noise_dbm: -100
distances: {tx_irs: 10, irs_user: 10}   # the reference distance, so the hops have the gains below
path_loss: {exponent: 2, reference_gain_db: {tx_irs: -54, irs_user: -46}}
surface: {kind: connected, group: [1, 4, 16, 64, 256]}
solvers: [joint]
