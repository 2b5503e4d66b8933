# Fig. 5 of Yu, Xu and Schober, "MISO wireless communication systems via intelligent reflecting
# surfaces" (arXiv:1904.12199): the rate against M, and against Nt. Nothing is fitted.
# By their path loss, the hop to the user delivers more than is sent, which gets a note.
realizations: 500
eavesdroppers: 0
power_dbm: 5
noise_dbm: -80
distances: {tx_irs: 50, irs_user: 30, tx_user: 40}
path_loss: {exponent: 3}
direct_links: true
cases:
  more elements: {M: 30:10:100, Nt: 30, solvers: [joint]}
  more antennas: {M: 30, Nt: 30:10:100, solvers: [joint, no-irs]}
