# The IRS helps a direct link instead of replacing it. With few elements it adds little.
realizations: 500
M: [4, 8, 16, 32, 64, 128]
Nt: 4
power_dbm: 15
noise_dbm: -80
distances: {tx_irs: 50, irs_user: 3, irs_eve: 10, tx_user: 50, tx_eve: 45}
path_loss:
  reference_distance: 1
  reference_gain_db: -30
  exponent: {default: 2.2, tx_user: 3.5, tx_eve: 3.5}
solvers: [joint]
cases:
  IRS and direct link: {direct_links: true}
  IRS alone: {direct_links: false}   # the default, as in the paper
  direct link alone: {solvers: [no-irs]}
