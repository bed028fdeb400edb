# The call (e^Z - 1)+ by parity (ratio 47), a fitted control (60), and parity with importance (1,219).
model: {name: lognormal_option, kind: call}
methods: [plain, parity, control_variate, parity+importance]
n: [1000, 10000]
seeds: 100
