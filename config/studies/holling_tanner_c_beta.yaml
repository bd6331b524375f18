title: Holling-Tanner with prey cannibalism
model: holling_tanner
axes:
  c: {from: 0, to: 1, points: 512}
  beta: {from: 0.1, to: 10, points: 512}
domain: {size: [pi], boundary: no_flux}
attractors: true
