# How much rate do two users give up so that two harvesters beside the surface get their power?
realizations: 50
M: 32
Nt: 4
eavesdroppers: 0
power_dbm: 40
noise_dbm: -80
positions:
  tx: [0, 0]
  irs: [6, 2]
  user: [[40, 0], [45, -10]]
  probe: [[7, 0], [5, -1]]
direct_links: true
path_loss:
  reference_distance: 1
  reference_gain_db: -30
  exponent: {default: 2.2, tx_user: 3.6, tx_probe: 3.6}
problem:
  maximize: sum(data_rate)
  subject_to: dbm(0.5 * probe_power) >= need   # each turns half of what it gets into current
  where: {need: -24:2:-14}
measures:
  harvested: 0.5 * sum(probe_power)
solvers: [joint, random, no-irs]
