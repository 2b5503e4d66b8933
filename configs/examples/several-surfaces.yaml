# One large surface, or the same elements in several places? The user stands anywhere in a room.
realizations: 300
M: [64, 128, 256, 512, 1024]
Nt: 4
eavesdroppers: 2
power_dbm: 10
noise_dbm: -90
carrier_ghz: 5.8
positions:
  tx: [0, 0, 2]
  user: {x: 20, y: 0, radius: 8}
  eve: {x: 20, y: 0, radius: 8}
arrays: {irs_rows: 4, irs_pattern: 1}
rician_k_db: 10
path_loss: {exponent: 2, reference_distance: 1, reference_gain_db: free-space}
solvers: [joint]
cases:
  one surface:
    positions: {irs: [20, 10, 2]}
  two surfaces:
    positions: {irs: {each: [[20, 10, 2], [20, -10, 2]]}}
  four surfaces:
    positions: {irs: {each: [[20, 10, 2], [20, -10, 2], [30, 0, 2], [12, 10, 2]]}}
    arrays: {irs_axis_deg: {each: [0, 0, 90, 0]}}
