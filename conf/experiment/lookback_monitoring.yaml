# A lookback call. Its value on dates nears the continuous one, 17.2168, only as 1 / sqrt(steps).
model: {name: lookback, kind: call}
sweep:
  monitoring: [continuous, discrete]
  steps: [4, 16, 64]
n: 1e5
