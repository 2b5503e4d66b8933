# Y. Zhao, "Reconfigurable intelligent surfaces: beamforming, modulation, and channel shaping",
# PhD thesis, Imperial College London, 2024, Fig. 3.9(b): the rate of OFDM against M.
realizations: 1000
M: [1, 5:5:100]
bandwidth_mhz: 1
distances: {tx_irs: 0.28284, irs_user: 11.8017, tx_user: 12}   # at (0, 0), (0.2, 0.2) and (12, 0)
Nt: 1
eavesdroppers: 0
power_dbm: 40
noise_dbm: -30.97   # -43.01 dBm on each subcarrier, as the thesis counts peak amplitudes
subcarriers: 16
delay_profile:      # model D of the IEEE 802.11 TGn channel models
  delays_ns: [0, 10, 20, 30, 40, 50, 60, 70, 80, 90, 110, 140, 170, 200, 240, 290, 340, 390]
  powers_db: [0, -0.87, -1.73, -2.6, -3.47, -4.33, -5.2, -6.07, -6.93, -7.8,
              -4.63, -7.22, -9.82, -12.42, -13.65, -17.95, -22.34, -26.7]
path_loss:          # free space at 2.4 GHz up to 10 m, where it loses 60.05 dB
  exponent: {default: 3.5, tx_irs: 2}
  # The thesis leaves its taps' sum at 7.43 dB, and the user's antenna gains 3 dB.
  reference_gain_db: {default: -49.62, tx_irs: -52.62}
direct_links: true
solvers: [joint]
