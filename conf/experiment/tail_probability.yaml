# P(Z > 4.5), which plain sampling hardly sees, under three proposals: given, shifted and fitted.
model:
  name: expectation
  f: x > 4.5
  variables: {x: {distribution: norm}}
  exact: 3.3976731247e-6
methods:
  - plain
  - {label: exponential, importance: {proposal: {x: {distribution: expon, loc: 4.5}}}}
  - {label: shifted, importance: {shift: 4.5}}
  - {label: fitted, importance: {}}
n: 100000
seeds: 20
