# Heston calls at three strikes, simulated by the QE scheme, against the Fourier integral.
model: heston
sweep:
  strike: [80, 100, 120]
methods: [plain, control_variate]
n: 5e4
