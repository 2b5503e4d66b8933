# Which surface is best for my link? Six kinds on the same channels, at equal total power.
# Two users stand in front of the surface, and one behind it, where only a STAR surface reaches.
realizations: 100
M: 32
Nt: 4
users: 3
eavesdroppers: 2
power_dbm: 0:10:40
noise_dbm: -90
positions:
  tx: [0, 0]
  irs: [40, 10]
  user: [[44, 4], [35, 3], [42, 14]]
  eve: [[48, 2], [36, 16]]
arrays: {irs_pattern: 0}   # nothing passes a surface that only reflects
path_loss: {reference_distance: 1, reference_gain_db: -35, exponent: 2.4}
solvers: [joint]
cases:
  ideal: {}
  lossy: {surface: {kind: lossy, least_amplitude: 0.2}}
  measured: {surface: {kind: measured, states: ../measured-element.csv}}
  active: {surface: {kind: active, power_share: 0.1, noise_dbm: -80, max_gain_db: 20}}
  STAR: {surface: {kind: star}}
  connected: {surface: {kind: connected, group: 8}}
