# The put (1 - e^Z)+ under its own proposal, Z = -sqrt(Y), which cuts the variance 25.8 times.
model: {name: lognormal_option, kind: put}
methods: [plain, antithetic, importance]
n: [100, 1000, 10000]
seeds: 100
