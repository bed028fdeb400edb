# A mean-reverting process under Euler's scheme: the bias halves as the steps double.
model: {name: sde, drift: -2 * x, diffusion: 1, x0: 1, f: x^2, exact: 0.25 + 0.75 * exp(-4)}
sweep: {steps: [4, 8, 16, 32, 64]}
methods: [sobol+pca]
n: 65536
