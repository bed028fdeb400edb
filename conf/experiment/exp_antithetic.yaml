# The mean of e^U by antithetic pairs (ratio 30.9) and with U as a control (61.4).
model:
  name: integral
  f: exp(x)
  bounds: {x: [0, 1]}
  controls: [{f: x, mean: 0.5}]
  exact: e - 1
methods: [plain, antithetic, control_variate, stratified]
n: [1000, 10000]
seeds: 50
