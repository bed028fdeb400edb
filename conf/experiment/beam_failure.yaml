# How often a steel beam yields or sags too far, under correlated loads that are not normal.
model:
  name: expectation
  constants: {span: 6, modulus: 5.0e-4, inertia: 8.0e-5}  # m, m^3, m^4
  variables:
    strength: {distribution: lognorm, s: 0.07, scale: 380e3}     # yield stress, kN/m^2
    stiffness: {distribution: lognorm, s: 0.04, scale: 210e6}    # Young's modulus, kN/m^2
    spread: {distribution: gamma, a: 25, scale: 0.6}             # load along the span, kN/m
    point: {distribution: gumbel_r, loc: 25, scale: 6}           # load at midspan, kN
  correlation:
    - [1.0, 0.3, 0.0, 0.0]
    - [0.3, 1.0, 0.0, 0.0]
    - [0.0, 0.0, 1.0, 0.5]
    - [0.0, 0.0, 0.5, 1.0]
  f:
    yields: spread * span^2 / 8 + point * span / 4 > strength * modulus
    sags: (5 * spread * span^4 / 384 + point * span^3 / 48) / (stiffness * inertia) > span / 150
methods: [plain, antithetic]
n: 1e6
