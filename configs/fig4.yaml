# Fig. 4 of Yu, Xu and Schober (arXiv:1904.09573): secrecy rate against transmit power.
# The paper does not state the four settings marked "inferred". They were fitted to its curves and
# are not confirmed by its authors: see docs/paper.md.
realizations: 1000
seed: 1
M: 10
Nt: 8
power_dbm: 5:1:15
noise_dbm: -80
path_loss:
  reflected: sum           # inferred: one loss over the summed length of both hops
  reference_distance: 10
  reference_gain_db: -20   # inferred
  direct_loss_db: 3        # inferred: extra loss on the links without the IRS
solvers: [bcd, ao-mm, no-irs]
tolerance: 1e-6
max_iterations: 10000      # inferred
cases:
  near:
    distances: {tx_irs: 50, irs_user: 100, irs_eve: 200, tx_user: 90, tx_eve: 150}
    path_loss: {exponent: 3}
  far:
    distances: {tx_irs: 200, irs_user: 150, irs_eve: 100, tx_user: 300, tx_eve: 110}
    path_loss: {exponent: 4}
