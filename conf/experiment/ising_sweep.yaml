# The 4 x 4 Ising model from hot to cold, against its exact enumeration.
model: {name: ising, size: 4}
sweep: {beta: [0.2, 0.3, 0.4, 0.5]}
methods: [gibbs, metropolis]
n: 400000
