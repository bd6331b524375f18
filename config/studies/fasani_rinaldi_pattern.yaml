# At the model's defaults, dy/dx = 300 is above the threshold of 158.4.
title: Cannibal predators that roam make patches of prey
model: fasani_rinaldi
domain: {size: [200, 200], boundary: no_flux}
simulate:
  until: 1500
  start: equilibrium
  perturb: 1e-3
  cells: [80, 80]
  snapshots: 5
