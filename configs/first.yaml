# How much does tuning the surface gain over random phases?
realizations: 200          # random channels at each point
M: [16, 64]                # elements of the surface; a list is a sweep
Nt: 4                      # transmit antennas
power_dbm: 30
noise_dbm: -80
distances: {tx_irs: 100, irs_user: 150, irs_eve: 100}   # metres
path_loss: {exponent: 3, reference_gain_db: -20}
solvers: [joint, random]
certify: true              # also prove a rate that no design can exceed
