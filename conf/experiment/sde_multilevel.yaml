# A call as an SDE, to within 0.01 of its continuous-time price, by multilevel Monte Carlo.
model:
  name: sde
  drift: r * x
  diffusion: sigma * x
  x0: 100
  scheme: milstein
  f: exp(-r) * max(x - 100, 0)
  constants: {r: 0.05, sigma: 0.2}
  exact: 10.450583572
methods: [multilevel, sobol+bridge+multilevel]
atol: 0.01
