# Your own algorithm beside the built-in ones. Running this runs the code in my_solver.py.
realizations: 200
M: 10:10:40
Nt: 4
power_dbm: 5
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 150, irs_eve: 100}
path_loss: {exponent: 4, reflected: sum, reference_gain_db: -20}
solvers:
  - joint
  - {name: "my_solver.py:solve", label: zero-forcing, rounds: 10}   # rounds goes to the function
  - random
certify: true
