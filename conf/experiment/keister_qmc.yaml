# Keister's integral in 3 and 9 dimensions, under each quasi-random sampler.
model: keister
sweep: {dim: [3, 9]}
methods: [plain, latin_hypercube, halton, lattice, sobol]
n: [1024, 16384]
seeds: 20
