# The integral of x^2 on [0, 2] by counting points under the graph, at 2.5 times the variance.
model: {name: integral, f: x^2, bounds: {x: [0, 2]}, exact: 8/3}
methods:
  - plain
  - hit_or_miss: {low: 0, high: 8}  # The model's values are x^2 times the width, 2.
n: [1000, 10000]
seeds: 100
