# The put (1 - e^Z)+, whose mean is 0.23842. Antithetic pairs cut its variance 2.82 times.
model: {name: lognormal_option, kind: put}
methods: [plain, antithetic]
n: [100, 1000, 10000]
seeds: 100
