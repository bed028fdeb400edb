# The long-run share of wet days in a chain of three kinds of weather.
model:
  name: markov_chain
  transition: [[0.7, 0.2, 0.1], [0.3, 0.4, 0.3], [0.2, 0.3, 0.5]]
  values: [0, 0, 1]
n: 100000
seeds: 5
