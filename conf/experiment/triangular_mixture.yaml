# The triangular density on [0, 2], as an even mixture of its rising and its falling half.
model:
  name: expectation
  variables:
    x:
      distribution: mixture
      weights: [1/2, 1/2]
      components:
        - {distribution: custom, density: x, bounds: [0, 1]}
        - {distribution: custom, density: 2 - x, bounds: [1, 2]}
  f: {mean: x, variance: (x - 1)^2, below_half: x < 1/2}
  exact: {mean: 1, variance: 1/6, below_half: 1/8}
n: 1e4
seeds: 20
