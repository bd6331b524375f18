title: Patterns over predation and the predators' diffusion
model: banerjee_abbas
axes:
  alpha: {from: 1.5, to: 2.6, points: 512}
  d: {from: 0, to: 20, points: 512}
domain: {size: [200, 200], boundary: no_flux}
attractors: true
