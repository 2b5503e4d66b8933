# Beam squint. Phases that aim a long surface at the carrier miss the user at the band's edges.
M: 256
Nt: 1
eavesdroppers: 0
power_dbm: 45
noise_dbm: -80
carrier_ghz: 28
bandwidth_mhz: [100, 200, 400, 800, 1200, 1600, 2000]
subcarriers: 128
positions: {tx: [-5, 3], irs: [0, 0], user: [0, 5]}
path_loss: {exponent: 2, reference_distance: 1, reference_gain_db: aperture}
arrays: {irs_pattern: 1}
rician_k_db: inf
realizations: 1
certify: true
solvers: [joint, narrowband]
