# Around the paper's Figs 2 to 4, where both species die out without cannibalism. The gain keeps its share of the rate.
title: Prey cannibalism as a life boat for both species
model: holling_tanner
mechanism: prey cannibalism
set: {beta: 5.21, c1: 0.25*c, d: 0.11, delta: 0.013}
axes:
  c: {from: 0, to: 2, points: 64}
  alpha: {from: 0.5, to: 1, points: 64}
domain: {size: [pi], boundary: no_flux}
