# Normals by inversion, Box-Muller, the polar method and an LCG: the same moments, at what cost?
model:
  name: expectation
  variables:
    z: {distribution: norm}
  f: {mean: z, square: z^2, tail: z > 2}
  exact: {mean: 0, square: 1, tail: normal_cdf(-2)}
methods: [random, box_muller, polar, lcg]
n: 1e5
seeds: 20
