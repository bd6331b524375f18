# Around the paper's Fig. 1, where predator cannibalism stabilises a baseline that cycles.
title: Prey cannibalism against predator cannibalism
model: holling_tanner
set: {alpha: 0.89, beta: 3.5, delta: 0.01, gamma: 0.2, beta1: 3.6, d: 0.1, c1: 0.25*c}
axes:
  c: {from: 0, to: 1, points: 512}
  rho: {from: 0, to: 0.3, points: 512}
domain: {size: [pi], boundary: no_flux}
attractors: true
