# Time-step bias: with few steps a ten-year Heston call lies many standard errors from 13.08467.
model: {name: heston, kappa: 0.5, xi: 1, rho: -0.9, rate: 0, maturity: 10}
sweep:
  steps: [5, 10, 20, 40, 80]
n: 2e5
