# Fig. 3 of Yu, Xu and Schober (arXiv:1904.09573): convergence for three sizes of IRS.
# The paper does not state the settings marked "inferred". They were fitted to its curves and are
# not confirmed by its authors: see docs/paper.md.
realizations: 1000         # the figure shows the first; the summary covers all
seed: 1
M: [5, 20, 40]
Nt: 5
power_dbm: 5
noise_dbm: -80
distances: {tx_irs: 250, irs_user: 160, irs_eve: 160}
path_loss:
  exponent: 4
  reflected: sum           # inferred: one loss over the summed length of both hops
  reference_distance: 10
  reference_gain_db: -20   # inferred
solvers: [bcd, ao-mm]
tolerance: 1e-6
max_iterations: 10000      # inferred
save: {traces: 1}
