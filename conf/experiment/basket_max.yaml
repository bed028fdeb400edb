# A call on the larger of two assets, which is worth less as their correlation rises.
model: {name: basket, payoff: max, spot: [100, 100], volatility: [0.3, 0.3]}
sweep:
  correlation: [-0.5, 0.5, 1]
methods: [plain, control_variate, sobol]
n: 65536
