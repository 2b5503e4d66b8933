# Fig. 5 of Yu, Xu and Schober (arXiv:1904.09573): more IRS elements, or more antennas?
# The paper does not state the four settings marked "inferred". They were fitted to its curves and
# are not confirmed by its authors: see docs/paper.md.
realizations: 1000
seed: 1
power_dbm: 5
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 150, irs_eve: 100, tx_user: 300, tx_eve: 110}
path_loss:
  exponent: 4
  reflected: sum           # inferred: one loss over the summed length of both hops
  reference_distance: 10
  reference_gain_db: -20   # inferred
  direct_loss_db: 3        # inferred: extra loss on the links without the IRS
solvers: [bcd, ao-mm, no-irs]
tolerance: 1e-6
max_iterations: 10000      # inferred
cases:
  grow-M:
    M: 10:10:60
    Nt: 10
    solvers: [bcd, ao-mm]  # without an IRS, M changes nothing
  grow-Nt:
    M: 10
    Nt: 10:10:60
