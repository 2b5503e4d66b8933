# Yu, Xu and Schober claim that more IRS elements are more energy-efficient than more antennas.
# This tests the claim on the channels of their Fig. 5. They give no consumption: it is assumed here.
realizations: 300
power_dbm: 5
noise_dbm: -80
distances: {tx_irs: 200, irs_user: 150, irs_eve: 100}
path_loss: {exponent: 4, reflected: sum, reference_gain_db: -20}
consumption:
  amplifier_efficiency: 0.5
  static_dbm: 20          # 100 mW
  antenna_dbm: 20         # 100 mW for each radio chain
  element_dbm: [10, 20]   # 10 mW, or as much as an antenna
solvers: [joint]
cases:
  more elements: {M: 10:10:60, Nt: 10}
  more antennas: {M: 10, Nt: 10:10:60}
