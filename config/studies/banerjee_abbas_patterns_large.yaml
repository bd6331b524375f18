# banerjee_abbas_patterns on a finer plane, a wider square and a longer run. It is meant for a cluster.
title: Simulated patterns over predation and diffusion, in a large habitat
model: banerjee_abbas
axes:
  alpha: {from: 1.8, to: 2.25, points: 46}
  d: {from: 1, to: 30, points: 30}
domain: {size: [200, 200], boundary: no_flux}
simulate:
  until: 3000
  start: equilibrium
  perturb: 1e-3
  cells: [200, 200]
  snapshots: 5
