# Ten correlated normal variables: a gradient is worth several times its cost.
model: {name: gaussian, dim: 10, correlation: 0.9}
methods: [metropolis, hmc]
n: 200000
seeds: 4
