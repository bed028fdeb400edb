# Beta(3, 3) by rejection under a uniform. The bound is 1.875, so 53.3% of proposals are accepted.
model:
  name: expectation
  variables:
    x:
      distribution: rejection
      density: 30 * x^2 * (1 - x)^2
      bounds: [0, 1]
      proposal: {distribution: uniform}
  f: {mean: x, variance: (x - 1/2)^2}
  exact: {mean: 1/2, variance: 1/28}
n: 1e4
seeds: 20
