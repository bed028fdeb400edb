# A binomial count and its Beta probability, drawn in turn from their full conditionals.
model: {name: beta_binomial, trials: 16, alpha: 2, beta: 4}
methods: [gibbs, metropolis]
n: 100000
seeds: 5
