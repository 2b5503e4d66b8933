# Every built-in solver under the certified upper bound, in the `far` geometry of Fig. 4.
# sdr needs the extra `sdr`, and takes nearly all of the two minutes or so that this runs.
realizations: 50
M: 10
Nt: 8
power_dbm: -5:10:25
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 150, irs_eve: 100, tx_user: 300, tx_eve: 110}
path_loss: {exponent: 4, reflected: sum, reference_gain_db: -20, direct_loss_db: 3}
solvers: [joint, bcd, ao-mm, sdr, mrt, random, no-irs]
certify: true
