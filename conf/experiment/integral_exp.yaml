# The integral of e^x on [0, 1]. Antithetic pairs cut its variance 30.9 times.
model:
  name: integral
  f: exp(x)
  bounds: {x: [0, 1]}
  exact: e - 1
methods: [plain, antithetic]
n: [1e3, 1e5]
seeds: 20
