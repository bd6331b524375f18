title: Cold spots of prey
model: banerjee_abbas
domain: {size: [200, 200], boundary: no_flux}
simulate:
  until: 1000
  start: equilibrium
  perturb: 1e-3
  cells: [200, 200]
  snapshots: 5
