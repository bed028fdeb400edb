# E X^2 = 1 from an unnormalised normal density, by a random walk and by an independence proposal.
model: {name: density, log_density: -x^2 / 2, initial: {x: 0}, f: x^2, exact: 1}
methods:
  - metropolis
  - {label: independence, metropolis: {proposal: {distribution: t, df: 3}}}
n: 100000
seeds: 5
