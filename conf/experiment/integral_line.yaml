# The integral of cos(x) exp(-x^2 / 2) over the whole line.
model:
  name: integral
  f: cos(x) * exp(-x^2 / 2)
  bounds: {x: [-inf, inf]}
  exact: sqrt(2 * pi / e)
n: [1e3, 1e5]
seeds: 20
