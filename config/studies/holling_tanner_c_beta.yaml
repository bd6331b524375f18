title: Prey cannibalism against the predators' growth
model: holling_tanner
mechanism: prey cannibalism
axes:
  c: {from: 0, to: 1, points: 512}
  beta: {from: 0.1, to: 10, points: 512}
domain: {size: [pi], boundary: no_flux}
attractors: true
