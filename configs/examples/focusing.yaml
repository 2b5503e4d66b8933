# The eavesdropper stands between the surface and the user. Plane waves cannot tell the two apart,
# but a large surface can focus past it:
#   irssim plot results/focusing.h5 --kind focus --case "spherical waves" --where M=4096
realizations: 1   # nothing is random
M: [256, 1024, 2304, 4096]
arrays: {irs_rows: [16, 32, 48, 64]}
together: [M, arrays.irs_rows]   # square surfaces
Nt: 4
power_dbm: 20
noise_dbm: -90
positions: {tx: [-3, 4], irs: [0, 0], user: [3, 4], eve: [1.5, 2]}
rician_k_db: inf
solvers: [joint]
certify: true
path_loss: {exponent: 2, reference_distance: 1}
cases:
  spherical waves: {carrier_ghz: 28, path_loss: {reference_gain_db: free-space}}
  plane waves: {path_loss: {reference_gain_db: -61.39}}   # the same gain
