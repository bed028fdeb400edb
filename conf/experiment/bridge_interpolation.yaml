# Brownian motion filled in between known points: a straight mean, and a spread that peaks midway.
model: {name: interpolation, known_times: [0, 1, 3], known_values: [0, 2, 1]}
sweep:
  time: [0.25, 0.5, 0.75, 1.5, 2, 2.5]
n: 1e5
