# The half-normal by rejection under Exp(1). The bound is sqrt(2e / pi), so 76.0% are accepted.
model:
  name: expectation
  variables:
    x:
      distribution: rejection
      density: sqrt(2 / pi) * exp(-x^2 / 2)
      bounds: [0, inf]
      proposal: {distribution: expon}
  f: {mean: x, square: x^2}
  exact: {mean: sqrt(2 / pi), square: 1}
n: 1e4
seeds: 20
