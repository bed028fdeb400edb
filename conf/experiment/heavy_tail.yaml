# The mean of e^(5Z): plain intervals miss it three times in four, and say so. Importance finds it.
model: {name: lognormal_option, kind: call, strike: 0, beta: 5}
methods: [plain, importance]
n: 10000
seeds: 100
