# The first row is set H, with our diffusion. The second is set T, at which the paper reports a pattern.
title: A pattern at set H, and none at set T
model: magnusson
table: magnusson_patterns.csv
domain: {size: [pi], boundary: no_flux}
simulate:
  until: 6000
  start: equilibrium
  perturb: 1e-3
  cells: [128]
