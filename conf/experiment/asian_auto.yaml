# The benchmark Asian option, with the choice of method left to measurement.
model: asian
methods: [sobol+pca, auto]
n: 262144
seeds: 2
