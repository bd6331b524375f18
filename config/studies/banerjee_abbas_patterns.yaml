# Across the Turing domain and, above alpha = 2.0087, the Turing-Hopf domain.
title: Simulated patterns over predation and diffusion
model: banerjee_abbas
axes:
  alpha: {from: 1.85, to: 2.25, points: 9}
  d: [2, 5, 7, 10, 14, 20, 30]
domain: {size: [128, 128], boundary: no_flux}
simulate:
  until: 1200
  start: equilibrium
  perturb: 1e-3
  cells: [64, 64]
  snapshots: 2
  tolerance: 1e-3  # enough for the class of a pattern, though not for the place of each spot
