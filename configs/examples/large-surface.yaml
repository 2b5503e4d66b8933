# The rate and its certified bound up to thousands of elements, in the `far` geometry of Fig. 4.
# Each doubling of M adds nearly 2 bit/s/Hz, and about doubles the time.
realizations: 200
M: [16, 32, 64, 128, 256, 512, 1024, 2048, 4096]
Nt: 8
power_dbm: 5
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 150, irs_eve: 100}
path_loss: {exponent: 4, reflected: sum, reference_gain_db: -20}
solvers: [joint, mrt, random]
certify: true
