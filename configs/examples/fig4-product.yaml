# Fig. 4 as the paper's text reads: each hop loses by its own length, and nothing is fitted.
# Under this usual model, an IRS of 10 elements loses to the direct link: see docs/paper.md.
realizations: 1000
seed: 1
M: 10
Nt: 8
power_dbm: 5:1:15
noise_dbm: -80
path_loss: {reflected: product, reference_distance: 10}
solvers: [bcd, ao-mm, no-irs]
cases:
  near:
    distances: {tx_irs: 50, irs_user: 100, irs_eve: 200, tx_user: 90, tx_eve: 150}
    path_loss: {exponent: 3}
  far:
    distances: {tx_irs: 200, irs_user: 150, irs_eve: 100, tx_user: 300, tx_eve: 110}
    path_loss: {exponent: 4}
