# Delta, gamma and vega of a Black-Scholes call, each with its own error bar and exact answer.
model: {name: european, greeks: true}
methods: [plain, antithetic, sobol]
n: 65536
