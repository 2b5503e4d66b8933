# What does a built element cost? Its two states lose 2 and 5 dB. Put your own in the CSV file.
realizations: 200
M: [8, 16, 32, 64, 128]
Nt: 2
eavesdroppers: 2
power_dbm: 20
noise_dbm: -90
positions: {tx: [0, 0], irs: [40, 10], user: [45, 2], eve: [[36, 4], [42, 0]]}
path_loss: {reference_distance: 1, reference_gain_db: -35, exponent: 2.4}
solvers: [joint]
cases:
  ideal: {}
  one lossless bit: {phase_bits: 1}
  measured:
    surface: {kind: measured, states: measured-element.csv}
    solvers: [joint, {name: joint, assume_ideal: true, label: assuming ideal}]
