# Fig. 5(c) of Liu, Su, Zhang and Chen, "Minimization of secrecy outage probability in intelligent
# reflecting surfaces-assisted MIMOME system" (the authors' manuscript): outage against the target.
realizations: 4000
M: 32
Nt: 10
Ne: 2
power_dbm: 9
noise_dbm: 0
eve_csi_error: 1   # only the eavesdropper's statistics are known
distances: {tx_irs: 1, irs_user: 1, irs_eve: 1, tx_user: 1, tx_eve: 1}
path_loss:
  exponent: 0              # inferred: the hops through the IRS have a gain of 1, which gets a note
  direct_loss_db: 1.9382   # a gain of 0.64
direct_links: true
solvers: [mrt, {name: joint, robust: true, label: robust}]
