# A Black-Scholes call at three strikes. Parity helps in the money and hurts out of it.
model: {name: european, kind: call}
sweep:
  strike: [80, 100, 120]
methods: [plain, antithetic, parity, control_variate]
n: 1e5
