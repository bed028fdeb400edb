# A down-and-in call. Watched continuously it is worth 1.64005 at any steps; on dates, far less.
model: {name: barrier, style: down_in, barrier: 90, dividend: 0.02}
sweep:
  monitoring: [continuous, discrete]
  steps: [4, 16, 64]
n: 2e5
