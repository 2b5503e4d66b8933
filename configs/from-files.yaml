# Channels from a MATLAB file, path loss included. M, Nt and realizations follow from the data.
# example-channels.mat holds Rayleigh draws: G is 8 x 3 x 50, and H is 8 x 2 users x 50.
power_dbm: 0:5:30
noise_dbm: -80
channels:
  G:      {file: example-channels.mat, variable: G, axes: [element, antenna, realization]}
  h_user: {file: example-channels.mat, variable: H, axes: [element, 0, realization]}
  h_eve:  {file: example-channels.mat, variable: H, axes: [element, 1, realization]}
solvers: [joint, mrt, random]
certify: true
