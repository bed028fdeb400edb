# The integral of 2x exp(-2x) from 0 to infinity.
model:
  name: integral
  f: 2 * x * exp(-2 * x)
  bounds: {x: [0, inf]}
  exact: 1 / 2
n: [1e3, 1e5]
seeds: 20
